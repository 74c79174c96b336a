// Devices keep the time, from queued moves, and mprog closes a slow fine loop. Whatever is not a move comes at rest.
import { SERVO_ONLY } from "../../../lang/directives/traits.js";
import { isWait } from "../../../lang/ir.js";
import { goesToTargets } from "../../../machine/slow-loop.js";
import { sleep } from "../../clock.js";
import type { Hardware } from "../../device.js";
import { idle, readyDevices, stopDevices } from "../../hardware.js";
import { DeviceOutputs } from "../../outputs/device-outputs.js";
import type { Run } from "../../run.js";
import { newTick } from "../../tick.js";
import { type Beginning, type DeviceFollower, pointInTravel, refuseLostCount } from "../in-place.js";
import { runDeviceTimed } from "./device-timed.js";
import { type HostTimed, hostTimed } from "./host-timed.js";
import { goesToDevice, type MoveReader, moveReader } from "./move-reader.js";
import { MoveShape } from "./move-shape.js";
import { SCREW_REST_SECONDS, type SlowLoop } from "./slow-loop.js";
import { restAfterFault, restAfterStop, monitorStop } from "./standstill.js";
import { startLoop } from "./start.js";
import { runStepped } from "./stepped.js";

/** A stop waits no longer than this many of the loop's delays for the piezos to close: more than the whole stroke needs. */
const CLOSING_DELAYS = 50;
/** For so many commands in a row the error has to be inside its window. */
const CLOSED_COMMANDS = 3;
/** Records that take no time still let a reading pass this often, so that the loop and the keys are served. */
const RECORDS_PER_READING = 1000;
const TAKES_TIME = ["dwell", "spindle", "coolant"];

