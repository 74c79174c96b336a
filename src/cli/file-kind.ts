// What a file holds, where that took a measurement or a run to make.
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { decodeText } from "../lang/decode.js";

/** The formats that mprog stores, without their `mprog-`, and readings in columns. */
export const KIND_NAMES = {
  hysteresis: "a hysteresis table",
  errormap: "an error map",
  nonlinearity: "a non-linearity table",
  leveling: "a decoupling table",
  learned: "a learned table",
  form: "a form table",
  profile: "a simulated trace",
  ir: "a compiled program",
  capture: "a capture",
  readings: "a table of readings",
};
export type FileKind = keyof typeof KIND_NAMES;

const HEAD_BYTES = 1 << 16;
/** More than any table has. A tool that sorts JSON's keys may have moved its format far from the head. */
const MOST_JSON_BYTES = 1 << 25;
const LEAST_ROWS = 5;
const NUMBER = /^"?[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?"?$/i;

/** Undefined for any other file, and for one that is not there. A format that is newer than this mprog has its own name. */
export function kindOf(path: string): string | undefined {
  const head = textOf(path, HEAD_BYTES);
  if (/^(scan,point,row,column|.HDF\r?\n)/.test(head)) return "capture";
  if (head.startsWith("# A simulated profilometer")) return "profile";
  const format = formatIn(head) ?? (/^\s*\{/.test(head) ? formatIn(textOf(path, MOST_JSON_BYTES)) : undefined);
  if (format) return format;
  // A trace has columns too, but the next run is meant to replace it.
  return !head.startsWith("t_s,line,") && head.split(/[\r\n]+/).filter(isRow).length >= LEAST_ROWS
    ? "readings"
    : undefined;
}

function formatIn(text: string): string | undefined {
  return /"format"\s*:\s*"mprog-([\w-]{1,40})"/.exec(text)?.[1];
}

function isRow(line: string): boolean {
  const cells = line.trim().split(/[,;\s]+/);
  return NUMBER.test(cells[0]) && cells.filter((cell) => NUMBER.test(cell)).length >= Math.max(2, cells.length - 1);
}

function textOf(path: string, mostBytes: number): string {
  let descriptor: number | undefined;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return "";
    const bytes = Buffer.allocUnsafe(Math.min(stats.size, mostBytes));
    descriptor = openSync(path, "r");
    return decodeText(bytes.subarray(0, readSync(descriptor, bytes)));
  } catch {
    return "";
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
