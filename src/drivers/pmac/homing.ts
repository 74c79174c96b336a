// Homing, and the way back to machine zero. Screws jog by themselves, so the laser's loop is opened while they do.
import { legsToZero } from "../../runtime/approach.js";
import { formatLength } from "../../lang/units.js";
import type { PmacAxis } from "./wiring.js";
import { Fault } from "../../runtime/fault.js";
import type { Attendant } from "../../runtime/device.js";
import { sleep } from "../../runtime/clock.js";
import { Stopped } from "../../runtime/follow/follower.js";
import { fixedPoint } from "../link/wire-text.js";
import { persist } from "./stop.js";
import { type Motor, motorOf, motorVariable, type Pmac, POLL_SECONDS, waitUntil } from "./motors.js";
import { poll } from "./poll.js";
import type { Setup } from "./setup.js";
import { limitFault, motorStatuses, systemStatus, tripOf } from "./status.js";

/** Added to twice the time that a jog should take. */
const SPARE_SECONDS = 2;
/** A screw this near to zero is left where it is, as is a piezo within this share of its range from rest. */
const NEAR_MM = 0.001;
const NEAR_REST = 0.1;

export class Homing {
  private readonly pmac: Pmac;
  private readonly setup: Setup;
  private readonly operator: Attendant;

  constructor(pmac: Pmac, setup: Setup, operator: Attendant) {
    this.pmac = pmac;
    this.setup = setup;
    this.operator = operator;
  }

  /** Clears faults, finds each screw's flag, goes to machine zero and zeroes the lasers there. Z goes first. */
  async home(): Promise<void> {
    const { pmac, setup } = this;
    const { terminal, machine, clock } = pmac;
    if ((await systemStatus(pmac)).running) await terminal.tell("A");
    await waitUntil(clock, "come to rest", SPARE_SECONDS, async () =>
      (await motorStatuses(pmac)).every(({ resting }) => resting),
    );
    for (const axis of machine.axes) await this.release(axis);
    for (const axis of machine.axes.toReversed()) {
      const screw = motorOf(axis, "screw");
      await this.move(screw, "HM", (axis.maxMm - axis.minMm) * setup.definition(screw.number).scale, 23);
    }
    await this.screwsToZero(machine.axes);
    for (const { motors } of machine.axes) await terminal.tell(`#${motors.laser}J/`);
    await sleep(clock, POLL_SECONDS);
    for (const axis of machine.axes) await this.move(motorOf(axis, "laser"), "HMZ", 0, 22);
    await this.checkAll();
  }

  /** Takes a homed machine to zero, if it is not there, and returns where that leaves each piezo's motor, by X, Y, Z. */
  async returnToZero(): Promise<Float64Array> {
    const { pmac, setup } = this;
    const { terminal, machine } = pmac;
    const found = await poll(pmac, setup);
    const opened = (await motorStatuses(pmac)).filter(({ openLoop }) => openLoop).map(({ motor }) => motor.axis);
    const away = machine.axes.filter((axis) => {
      const { index, piezo } = axis;
      const offRest = Math.abs(found.piezoVolts[index] - piezo.restVolts) / (piezo.maxVolts - piezo.minVolts);
      return Math.abs(found.screwMm[index]) > NEAR_MM || offRest > NEAR_REST || opened.includes(axis);
    });
    for (const axis of away) await this.release(axis);
    await this.screwsToZero(away);

    const { commandedMm, screwMm } = away.length > 0 ? await poll(pmac, setup) : found;
    const originsVolts = new Float64Array(3);
    for (const axis of machine.axes) {
      const { index, motors } = axis;
      if (Math.abs(commandedMm[index]) > axis.fineRangeMm) {
        const off = formatLength(commandedMm[index]);
        throw new Fault(
          "not-ready",
          `With its screw at zero, the ${axis.name} laser reads ${off}. Run \`mprog home\`.`,
        );
      }
      // The first segments are fitted to start from exactly zero.
      if (screwMm[index] !== 0 && !away.includes(axis)) await this.screwsToZero([axis]);
      if (commandedMm[index] !== 0 || away.includes(axis)) await this.jog(motorOf(axis, "laser"), 0);
      const [position, error] = (await terminal.ask(`#${motors.piezo}P F`, 2)).map((line) => terminal.number(line));
      originsVolts[index] = (position + error) / setup.definition(motors.piezo).scale;
    }
    return originsVolts;
  }

