// A run from end to end, on any machine: records, settling, outputs, the operator, faults and the stop.
import type { IrRecord } from "../lang/ir.js";
import { Fault } from "./fault.js";
import { type Follower, Stopped } from "./follow/follower.js";
import { perform } from "./handlers.js";
import { SafeStates } from "./outputs/levels.js";
import type { Output } from "./rig.js";
import type { Run } from "./run.js";

const UNSAFE = "The outputs may not be in their safe states.";

/**
 * Ends at rest with the outputs safe: at the program's end, when the operator stops it, or by throwing what went wrong.
 * A session gives the `records` of many commands, one after another.
 */
export async function sequence(follower: Follower, run: Run, records = follower.records()): Promise<void> {
  const { machine, windows } = run;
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

  let failure: Error | undefined;
  try {
    for await (const record of records) {
      follower.report(record);
      safe?.onRecord(record);
      await perform(record, { follower, run, output });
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
