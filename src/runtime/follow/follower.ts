// A way of following the path. The sequencer knows the three only through this.
import type { IrRecord, Motion, Point } from "../../lang/ir.js";
import type { Level } from "../outputs/levels.js";
import type { LoopResult } from "../result.js";
import type { Output } from "../rig.js";
import type { Tick } from "../tick.js";

/** The records that mean the same on every machine, and that the sequencer therefore performs itself. */
type Sequenced = "scan" | "settle" | "pause" | "tool" | "spindle" | "coolant" | "mark" | "expect" | "message";
export type Setting = Exclude<IrRecord, Motion | { op: Sequenced }>;

/** One for each kind, so that a new kind of record does not compile until every follower says what it does with it. */
export type Handlers = { [Op in Setting["op"]]: (record: Extract<Setting, { op: Op }>) => void | Promise<void> };

/** Every method but `stop` throws a Fault, or Stopped once the operator wants that. */
export interface Follower {
  /** The latest readings. */
  readonly tick: Tick;
  /** No change of compensation or of mode is still on its way in. */
  readonly steady: boolean;
  readonly handlers: Handlers;
  /** A window's trigger follows from its times. Otherwise it is for whoever opens the window to set. */
  readonly timesTriggers?: boolean;
  /** Where the plan rests: at the last move's end, or where a stop has left it. */
  readonly planMm?: Point;
  /**
   * Makes the program's moves, and gives every other record when it is due. The first call starts from machine zero. A
   * session calls again for each command, which starts from `planMm` with the servo as it is.
   */
  records(): AsyncIterable<IrRecord>;
  /** Tells the observer of the record that was last given, in its place among the ticks. */
  report(record: IrRecord): void;
  /** Stays at rest, under supervision, and asks after each new reading. */
  waitUntil(done: () => boolean): Promise<void>;
  output(word: Output): void | Promise<void>;
  /** Sets a digital or analogue output at once, at rest. */
  level(level: Level): void | Promise<void>;
  /** Ends all pulses and triggers, and sets these with the next command, whether or not the tool is at rest. */
  cutOff?(safe: readonly Level[]): void;
  /** The run's last act, at rest. Without it, each goes to `level`. */
  makeSafe?(safe: readonly Level[]): Promise<void>;
  /** Decelerates on the path. After a `fault` the sensors are not trusted, and each piezo stays as it is. */
  stop(fault: Error | undefined): Promise<void>;
  /** After a stop for a fault: takes the place where the stage stands as the plan, and trusts the sensors again. */
  recover?(): Promise<void>;
  /** How a loop over links kept time. */
  timing?(): LoopResult | undefined;
}

/** Unwinds a follower's work when the operator stops the run. It never leaves the sequencer. */
export class Stopped extends Error {}

/** The handler of a record that took effect as the path was planned. */
export function planned(): void {}

/** The handler of a record that lint refuses on such a machine. */
export function refused({ op }: Setting): never {
  throw new Error(`A "${op}" record has reached a machine that cannot honour it.`);
}