  /** Opens the laser's loop, and takes the piezo back to its rest voltage. */
  private async release(axis: PmacAxis): Promise<void> {
    const { terminal } = this.pmac;
    await terminal.tell(`#${axis.motors.laser}K`);
    // With no sensor, its position is only the cascade's correction, negated. Jogging there cancels the correction.
    const [position] = await terminal.ask(`#${axis.motors.piezo}P`, 1);
    await this.jog(motorOf(axis, "piezo"), terminal.number(position));
  }

  private async screwsToZero(axes: readonly PmacAxis[]): Promise<void> {
    const left = new Set(axes);
    for (const stopMm of left.size > 0 ? legsToZero((await poll(this.pmac, this.setup)).screwMm) : []) {
      for (const axis of axes.filter((it) => stopMm[it.index] === 0 && left.delete(it)))
        await this.jog(motorOf(axis, "screw"), this.setup.definition(axis.motors.screw).offset);
    }
  }

  private async jog(motor: Motor, counts: number): Promise<void> {
    const { terminal } = this.pmac;
    const [position, error] = (await terminal.ask(`#${motor.number}P F`, 2)).map((line) => terminal.number(line));
    await this.move(motor, `J=${fixedPoint(counts, 1)}`, Math.abs(counts - position - error), 22);
  }

  /** Gives one motor a command and waits for it to rest. Its speed is in the given Ixxnn, in counts per millisecond. */
  private async move(motor: Motor, command: string, counts: number, speedVariable: number): Promise<void> {
    const { pmac, operator } = this;
    const seconds =
      SPARE_SECONDS + (2 * counts) / Math.abs(1000 * this.setup.variable(motorVariable(motor.number, speedVariable)));
    while (operator.holding && !operator.stopping) await sleep(pmac.clock, POLL_SECONDS);
    if (operator.stopping) throw new Stopped();
    try {
      await pmac.terminal.tell(`#${motor.number}${command}`);
      // It looks at rest for as long as its move is being calculated.
      await sleep(pmac.clock, this.setup.variable(motorVariable(motor.number, 92)) / 1000);
      await waitUntil(pmac.clock, `finish moving ${motor.name}`, seconds, async () => {
        if (operator.stopping || operator.holding) throw new Stopped();
        const [status] = await motorStatuses(pmac, [motor]);
        // A motor may start on a limit, and the homed bit is set at the flag, while it still moves.
        const trip = tripOf({ ...status, onLimit: false }) ?? (status.stoppedByLimit ? limitFault(motor) : undefined);
        if (trip) throw trip;
        if (status.openLoop)
          throw new Fault("motor-killed", `Something else killed ${motor.name}, such as an emergency stop.`);
        return status.resting && status.homed;
      });
    } catch (error) {
      const cause = await this.stop(motor, error);
      // A jog cannot be held, so it is stopped and given again.
      if (cause instanceof Stopped && !operator.stopping) return this.move(motor, command, counts, speedVariable);
      throw cause;
    }
  }

  /** J/ also closes a loop, so it goes only to a motor that is known to move, or of which nothing can be known. */
  private async stop(motor: Motor, error: unknown): Promise<unknown> {
    const { pmac } = this;
    const stopJog = `#${motor.number}J/`;
    if (error instanceof Fault && error.code.startsWith("link-")) pmac.terminal.link.send(`${stopJog}\r`);
    const resting = async (): Promise<boolean> => (await motorStatuses(pmac, [motor]))[0].resting;
    const failure = await persist(pmac, async () => {
      if (!(await resting())) await pmac.terminal.tell(stopJog);
      await waitUntil(pmac.clock, `stop ${motor.name}`, SPARE_SECONDS, resting);
    });
    return error instanceof Stopped ? (failure ?? error) : error;
  }

  private async checkAll(): Promise<void> {
    for (const status of await motorStatuses(this.pmac)) {
      const trip = tripOf(status);
      if (trip) throw trip;
      if (status.openLoop || !status.homed)
        throw new Fault("not-ready", `Homing has left ${status.motor.name} open-loop or unhomed.`);
    }
  }
}
