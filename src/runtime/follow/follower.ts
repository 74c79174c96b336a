// A way of following the path. The sequencer knows the three only through this.
import type { Capability } from "../../lang/directives/traits.js";
import type { IrRecord, Point, RecordOf } from "../../lang/ir.js";
import type { Level } from "../outputs/levels.js";
import type { LoopResult } from "../result.js";
import type { Output } from "../rig.js";
import type { Tick } from "../tick.js";

/** Every method but `stop` throws a Fault, or Stopped once the operator wants that. */
export interface Follower {
  /** The latest readings. */
  readonly tick: Tick;
  /** No change of compensation or of mode is still on its way in. */
  readonly steady: boolean;
  /** A record that needs one of these stops the run. */
  readonly lacks?: readonly Capability[];
  /** A window's trigger follows from its times. Otherwise it is for whoever opens the window to set. */
  readonly timesTriggers?: boolean;
  /** Where the plan rests: at the last move's end, or where a stop has left it. */
  readonly planMm: Point;
  /**
   * Makes the program's moves, and gives every other record when it is due. The first call starts from machine zero. A
   * session calls again for each command, which starts from `planMm` with the servo as it is.
   */
  records(): AsyncIterable<IrRecord>;
  /** Tells the observer of the record that was last given, in its place among the ticks. */
  report(record: IrRecord): void;
  /** Gives the loops a change of gains, filters, tables or compensation. */
  apply(record: IrRecord): void;
  /** Only for a follower that does not use the planner, which sees to these itself. */
  pace?(record: RecordOf<"dwell" | "mode" | "path">): void | Promise<void>;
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
  recover(): Promise<void>;
  /** How a loop over links kept time. */
  timing?(): LoopResult | undefined;
}

/** Unwinds a follower's work when the operator stops the run. It never leaves the sequencer. */
export class Stopped extends Error {}
