import type { IrRecord, RecordOf } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import type { Windows } from "./outputs/windows.js";
import type { Tables } from "./tables.js";
import type { Observer } from "./tick.js";

/** What the person at the machine wants now. Read it often; it changes whenever the event loop turns. */
export interface Operator {
  /** Decelerate on the path and wait. */
  readonly holding: boolean;
  /** Decelerate on the path and end the run. */
  readonly stopping: boolean;
  /** 1 is the programmed feed. */
  readonly feedOverride: number;
  /** The move is a jog, which may be very long. A device is given a little at a time, and its end spares the outputs. */
  readonly jogging?: boolean;
  /** A `pause` or a `tool` record has been reached at rest: sets `holding` if someone has to act on it. */
  attend(record: RecordOf<"pause" | "tool">): void;
  /** Tells the person of something that takes a while. */
  note?(text: string): void;
}

/** All that is needed to execute a program that lint has passed. */
export interface Run {
  machine: Machine;
  /** Starts at machine zero, or in a session where the last command ended. Each call is a new pass, so a rig may look through the program before it moves. */
  records(): Iterable<IrRecord>;
  tables: Tables;
  operator: Operator;
  /** Told of every sample, and of every record that is not a move, in order. It judges each `expect`. */
  observer: Required<Observer>;
  /** Only in a program with outputs, pulses or scans. */
  windows?: Windows;
  /** More programs will follow, so what they need is not known yet. */
  inSession?: boolean;
  /** A rig module's run: its stage does not wait while a tick is being computed. */
  inRealTime?: boolean;
}

/** Nobody is at the machine: it runs through every pause. */
export const UNATTENDED: Operator = { holding: false, stopping: false, feedOverride: 1, attend() {} };
