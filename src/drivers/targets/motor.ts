// What the driver of a stage that goes from point to point has to offer. Positions are the device's own, in millimetres.
import type { Fault } from "../../runtime/fault.js";

/**
 * One channel. No two calls to one device ever overlap, so each can simply send and read. Each returns as soon as the
 * device has taken the command, and throws a Fault with the device's own reason if it has not.
 */
export interface Motor {
  /** As few exchanges as will do: this is the poll. */
  read(): Promise<MotorState>;
  /** Only at rest, to a whole step within the limits. */
  moveTo(positionMm: number): Promise<void>;
  /** Only at rest, after `save`. Never send a zero for a small value: round up to the device's least. */
  setSpeed(speedMmPerS: number, accelerationMmPerS2: number): Promise<void>;
  /** Brakes on a ramp. It may be at rest already, or homing. */
  halt(): Promise<void>;
  /** Clears what alarms it can, switches the motor on, and starts to seek the reference. */
  home(): Promise<void>;
  limits(): Promise<MotorLimits>;
  /** Before the first move: notes the settings that a run changes, in the order for putting them back, and makes any that it needs. */
  save(): Promise<FoundSetting[]>;
  /** What else would stop a run, or with `homing` would stop that, each with how to mend it. Changes nothing. */
  problems?(homing: boolean): Promise<string[]>;
}

/** As it was found, by the device's own name and in its own units. */
export interface FoundSetting {
  name: string;
  value: number | string;
  putBack(): Promise<unknown>;
}

export interface MotorState {
  positionMm: number;
  /** From the return of `moveTo` or `home` until the device says that it has ended, and has settled if it can tell. */
  moving: boolean;
  homed: boolean;
  /** An error or warning that the device reports. It is given here, and not thrown, so that a stop can still be confirmed. */
  fault?: Fault;
}

/** What the device cannot tell is left out. */
export interface MotorLimits {
  travelMm?: readonly [low: number, high: number];
  /** The most that it takes. */
  speedMmPerS?: number;
  accelerationMmPerS2?: number;
  stepsPerMm?: number;
}
