// Homing and stopping of motors that go from point to point.
import { sleep } from "../../runtime/clock.js";
import type { Wait } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import type { DrivenMotor } from "./driven-motor.js";

const LOOK_SECONDS = 0.02;
/** A search may cross the travel twice, at a speed of the device's own that can be this share of the axis's. */
const HOMING_SHARE = 0.1;
const HOMING_SECONDS = 30;
/** Some devices start a moment after they have taken the command. */
const START_SECONDS = 1;
/** A device that cannot be heard may still hear, so no channel's stop waits long for the answer to another's. */
const HURRIED_SECONDS = 0.1;

export async function homeMotor(link: Link, driven: DrivenMotor, wait: Wait): Promise<void> {
  const { clock, name } = link;
  const { channel, motor } = driven;
  const mostSeconds = HOMING_SECONDS + (2 * (channel.maxMm - channel.minMm)) / (HOMING_SHARE * channel.velocityMmPerS);
  await link.inTurn(() => motor.home());
  driven.referenced = false;
  const startSeconds = clock.now();
  for (let movedSeconds = startSeconds; ;) {
    for (const seconds = clock.now() + LOOK_SECONDS; clock.now() < seconds;) await wait();
    const { moving, homed, fault } = await link.inTurn(() => driven.read());
    if (fault) throw fault;
    if (!moving && homed) return driven.forget();
    if (moving) movedSeconds = driven.askedSeconds;
    if (driven.askedSeconds > movedSeconds + START_SECONDS)
      throw new Fault(
        "device-fault",
        `The ${channel.name} stage of ${name} has stopped without finding its reference.`,
      );
    if (driven.askedSeconds > startSeconds + mostSeconds)
      throw new Fault(
        "device-timeout",
        `The ${channel.name} stage of ${name} has not found its reference in ${Math.round(mostSeconds)} s.`,
      );
  }
}

/** Works after any failure, and throws unless each is seen at rest. `seen` is called after each round of readings. */
export async function stopMotors(link: Link, motors: readonly DrivenMotor[], seen: () => void): Promise<void> {
  const { clock } = link;
  /** Whether it went well. After a failure, late answers are let pass. */
  async function attempt(exchange: () => Promise<unknown>): Promise<boolean> {
    try {
      await exchange();
      return true;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      await link.drain(LOOK_SECONDS);
      return false;
    }
  }

  await link.drain(0);
  link.mostWaitSeconds = HURRIED_SECONDS;
  for (const { motor } of motors) await attempt(() => motor.halt());
  link.mostWaitSeconds = Infinity;
  const endSeconds = clock.now() + Math.max(...motors.map((each) => each.brakingSeconds)) + 1.5;
  for (let left = motors, round = 1; ; round++) {
    const moving: DrivenMotor[] = [];
    for (const each of left) if (!(await attempt(() => each.read())) || each.state.moving) moving.push(each);
    seen();
    if ((left = moving).length === 0) break;
    if (clock.now() > endSeconds) {
      const names = left.map(({ channel }) => channel.name).join(" and ");
      throw new Fault(
        "link-timeout",
        `${names} of ${link.name} has not confirmed the stop: it may go on to its target.`,
      );
    }
    // The first may have been lost or refused. A second one can be abrupt, so it waits for the ramp.
    const overdue = round * LOOK_SECONDS > Math.max(...left.map((each) => each.brakingSeconds)) + 0.1;
    if (overdue) for (const { motor } of left) await attempt(() => motor.halt());
    if (overdue) round = 0;
    await sleep(clock, LOOK_SECONDS);
  }
  for (const each of motors) each.forget();
  for (const each of motors) each.checkReference();
}
