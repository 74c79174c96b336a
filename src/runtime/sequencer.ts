// A run from end to end, on any machine: records, settling, outputs, the operator, faults and the stop.
import type { IrRecord, Motion } from "../lang/ir.js";
import { Fault } from "./fault.js";
import { type Follower, type Setting, Stopped } from "./follow/follower.js";
import { SafeStates } from "./outputs/levels.js";
import type { Output } from "./rig.js";
import type { Run } from "./run.js";
import { isStep } from "./scan/path.js";
import { takeStep } from "./scan/windows.js";
import { settling } from "./settling.js";

const UNSAFE = "The outputs may not be in their safe states.";

/**
 * Ends at rest with the outputs safe: at the program's end, when the operator stops it, or by throwing what went wrong.
 * A session gives the `records` of many commands, one after another.
 */
export async function sequence(follower: Follower, run: Run, records = follower.records()): Promise<void> {
  const { machine, operator, windows } = run;
  /** For each output that is on, the word that switches it off. */
  const offWords = new Map<Output["op"], Output>();
  const safe = windows && new SafeStates(machine);

  /** A call that fails may have switched something on, and may not have switched it off. */
  async function output(word: Output): Promise<void> {
    const off = offWord(word);
    if (off) offWords.set(word.op, off);
    await follower.output(word);
    if (!off) offWords.delete(word.op);
  }

  async function perform(record: Exclude<IrRecord, Motion>): Promise<void> {
    safe?.onRecord(record);
    switch (record.op) {
      case "output":
        return record.synchronised ? follower.handlers.output(record) : follower.level(record);
      case "scan":
      case "mark":
      case "expect":
      case "message":
        return;
      case "settle": {
        if (isStep(record)) return takeStep(record, follower, run);
        const settled = settling(record, machine, follower.tick.seconds);
        return follower.waitUntil(() => settled(follower.tick, follower.steady));
      }
      case "spindle":
      case "coolant":
        return output(record);
      case "pause":
      case "tool":
        operator.attend(record);
        if (record.op === "tool") await output(record);
        return operator.holding ? follower.waitUntil(() => !operator.holding) : undefined;
      default:
        return (follower.handlers[record.op] as (record: Setting) => void | Promise<void>)(record);
    }
  }

  let failure: Error | undefined;
  try {
    for await (const record of records) {
      follower.report(record);
      await perform(record as Exclude<IrRecord, Motion>);
    }
  } catch (error) {
    if (safe) follower.cutOff?.(safe.levels);
    failure = await stopAfter(
      error,
      (fault) => follower.stop(fault),
      () => follower.tick.record,
    );
  }

  async function attempt(action: () => void | Promise<void>, otherwise: string): Promise<void> {
    try {
      await action();
    } catch (error) {
      failure ??= error as Error;
      append(failure, otherwise);
      append(failure, (error as Error).message);
    }
  }
  const levels = safe?.levels ?? [];
  if (follower.makeSafe) await attempt(() => follower.makeSafe?.(levels), UNSAFE);
  else for (const level of levels) await attempt(() => follower.level(level), UNSAFE);
  for (const word of offWords.values()) await attempt(() => output(word), `The ${word.op} may still be on.`);
  if (failure) throw failure;
}

/** Stops the machine, and returns what to throw: nothing, if the operator asked for the stop and it went well. */
export async function stopAfter(
  error: unknown,
  stop: (fault: Error | undefined) => Promise<void>,
  underWay?: () => IrRecord | undefined,
): Promise<Error | undefined> {
  const cause = error instanceof Stopped ? undefined : error instanceof Error ? error : new Error(String(error));
  if (cause instanceof Fault) cause.record ??= underWay?.();
  try {
    await stop(cause);
  } catch (further) {
    if (!cause) return stopAfter(further, stop, underWay);
    // A device that has restarted explains whatever was noticed first.
    if (further instanceof Fault && further.code === "device-reset" && cause instanceof Fault)
      return Object.assign(further, { record: cause.record });
    if (further instanceof Error) append(cause, further.message);
  }
  return cause;
}

/** For a word that switches something on. */
function offWord(word: Output): Output | undefined {
  if (word.op === "spindle" && word.direction !== "off") return { ...word, direction: "off" };
  return word.op === "coolant" && (word.mist || word.flood) ? { ...word, mist: false, flood: false } : undefined;
}

function append(error: Error, sentence: string): void {
  if (!error.message.includes(sentence)) error.message += ` ${sentence}`;
}
