// What both followers of devices go by when a session takes the place where the stage stands as its plan.
import type { Point } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import type { Channel } from "../../machine/devices.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { inPositionMm } from "../../machine/targets.js";
import { Fault } from "../fault.js";
import type { FaultCode } from "../fault-codes.js";
import { clamp } from "../servo/clamp.js";
import type { Follower } from "./follower.js";

/** After these a count is wrong by an amount that nothing can tell. */
const COUNT_LOST: FaultCode[] = ["laser-lost", "laser-frozen", "encoder-lost", "device-reset"];

export const HOME_FIRST = "Home the machine.";

/** How a follower that serves a session begins. Without it, a follower makes a single run. */
export interface Beginning {
  /** It starts where the stage stands, and not from machine zero. */
  inPlace: boolean;
  /** The clock's time when the session began, from which the ticks count. */
  seconds: number;
  /** Otherwise the host's work takes none of the clock's time. */
  inRealTime(): boolean;
}

export interface DeviceFollower extends Follower {
  /** Stops, unless it has. */
  close(): Promise<void>;
}

export function refuseLostCount(fault: Error | undefined): void {
  if (fault instanceof Fault && COUNT_LOST.includes(fault.code))
    throw new Fault("not-ready", `After the fault ${fault.code} the position is not known. ${HOME_FIRST}`);
}

export function refuseOutsideTravel(screw: Channel, screwMm: number): void {
  const outsideMm = Math.abs(screwMm - clamp(screwMm, screw.minMm, screw.maxMm));
  if (outsideMm <= inPositionMm(screw)) return;
  throw new Fault("not-ready", `${screw.name} stands ${formatLength(outsideMm)} outside its travel. ${HOME_FIRST}`);
}

/** `apartMm` is the sensor's reading, less those of the screw and the piezo. */
export function refuseDisagreement({ name, followingErrorMm }: AxisSpec, apartMm: number): void {
  if (Math.abs(apartMm) <= followingErrorMm) return;
  const apart = `The ${name} sensor is ${formatLength(Math.abs(apartMm))} from where the stage says that it is`;
  throw new Fault("not-ready", `${apart}, so one of the two has lost its count. ${HOME_FIRST}`);
}

/** The nearest point of the travel to an X, Y, Z vector. */
export function pointInTravel({ axes }: Machine, positionMm: ArrayLike<number>): Point {
  const [x, y, z] = [0, 1, 2].map((i) => {
    const axis = axes.find(({ index }) => index === i);
    return axis ? clamp(positionMm[i], axis.minMm, axis.maxMm) : 0;
  });
  return { x, y, z };
}
