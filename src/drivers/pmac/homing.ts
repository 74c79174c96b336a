// Homing, and the way back to machine zero. Screws jog by themselves, so the laser's loop is opened while they do.
import { formatLength } from "../../lang/units.js";
import { legsToZero } from "../../runtime/approach.js";
import { sleep } from "../../runtime/clock.js";
import type { OperatorRequests, Poll } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import { Stopped } from "../../runtime/follow/follower.js";
import { refuseDisagreement } from "../../runtime/follow/in-place.js";
import { piezoMm } from "../../runtime/follow/timed/monitor.js";
import { fixedPoint } from "../link/wire-text.js";
import { PAUSE_SECONDS, poll, waitUntil } from "./poll.js";
import type { Pmac } from "./setup.js";
import { type MotorStatus, motorProblems, motorStatuses, systemStatus, whyMotorsStopped } from "./status.js";
import { ixx, type PmacMotor, type PmacAxis } from "./wiring.js";

/** Added to twice the time that a jog should take. */
const SPARE_SECONDS = 2;
const PHASING_SECONDS = 10;
/** A screw this near to zero is left where it is, as is a piezo within this share of its range from rest. */
const NEAR_MM = 0.001;
const NEAR_REST = 0.1;

type Attended = Pmac & { operator: OperatorRequests };

/** Clears faults, phases and homes each screw, goes to machine zero and zeroes the lasers there. Z goes first. */
export async function home(pmac: Attended): Promise<void> {
  const { terminal, machine } = pmac;
  if ((await systemStatus(pmac)).running) await terminal.execute("A");
  await waitUntil(pmac, "come to rest", SPARE_SECONDS, async () =>
    (await motorStatuses(pmac)).every((it) => it.resting),
  );
  for (const axis of machine.axes) await release(pmac, axis);
  for (const { motors, minMm, maxMm } of machine.axes.toReversed()) {
    const phased = async (): Promise<boolean> => !(await motorStatuses(pmac, [motors.screw]))[0].unphased;
    if (!(await phased())) await terminal.execute(`#${motors.screw.number}$`);
    await waitUntil(pmac, `phase ${motors.screw.name}`, PHASING_SECONDS, phased);
    await move(pmac, motors.screw, "HM", (maxMm - minMm) * pmac.definition(motors.screw).scale);
  }
  await screwsToZero(pmac, machine.axes);
  for (const { motors } of machine.axes) await terminal.execute(`#${motors.laser.number}J/`);
  await sleep(pmac.clock, 2 * PAUSE_SECONDS);
  for (const { motors } of machine.axes) await move(pmac, motors.laser, "HMZ", 0);
  const [problem] = await motorProblems(pmac);
  if (problem) throw whyMotorsStopped(await motorStatuses(pmac)) ?? new Fault("not-ready", problem);
}

/** Takes a homed machine to zero, if it is not there, and returns where that leaves each piezo's motor, by X, Y, Z. */
export async function returnToZero(pmac: Attended): Promise<Float64Array> {
  const found = await poll(pmac);
  const statuses = await motorStatuses(pmac);
  refuseKilled(statuses);
  const opened = statuses.filter(({ openLoop }) => openLoop).map(({ motor }) => motor.axis);
  const away = pmac.machine.axes.filter((axis) => {
    const { index, piezo } = axis;
    const offRest = Math.abs(found.piezoVolts[index] - piezo.restVolts) / (piezo.maxVolts - piezo.minVolts);
    return Math.abs(found.screwMm[index]) > NEAR_MM || offRest > NEAR_REST || opened.includes(axis);
  });
  for (const axis of away) await release(pmac, axis);
  if (away.length > 0) await screwsToZero(pmac, away);

  const { commandedMm, screwMm } = away.length > 0 ? await poll(pmac) : found;
  const originsVolts = new Float64Array(3);
  for (const axis of pmac.machine.axes) {
    const { index, motors, name } = axis;
    const reads = `With its screw at zero, the ${name} laser reads ${formatLength(commandedMm[index])}.`;
    if (Math.abs(commandedMm[index]) > axis.fineRangeMm) throw new Fault("not-ready", `${reads} Run \`mprog home\`.`);
    // The first segments are fitted to start from exactly zero.
    if (screwMm[index] !== 0 && !away.includes(axis)) await screwsToZero(pmac, [axis]);
    if (commandedMm[index] !== 0 || away.includes(axis)) await jog(pmac, motors.laser, 0);
    originsVolts[index] = (await commanded(pmac, motors.piezo)) / pmac.definition(motors.piezo).scale;
  }
  return originsVolts;
}