export function queuedFollower(hardware: Hardware, run: Run, session?: Beginning): DeviceFollower {
  const { machine, operator, observer } = run;
  const outputs = new DeviceOutputs(hardware, run);
  // These three exist once the loop has started, before any record is given.
  let loop: SlowLoop;
  let reader: MoveReader;
  let host: HostTimed;
  /** That of `G64 P`: how close the tool has to come to a corner before it goes on, and keep to a path made in steps. */
  let toleranceMm: number | undefined;
  let stopping: Promise<void> | undefined;
  let restSeconds = Infinity;
  /** In a session, from a fault until `recover` succeeds; and what has gone wrong with the readings since. */
  let failure: Error | undefined;
  let failureSince: Error | undefined;
  /** Up to this tick the reference was the path's nearest point, which hides a tool that has stopped short. */
  let guidedSeconds = -1;

  async function waitWhile(holds: () => boolean): Promise<void> {
    while (holds()) await loop.wait();
  }

  async function follow(move: MoveShape): Promise<void> {
    const stepped = goesToTargets(loop.parts.spec, move);
    const byDevice = stepped || goesToDevice(loop.parts.spec, move);
    if (byDevice || move.mode !== loop.mode) await rest();
    if (move.mode !== "fine" && !loop.moving) {
      if (loop.mode === "fine") loop.mode = "coupled";
      if (loop.piezoWorks) await host.handOver(!byDevice && move.mode === "coupled");
    }
    if (byDevice) await waitWhile(() => operator.holding);
    loop.mode = move.mode;
    loop.moving = true;
    if (stepped) host.aimMm.set(await runStepped(loop, move, toleranceMm));
    else if (byDevice) host.aimMm.set((await runDeviceTimed(loop, reader, move)).toMm);
    else await host.run(move);
    if (byDevice) guidedSeconds = loop.tick.seconds;
    if (!byDevice && (move.mode !== "sequential" || move.continues)) return;
    await rest();
    await close(toleranceMm ?? machine.pathToleranceMm);
  }

  async function rest(): Promise<void> {
    await host.finish();
    loop.moving = false;
    loop.tick.motion = undefined;
  }

  /** Gives the piezos time to take up the remainder. One at its limit must first recover, or fail. */
  async function close(withinMm: number): Promise<void> {
    const { resolutionMm, periodSeconds } = loop.parts.spec;
    const axes = loop.axes.filter(({ corrects }) => corrects && loop.piezoWorks);
    const windowMm = Math.max(withinMm, resolutionMm);
    const startSeconds = loop.tick.seconds;
    const overdue = (): boolean =>
      loop.tick.seconds - startSeconds > CLOSING_DELAYS * (loop.timing.delaySeconds + periodSeconds);
    for (let inside = 0; axes.length > 0 && (loop.any("saturated") || (inside < CLOSED_COMMANDS && !overdue()));) {
      await waitWhile(() => !loop.due);
      await loop.wait();
      inside = axes.every(({ meanErrorMm }) => Math.abs(meanErrorMm) <= windowMm) ? inside + 1 : 0;
    }
  }

  /** Its clock stops in a hold. */
  async function dwell({ seconds }: { seconds: number }): Promise<void> {
    for (let leftSeconds = seconds; leftSeconds > 1e-9;) {
      const beforeSeconds = loop.tick.seconds;
      await loop.wait();
      if (!operator.holding) leftSeconds -= loop.tick.seconds - beforeSeconds;
    }
  }

  /** Starts the loop, or goes on with it after a stop. */
  async function ready(): Promise<void> {
    if (failure) throw failure;
    if (loop && !stopping) return;
    forgetStop();
    if (session) await readyDevices(hardware);
    if (loop) return;
    loop = await startLoop(hardware, run, session?.inPlace);
    if (session) loop.startSeconds = sessionSeconds();
    if (outputs.hasLaser) loop.beforeWait = () => outputs.setDark(operator.holding);
  }

  /** The readings, if there still are any, show where the screws stop. A piezo rests as soon as it gets no commands. */
  async function stop(fault: Error | undefined): Promise<void> {
    if (session) failure ??= fault;
    stopping ??= stopDevices(hardware, fault, outputs.switchOff(fault), operator.jogging).finally(
      () => (restSeconds = hardware.clock.now() + SCREW_REST_SECONDS),
    );
    stopping.catch(() => {});
    try {
      if (loop) loop.ignoresLaser = (fault ?? failure) !== undefined;
      while (loop && !loop.isAfter(restSeconds)) await loop.next();
    } catch (error) {
      if (!fault) throw error;
    }
    await stopping;
    if (loop && session && !failure) restAfterStop(loop, host.aimMm);
  }

  async function recover(): Promise<void> {
    if (!failure) return;
    if (!loop) throw failure;
    refuseLostCount(failure);
    refuseLostCount(failureSince);
    await readyDevices(hardware);
    await restAfterFault(loop, host.aimMm);
    forgetStop();
  }

  function forgetStop(): void {
    failure = failureSince = stopping = undefined;
    restSeconds = Infinity;
    outputs.resume();
  }

  const sessionSeconds = (): number => (session ? hardware.clock.now() - session.seconds : 0);
  const unjudgeable = (): boolean => loop.tick.seconds === guidedSeconds || loop.any("laserSuspect");

  return {
    get tick() {
      return loop?.tick ?? { ...newTick(), seconds: sessionSeconds() };
    },
    get planMm() {
      return pointInTravel(machine, host?.aimMm ?? [0, 0, 0]);
    },
    get steady() {
      return loop.steady;
    },
    lacks: [...SERVO_ONLY, "queuedOutputs"],
    apply: (record) => loop.apply(record),
    pace(record) {
      if (record.op === "mode") loop.mode = record.mode;
      if (record.op === "path") toleranceMm = record.toleranceMm;
      return record.op === "dwell" ? dwell(record) : undefined;
    },
    async *records() {
      await ready();
      loop.parts.screws.jogging = operator.jogging === true;
      // It starts afresh, with no time left over from the command before.
      host = hostTimed(loop);
      const [x, y, z] = host.aimMm;
      [reader, toleranceMm] = [moveReader(run, loop.parts.spec, [x, y, z]), undefined];
      await loop.wait();
      for (let item = reader.take(), count = 1; item; item = reader.take(), count++) {
        if (count % RECORDS_PER_READING === 0) await loop.wait();
        if (item instanceof MoveShape) await follow(item);
        else {
          await rest();
          await waitWhile(() => operator.holding || (item.op === "expect" && unjudgeable()));
          if (isWait(item) || TAKES_TIME.includes(item.op)) loop.tick.record = item;
          yield item;
        }
      }
      await rest();
      await waitWhile(() => !loop.steady);
      await close(0);
      await waitWhile(unjudgeable);
      // Success needs the last commands to have been taken. In a session more follow them.
      const endSeconds = hardware.clock.now();
      while (!session && loop.parts.piezos.worst("backlog") > 0) await idle(hardware);
      if (session) await waitWhile(() => loop.parts.piezos.worst("waitingSeconds") > hardware.clock.now() - endSeconds);
    },
    level: (level) => outputs.level(level),
    report: (record) => observer.record(record, loop.tick.seconds),
    async waitUntil(done) {
      if (failure && loop) return void (failureSince = await monitorStop(loop, done).then((it) => failureSince ?? it));
      if (stopping) await ready();
      do await loop.wait();
      while (!done() || !loop.hasFreshReports());
      await waitWhile(() => loop.any("laserSuspect"));
    },
    output: (word) => outputs.output(word, stopping ? () => sleep(hardware.clock, 0.005) : loop.wait),
    stop,
    recover,
    close: async () => (stopping ? undefined : stop(undefined)),
    timing: () => (loop?.axes.some(({ piezo, sensor }) => piezo && sensor) ? loop.timing.result() : undefined),
  };
}
