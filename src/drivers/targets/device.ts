// Makes a device of motors that go from point to point: the polling, holds, checks and settings that they all share.
import type { Channel, DeviceSpec } from "../../machine/devices.js";
import { LEAST_SPEED_SHARE } from "../../machine/targets.js";
import type { CoarseStage, Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { DrivenMotor } from "./driven-motor.js";
import { encoderSensor } from "./encoders.js";
import type { Motor } from "./motor.js";
import { homeMotor, stopMotors } from "./stopping.js";

/** From the start of one poll to the next, at least: in motion, and at rest. */
const MOVING_SECONDS = 0.002;
const RESTING_SECONDS = 0.02;
/** A motor that had no part in the last move is read at least this often. */
const BESIDE_SECONDS = 0.25;

/** The others are read while a move has time to spare, so that they do not hold up the news of its end. */
function dueToBeRead(motors: DrivenMotor[], nowSeconds: number): DrivenMotor[] {
  const active = motors.filter(({ phase }) => phase !== "resting");
  const spareSeconds = Math.max(0, ...active.map(({ dueSeconds }) => dueSeconds - nowSeconds));
  const wanted = active.length > 0 ? active : motors.filter(({ latest }) => latest);
  const others = motors.filter((each) => !wanted.includes(each));
  const free = spareSeconds > others.reduce((sum, { readSeconds }) => sum + readSeconds, 0);
  const oldSeconds = nowSeconds - (free ? RESTING_SECONDS : BESIDE_SECONDS);
  return [...others.filter(({ askedSeconds }) => askedSeconds < oldSeconds), ...wanted];
}

/** `motorOf` is called for each channel in turn, and may ask the device. */
export async function pointToPoint<Wired extends Channel>(
  link: Link,
  spec: Omit<DeviceSpec, "coarse"> & { coarse: Wired[] },
  identity: string,
  motorOf: (channel: Wired) => Motor | Promise<Motor>,
): Promise<Device> {
  const { clock } = link;
  const motors: DrivenMotor[] = [];
  const encoders: { channel: Channel; motor: Motor }[] = [];
  for (const channel of spec.coarse) {
    const motor = await motorOf(channel);
    if (channel.onlyReads) encoders.push({ channel, motor });
    else motors.push(new DrivenMotor(link, channel, motor));
  }
  const sensor = encoders.length > 0 ? await encoderSensor(link, encoders) : undefined;
  if (motors.length === 0) return { identity, sensor };
  let failure: Error | undefined;
  let [watching, serving, held] = [false, false, false];
  let cancel = (): void => {};

  function publish(read = motors): void {
    const askedSeconds = Math.min(...read.map((each) => each.askedSeconds));
    // Only now, so that whoever sees the end of a move has the reading that showed it.
    coarse.busy = motors.some(({ order }) => order);
    coarse.report = {
      positionMm: motors.map(({ state }) => state.positionMm),
      askedSeconds,
      receivedSeconds: clock.now(),
    };
  }

  async function serve(): Promise<void> {
    for (const each of motors) await each.brake(held);
    for (const each of motors) if (watching && !held) await each.prepare();
    for (const each of motors) if (watching && !held) await each.start();
    const due = dueToBeRead(motors, clock.now());
    for (const each of due) if (watching) await each.poll();
    publish(due);
  }

  /** Serves the motors now, or as soon as the round that is under way has ended, and from then on. */
  function wake(): void {
    if (serving || !watching || failure) return;
    cancel();
    serving = true;
    const startSeconds = clock.now();
    link.inTurn(serve).then(
      () => {
        serving = false;
        const active = motors.some(({ phase, order }) => phase !== "resting" || (order && !held));
        cancel = clock.after(active ? Math.max(0, startSeconds + MOVING_SECONDS - clock.now()) : RESTING_SECONDS, wake);
      },
      (error: Error) => {
        if (error instanceof Fault) error.record ??= motors.find(({ order }) => order)?.order?.record;
        [serving, failure] = [false, failure ?? error];
      },
    );
  }

  function unwatch(): void {
    watching = false;
    cancel();
  }

  function check(): void {
    if (failure) throw failure;
    link.check();
  }

  const coarse: { -readonly [Key in keyof CoarseStage]: CoarseStage[Key] } = {
    busy: false,
    get holding() {
      return held;
    },
    brakingSeconds: Math.max(...motors.map((each) => each.brakingSeconds)),
    report: { positionMm: [], askedSeconds: -Infinity, receivedSeconds: -Infinity },
    move(targetsMm, speedMmPerS, record) {
      check();
      const spansMm = motors.map(({ state }, i) => Math.abs((targetsMm[i] ?? state.positionMm) - state.positionMm));
      motors.forEach((each, i) => {
        const [targetMm, { velocityMmPerS, rapid, feed }] = [targetsMm[i], each.channel];
        each.latest = targetMm !== undefined;
        if (targetMm === undefined) return;
        // With shares of the speed and the acceleration, the axes keep near the line.
        const share = Math.max(LEAST_SPEED_SHARE, spansMm[i] / Math.hypot(...spansMm) || 1);
        const accelerationMmPerS2 = share * (record && record.op !== "rapid" ? feed : rapid).accelerationMmPerS2;
        each.order = {
          targetMm,
          speedMmPerS: Math.min(velocityMmPerS, share * speedMmPerS),
          accelerationMmPerS2,
          record,
        };
      });
      watching = coarse.busy = true;
      wake();
    },
    changeSpeed(ratio) {
      for (const each of motors) {
        const { order, channel } = each;
        if (order) each.order = { ...order, speedMmPerS: Math.min(channel.velocityMmPerS, ratio * order.speedMmPerS) };
      }
    },
    refresh: wake,
    async finish(wait) {
      for (check(); coarse.busy; check()) await wait();
    },
    hold(holding) {
      if (holding === held) return;
      held = holding;
      wake();
    },
  };

  for (const each of motors) await each.read();
  publish();
  return {
    identity,
    coarse,
    sensor,
    check,
    problems: (homing) =>
      link.inTurn(async () => {
        const problems: string[] = [];
        for (const each of motors) problems.push(...(await each.problems(homing)));
        publish();
        watching = !homing && problems.length === 0;
        wake();
        return problems;
      }),
    async home(wait) {
      unwatch();
      for (const each of motors.toReversed()) await homeMotor(link, each, wait);
      publish();
    },
    stop() {
      unwatch();
      held = false;
      return link.inTurn(() => stopMotors(link, motors, () => publish()));
    },
    resume() {
      failure = undefined;
    },
    async release() {
      unwatch();
      return (await Promise.all(motors.map((each) => link.inTurn(() => each.restore())))).flat();
    },
  };
}