/** Closes each laser's loop where the machine stands. Gives the set points there, and each piezo motor's, by X, Y, Z. */
export async function holdInPlace(pmac: Pmac): Promise<{ held: Poll; originsVolts: Float64Array }> {
  const { terminal, machine, definition } = pmac;
  const [found, statuses] = [await poll(pmac), await motorStatuses(pmac)];
  refuseKilled(statuses);
  for (const axis of machine.axes) {
    const { index } = axis;
    const laserMm = found.commandedMm[index] + found.errorMm[index];
    refuseDisagreement(axis, laserMm - found.screwMm[index] - piezoMm(found, axis));
  }
  const opened = statuses.filter(({ openLoop }) => openLoop).map(({ motor }) => motor);
  for (const { number } of opened) await terminal.execute(`#${number}J/`);
  if (opened.length > 0) await sleep(pmac.clock, 2 * PAUSE_SECONDS);
  const [held, originsVolts] = [await poll(pmac), new Float64Array(3)];
  for (const { index, motors } of machine.axes) {
    const { offset, scale } = definition(motors.screw);
    held.screwMm[index] = ((await commanded(pmac, motors.screw)) - offset) / scale;
    originsVolts[index] = (await commanded(pmac, motors.piezo)) / definition(motors.piezo).scale;
  }
  return { held, originsVolts };
}

/** Opens the laser's loop, and takes the piezo back to its rest voltage. */
async function release(pmac: Attended, { motors: { laser, piezo } }: PmacAxis): Promise<void> {
  // With no sensor, its position is only the cascade's correction, negated. Jogging there cancels the correction.
  await pmac.terminal.execute(`#${laser.number}K`);
  const [position] = await pmac.terminal.ask(`#${piezo.number}P`, 1);
  await jog(pmac, piezo, pmac.terminal.number(position));
}

async function screwsToZero(pmac: Attended, axes: readonly PmacAxis[]): Promise<void> {
  const left = new Set(axes);
  for (const stopMm of legsToZero((await poll(pmac)).screwMm))
    for (const { motors } of axes.filter((axis) => stopMm[axis.index] === 0 && left.delete(axis))) {
      refuseKilled(await motorStatuses(pmac, [motors.screw]));
      await jog(pmac, motors.screw, pmac.definition(motors.screw).offset);
    }
}

/** A jog would close a loop that a fault or an emergency stop has opened since the check. mprog opens only a laser's. */
function refuseKilled(statuses: MotorStatus[]): void {
  const fault = whyMotorsStopped(statuses.filter(({ openLoop, motor }) => openLoop && motor.role !== "laser"));
  if (fault) throw fault;
}

async function commanded({ terminal }: Pmac, { number }: PmacMotor): Promise<number> {
  const [position, error] = (await terminal.ask(`#${number}P F`, 2)).map(terminal.number);
  return position + error;
}

async function jog(pmac: Attended, motor: PmacMotor, counts: number): Promise<void> {
  await move(pmac, motor, `J=${fixedPoint(counts, 1)}`, Math.abs(counts - (await commanded(pmac, motor))));
}

/** Gives one motor a command that moves it by at most so many counts, and waits for it to rest. */
async function move(pmac: Attended, motor: PmacMotor, command: string, counts: number): Promise<void> {
  const { terminal, clock, operator, variable } = pmac;
  const countsPerSecond = 1000 * Math.abs(variable(ixx(motor, command === "HM" ? 23 : 22)));
  while (operator.holding && !operator.stopping) await sleep(clock, PAUSE_SECONDS);
  if (operator.stopping) throw new Stopped();
  try {
    await terminal.execute(`#${motor.number}${command}`);
    // It looks at rest for as long as its move is being calculated.
    await sleep(clock, variable(ixx(motor, 92)) / 1000);
    await waitUntil(pmac, `finish moving ${motor.name}`, SPARE_SECONDS + (2 * counts) / countsPerSecond, async () => {
      if (operator.stopping || operator.holding) throw new Stopped();
      // A motor may start on a limit, and the homed bit is set at the flag, while it still moves.
      const [status] = await motorStatuses(pmac, [motor]);
      const fault = whyMotorsStopped([{ ...status, onLimit: false }]);
      if (fault) throw fault;
      return status.resting && status.homed;
    });
  } catch (error) {
    // J/ also closes a loop, so it goes only to a motor that is known to move, or of which nothing can be known.
    if (error instanceof Fault && error.code.startsWith("link-")) await terminal.interject(`#${motor.number}J/`);
    const resting = async (): Promise<boolean> => (await motorStatuses(pmac, [motor]))[0].resting;
    const failure = await terminal.persist(async () => {
      if (!(await resting())) await terminal.execute(`#${motor.number}J/`);
      await waitUntil(pmac, `stop ${motor.name}`, SPARE_SECONDS, resting);
    });
    if (!(error instanceof Stopped)) throw error;
    if (failure) throw failure;
    // A jog cannot be held, so it is stopped and given again.
    return move(pmac, motor, command, counts);
  }
}
