// A uMD's lines, and what their slow channel says of the read-out.
import type { UmdSpec } from "./definition.js";

/** The slow channel repeats after this many samples. */
export const SLOTS = 32;
const CODE = { sampleRate: 8, version: 10, countsPerCycle: 20, flags: 112 };
const FLAG = { shortPhase: 2, hasFlags: 4 };

export interface UmdLine {
  /** 0 from quadrature firmware. */
  referenceCycles: number;
  sequence: number;
  slowCode: number;
  slowValue: number;
  /** One or three. */
  axes: Record<"measuredCycles" | "counts" | "change" | "phase", number>[];
}

/** Undefined means that it is not 8 or 16 integers on a line. */
export function parseUmdLine(line: string): UmdLine | undefined {
  if (!/^-?\d{1,15}(?: -?\d{1,15}){7}(?:(?: -?\d{1,15}){8})? ?\r\n$/.test(line)) return undefined;
  const fields = integersIn(line);
  const axes = (fields.length === 8 ? [1] : [1, 8, 12]).map((at) => {
    return { measuredCycles: fields[at], counts: fields[at + 1], change: fields[at + 2], phase: fields[at + 3] };
  });
  return { referenceCycles: fields[0], sequence: fields[5], slowCode: fields[6], slowValue: fields[7], axes };
}

/** Splitting and converting each line took a tenth of a dry run. */
function integersIn(line: string): number[] {
  const integers: number[] = [];
  for (let i = 0, size = 0, sign = 1; i < line.length; i++) {
    const digit = line.charCodeAt(i) - 48;
    if (digit >= 0) size = 10 * size + digit;
    else if (line[i] === "-") sign = -1;
    else if (line.charCodeAt(i - 1) >= 48) {
      integers.push(sign * size);
      size = 0;
      sign = 1;
    }
  }
  return integers;
}

/** With them, the raw count stands for the first axis's change, and the third stands still where a dark one would run off. */
export function hasDiagnostics({ referenceCycles, axes: [first, second, third] }: UmdLine): boolean {
  return (
    Math.abs(first.change - first.counts) <= 2 && second.measuredCycles < referenceCycles / 2 && third.change === 0
  );
}

/** What it has not said is NaN, or 0 for `version` and `phasePerCount`. The machine file stands in for the rate. */
export interface Readout extends Record<"version" | "sampleHz" | "countsPerCycle" | "phasePerCount", number> {
  isUmd1: boolean;
  /** v57 and v60 print the oldest line of their queue's memory, and not the next one. */
  lateSamples: number;
}

export function readoutOf(slow: ReadonlyMap<number, number>, { settings }: UmdSpec): Readout {
  const [said, flags] = [slow.get(CODE.version) ?? 0, slow.get(CODE.flags) ?? 0];
  // A uMD1 sends whole numbers, and a uMD2 hundredths, or lately the hundredths apart in the upper half.
  const version = said > 0xffff ? (said & 0xffff) + (said >> 16) / 100 : said < 100 ? said : said / 100;
  const sampleHz = (slow.get(CODE.sampleRate) ?? 0) / 100 || settings.sampleHz;
  const isUmd1 = sampleHz !== 1000 || (version >= 50 && version < 100);
  const countsPerCycle = (slow.get(CODE.countsPerCycle) ?? 0) >> 8 || (isUmd1 ? 1 : NaN);
  const phasePerCount = isUmd1 ? 0 : flags & FLAG.shortPhase ? -256 : flags & FLAG.hasFlags ? -65_536 : 0;
  const lateSamples = [57, 60].includes(Math.floor(version)) ? 24 : 0;
  return { version, sampleHz, countsPerCycle, phasePerCount, isUmd1, lateSamples };
}
