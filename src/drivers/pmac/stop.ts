// How a run that cannot go on is brought to rest, from any state of the link and the controller.
//
// An abort leaves the path, and closes every loop that a fault or an emergency stop has opened. So the machine is
// stopped by a feed hold, and aborted only at rest and only while its program still runs, which shows that no loop is open.
import { Fault } from "../../runtime/fault.js";
import { longestRampSeconds } from "../../runtime/follow/timed/backlog.js";
import { fixedPoint } from "../link/wire-text.js";
import { loopVariables } from "./gains.js";
import { poll, type Reading, waitUntil } from "./poll.js";
import { assign, commandOf, type Pmac, undoing } from "./setup.js";
import { type MotorStatus, motorStatuses, resetOf } from "./status.js";

/** Beyond a hold's ramp: time for a screw whose amplifier is off to coast to rest. */
const REST_SECONDS = 3;
/** A screw that moves less than this between two polls is at rest. */
const STILL_MM = 0.0002;
const UNSEEN =
  "mprog could not confirm the stop. If the PMAC did not receive the feed hold, it runs the moves that it has, then aborts.";

/** Gathering must have ended before its buffer goes. An aborted program leaves a progress statement, hence the MFLUSH. */
export function freeBuffers({ terminal, machine }: Pmac): Promise<void> {
  return terminal.execute(`&${machine.pmac.system} ENDGATHER DELETE GATHER DELETE ROT MFLUSH`);
}

/** Puts back all that the run changed. No program may be running. */
export async function tidyUp(pmac: Pmac): Promise<void> {
  await assign(pmac, undoing(pmac));
  await freeBuffers(pmac);
  await pmac.terminal.execute(`%${fixedPoint(pmac.percent, 6)}`);
}

/** Tells where the machine stopped, if that is known. After a fault each piezo stays as it is, with its loop open. */
export async function stop(pmac: Pmac, faulted: boolean, onReading: (reading: Reading) => void): Promise<void> {
  const { terminal, machine } = pmac;
  const open = machine.axes.map(() => ({ gains: undefined, closed: false }));
  // Ctrl-O would hold every coordinate system, and others may be in use.
  if (faulted) await terminal.interject(`&${machine.pmac.system}H`);
  let rest: [Reading, MotorStatus[]] | undefined;
  const failure = await terminal.persist(async () => {
    if (faulted && !rest) await assign(pmac, loopVariables(pmac, open));
    const [{ saturated }] = (rest ??= await waitForRest(pmac));
    // The cascade's integrator would wind up for as long as an error lasts.
    for (const { index, motors } of machine.axes)
      if (faulted || saturated & (1 << index)) await terminal.execute(`#${motors.laser.number}K`);
    await tidyUp(pmac);
  });

  if (rest) {
    const [[reading, statuses], reset] = [rest, resetOf(rest[1])];
    if (reset) throw reset;
    for (const { motor, amplifierFault } of statuses)
      if (motor.role === "laser" && amplifierFault) reading.errorMm[motor.axis.index] = NaN;
    onReading(reading);
  }
  if (!failure) return;
  const undo = commandOf(undoing(pmac));
  const restore = undo && `To restore its variables, reset it or send: ${undo}`;
  throw new Fault(failure.code, [!faulted && failure.message, !rest && UNSEEN, restore].filter(Boolean).join(" "));
}

async function waitForRest(pmac: Pmac): Promise<[Reading, MotorStatus[]]> {
  let [reading, statuses] = [await poll(pmac), [] as MotorStatus[]];
  await waitUntil(pmac, "come to rest", longestRampSeconds(pmac.machine) + REST_SECONDS, async () => {
    const before = reading;
    if (before.running) await pmac.terminal.execute(before.timeBase === 0 ? "A" : "H");
    [statuses, reading] = [await motorStatuses(pmac), await poll(pmac)];
    const still = reading.screwMm.every((mm, index) => Math.abs(mm - before.screwMm[index]) < STILL_MM);
    return !reading.running && still && statuses.every(({ resting }) => resting);
  });
  return [reading, statuses];
}
