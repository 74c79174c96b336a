// Where the plan stands once a stop has cut a move short, so that a session can go on from there without a jump.
import { Fault } from "../../fault.js";
import { idle } from "../../hardware.js";
import { clamp } from "../../servo/clamp.js";
import { HOME_FIRST, refuseDisagreement, refuseOutsideTravel } from "../in-place.js";
import type { SlowLoop } from "./slow-loop.js";

/** With the screws at rest after a stop that went well. An axis that had no part in the move keeps its exact place. */
export function restAfterStop(loop: SlowLoop, aimMm: Float64Array): void {
  const { tick, guide, axes } = loop;
  const { screws } = loop.parts;
  const cutShort = axes.filter(({ index, coarse }) => coarse && screws.underWay && screws.sent[index]);
  screws.adoptReports(cutShort.map(({ index }) => index));
  for (const axis of axes) {
    const { index, coarse, sensor, piezo, spec } = axis;
    const moved = cutShort.includes(axis);
    if (guide && sensor && coarse && (moved || axis.unheld)) screws.locate(index, laserMm(loop, index));
    // In a move that the host times, a piezo carries the tool to its last aim, and makes up for any steps that were dropped.
    if (coarse && (guide || (moved && !piezo))) aimMm[index] = screws.pathMm[index];
    else if (guide) aimMm[index] = tick.referenceMm[index];
    aimMm[index] = clamp(aimMm[index], spec.minMm, spec.maxMm);
  }
  loop.restAt(aimMm);
}

/** The tick shows a screw's report in place of its sensor while another axis has only reports. */
function laserMm({ tick, byReports, parts }: SlowLoop, index: number): number {
  return byReports ? parts.screws.pathMm[index] : tick.measuredMm[index];
}

/** After a fault, with the laser out of the loop: the plan goes to where the readings put the tool, if they agree with each other. */
export async function restAfterFault(loop: SlowLoop, aimMm: Float64Array): Promise<void> {
  const { tick, axes } = loop;
  const { screws, spec, clock, piezos } = loop.parts;
  loop.restAt(tick.referenceMm);
  screws.adoptReports(spec.screws.map(({ index }) => index));
  // Its answer brings the reading of a piezo's own gauge.
  piezos.drive([0, 1, 2].map((i) => axes.find(({ index }) => index === i)?.drive.volts ?? 0));
  while (piezos.worst("backlog") > 0) await idle(loop.parts);
  for (const seconds = clock.now(); !loop.isAfter(seconds);) await loop.next();
  for (const axis of axes) {
    const { index, coarse, sensor, drive, spec } = axis;
    const toolMm = tick.measuredMm[index];
    if (!Number.isFinite(toolMm)) throw new Fault("laser-lost", `The ${spec.name} laser has no beam. ${HOME_FIRST}`);
    if (coarse) refuseOutsideTravel(coarse, screws.sentMm[index]);
    if (coarse && sensor) {
      refuseDisagreement(spec, toolMm - drive.offsetMm - screws.sentMm[index]);
      screws.locate(index, toolMm - drive.offsetMm);
    }
    aimMm[index] = clamp(toolMm, spec.minMm, spec.maxMm);
  }
  loop.restAt(aimMm);
  loop.wake();
}

/** After a fault the readings are only shown. Returns what has made the count untrustworthy meanwhile, if anything. */
export async function monitorStop(loop: SlowLoop, done: () => boolean): Promise<Error | undefined> {
  let lost: Fault | undefined;
  try {
    do {
      await loop.next();
      if (loop.tick.measuredMm.some(Number.isNaN)) lost ??= new Fault("laser-lost", "A laser has lost its beam.");
    } while (!done());
  } catch (error) {
    return lost ?? (error as Error);
  }
  return lost;
}
