// How a run that cannot go on is brought to rest, from any state of the link and the controller.
//
// An abort leaves the path, and closes every loop that a fault or an emergency stop has opened. So the machine is
// stopped by a feed hold, and aborted only at rest and only while its program still runs, which shows that no loop is open.
import { Fault } from "../../runtime/fault.js";
import { fixedPoint } from "../link/wire-text.js";
import { longestRampSeconds } from "../../runtime/follow/timed/backlog.js";
import type { Changes } from "./changes.js";
import { loopVariables } from "./gains.js";
import { type Pmac, waitUntil } from "./motors.js";
import { poll, type Reading } from "./poll.js";
import type { Setup } from "./setup.js";
import { type MotorStatus, motorStatuses, resetFault } from "./status.js";
import { CONTROL } from "./terminal.js";

const ATTEMPTS = 3;
/** Beyond a hold's ramp: time for a screw whose amplifier is off to coast to rest. */
const REST_SECONDS = 3;
/** A screw that moves less than this between two polls is at rest. */
const STILL_MM = 0.0002;

/** Tries a few times to get through to the controller. The Fault is that of the last try, if all failed. */
export async function persist({ terminal }: Pmac, action: () => Promise<void>): Promise<Fault | undefined> {
  for (let attempt = 1; ; attempt++) {
    try {
      await terminal.synchronise();
      await action();
      return undefined;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (attempt === ATTEMPTS || error.code === "link-lost") return error;
    }
  }
}

/** Frees the buffers, and puts back every variable that the run changed. No program may be running. */
export async function tidyUp({ terminal, machine }: Pmac, { percent }: Setup, changes: Changes): Promise<void> {
  await changes.undo();
  await terminal.tell(`&${machine.pmac.system} ENDGATHER DELETE GATHER DELETE ROT MFLUSH %${fixedPoint(percent, 6)}`);
}

/** Tells where the machine stopped, if that is known. After a fault each piezo stays as it is, with its loop open. */
export async function stop(
  pmac: Pmac,
  setup: Setup,
  changes: Changes,
  faulted: boolean,
  tell: (reading: Reading) => void,
): Promise<void> {
  const { terminal, machine } = pmac;
  const open = machine.axes.map(({ index }) => ({ index, gains: undefined, closed: false }));
  // It needs no answer, and works in the middle of a line or with the buffer open.
  if (faulted) terminal.link.send(CONTROL.feedHold);
  let rest: { reading: Reading; statuses: MotorStatus[] } | undefined;
  const failure = await persist(pmac, async () => {
    if (faulted && !rest) await changes.set(loopVariables(setup, machine, open));
    rest ??= await waitForRest(pmac, setup);
    // The cascade's integrator would wind up for as long as an error lasts.
    const opened = machine.axes.filter(({ index }) => faulted || rest!.reading.saturated & (1 << index));
    for (const { motors } of opened) await terminal.tell(`#${motors.laser}K`);
    await tidyUp(pmac, setup, changes);
  });

  if (rest?.statuses.some(({ homed }) => !homed)) throw resetFault();
  for (const { motor, amplifierFault } of rest?.statuses ?? [])
    if (motor.role === "laser" && amplifierFault) rest!.reading.errorMm[motor.axis.index] = NaN;
  if (rest) tell(rest.reading);
  if (!failure) return;
  const unseen =
    "It could not be seen to stop: if it did not hear the feed hold, it runs the moves that it has, then aborts.";
  const restore =
    changes.undoing.length > 0 && `To restore its variables, reset it or send: ${changes.undoing.join(" ")}`;
  throw new Fault(failure.code, [!faulted && failure.message, !rest && unseen, restore].filter(Boolean).join(" "));
}

async function waitForRest(pmac: Pmac, setup: Setup): Promise<{ reading: Reading; statuses: MotorStatus[] }> {
  const { terminal, clock, machine } = pmac;
  let reading = await poll(pmac, setup);
  let statuses: MotorStatus[] = [];
  await waitUntil(clock, "come to rest", longestRampSeconds(machine) + REST_SECONDS, async () => {
    const before = reading;
    if (before.running) await terminal.tell(before.timeBase === 0 ? "A" : "H");
    statuses = await motorStatuses(pmac);
    reading = await poll(pmac, setup);
    const still = reading.screwMm.every((mm, index) => Math.abs(mm - before.screwMm[index]) < STILL_MM);
    return !reading.running && still && statuses.every(({ resting }) => resting);
  });
  return { reading, statuses };
}
