// PI's General Command Set 2.0. A setting never answers, and neither does a refused query, so ERR? is asked after each.
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";

export const REPLY_SECONDS = 1;
/** All lines of a reply but the last end in a space. */
export const FRAMING = { end: /(?<! )\n/, maxFrameBytes: 4096 };

const ERRORS: Record<number, string> = {
  1: "the arguments are badly formed",
  2: "no such command",
  3: "its buffer has overrun",
  5: "its own servo is off, or the axis is not referenced",
  7: "the target is outside its travel",
  8: "the speed is outside its limits",
  10: "it was stopped by a command",
  15: "no such axis",
  17: "a value is out of range",
  23: "no such axis or channel",
  24: "the count of arguments is wrong",
  25: "a number is badly formed",
  31: "the stage has no reference switch",
  32: "the stage has no limit switch",
  45: "referencing failed",
  49: "the search for the limit switch failed",
  50: "referencing is disabled",
  54: "no such parameter",
  66: "the voltage is outside its limits",
  72: "an analog input has control",
  73: "the wave generator is running",
  88: "its reference mode is on",
  93: "the axis is moving",
  216: "a stage has run into a limit switch",
  302: "the voltage is outside its limits",
  303: "its own servo is on",
  333: "an internal hardware fault",
  602: "a voltage fault in the hardware",
  603: "a temperature fault in the hardware",
  1005: "it is busy",
  [-1008]: "it is busy",
  1024: "a motion error: a stage is too far from where it should be",
  [-1024]: "a motion error: a stage is too far from where it should be",
};
const FAULTS: Record<number, Fault["code"]> = {
  ...{ 216: "limit-switch", 1024: "device-fault", [-1024]: "device-fault" },
  ...{ 333: "amplifier-fault", 602: "amplifier-fault", 603: "amplifier-fault" },
};
export const ERROR_CODE = /^-?\d{1,6}\n$/;
const VALUE = /^(\w{1,16})=([+-]?\d{1,12}(?:\.\d{0,20})?(?:e[+-]?\d{1,2})?)$/i;

export const linesOf = (frame: string): string[] => frame.replace(/^\0/, "").slice(0, -1).split(" \n");

/** The numbers of a reply such as `1=12.5`, in the order of `names`, or undefined if it is not about just those. */
export function parseValues(frame: string, names: readonly string[]): number[] | undefined {
  const pairs = linesOf(frame).map((line) => VALUE.exec(line));
  const values = names.map((name) => Number(pairs.find((pair) => pair?.[1] === name)?.[2]));
  return pairs.length === names.length && values.every(Number.isFinite) ? values : undefined;
}

export function valuesIn(link: Link, frame: string, names: readonly string[], asked: string): number[] {
  const values = parseValues(frame, names);
  if (values) return values;
  throw link.garbled(frame, `the answer to ${asked}`);
}

/** Takes the reply to the ERR? that followed a command. */
export function checkErrorReply(link: Link, command: string, frame: string): void {
  if (!ERROR_CODE.test(frame)) throw link.garbled(frame, `an error number for "${command}"`);
  if (Number(frame) !== 0) throw errorOf(link, Number(frame), command);
}

/** With no command, it is one that the controller has raised by itself. */
export function errorOf(link: Link, code: number, command?: string): Fault {
  const message = `Error ${code}${ERRORS[code] ? ` (${ERRORS[code]})` : ""} from ${link.name}${command ? `, for "${command}"` : ""}.`;
  return new Fault(FAULTS[code] ?? (command ? "device-refused" : "device-fault"), message);
}

export async function query(link: Link, command: string): Promise<string> {
  try {
    return await link.request(`${command}\n`, REPLY_SECONDS);
  } catch (error) {
    if (!(error instanceof Fault) || error.code !== "link-timeout") throw error;
    await link.drain(0);
    const reason = await link.request("ERR?\n", REPLY_SECONDS / 4).catch(() => "");
    if (/^\d+\n$/.test(reason)) checkErrorReply(link, command, reason);
    throw error;
  }
}

/** `syntax` is the whole answer to CSV?. */
export async function identify(link: Link): Promise<{ identity: string; syntax: string }> {
  // Half a line from an earlier program must not be completed into a command: this spoils it, and the error is read off.
  link.send(" ?\nERR?\n");
  await link.read(REPLY_SECONDS, "ERR?");
  await link.drain(0.02);
  const syntax = await query(link, "CSV?");
  if (!/^2(\.\d+)?\n$/.test(syntax)) throw link.garbled(syntax, "GCS 2.0");
  return { syntax, identity: printableBytes((await query(link, "*IDN?")).trim().slice(0, 120)) };
}
