import type { IrRecord } from "../lang/ir.js";
import type { Command, Sensors } from "./rig.js";
import type { Servo } from "./servo/servo.js";
import type { Tick } from "./tick.js";
import type { Timeline } from "./timeline.js";

export interface Cycle {
  readonly timeline: Timeline;
  readonly servo: Servo;
  readonly command: Command;
  readonly sensors: Sensors;
  readonly tick: Tick;
}

/** Equipment beside the axes that takes part in each servo period. A run has only those that its program uses. */
export interface Attachment {
  /** The plan stays at its barrier while this is true. */
  readonly busy?: boolean;
  apply?(record: IrRecord): void;
  /** Before the exchange: adds to the command. */
  prepare?(cycle: Cycle): void;
  /** After the exchange: adds to the tick, before the observers see it. */
  observe(cycle: Cycle): void;
  /** After the observers, unless the run has already failed. Throws a Fault. */
  check?(): void;
  /** The run has failed: hold still. */
  halt?(): void;
}
