// A controller keeps the time, and closes any fine loop, from segments that are sent ahead. docs/pmac.md follows a run.
import { SERVO_ONLY } from "../../../lang/directives/traits.js";
import type { IrRecord } from "../../../lang/ir.js";
import { sleep } from "../../clock.js";
import type { Climate, Hardware, LoopSettings } from "../../device.js";
import { Fault } from "../../fault.js";
import { readClimate, readyDevices, stopDevices } from "../../hardware.js";
import { UNKNOWN_CLIMATE } from "../../rig.js";
import { DeviceOutputs } from "../../outputs/device-outputs.js";
import type { Run } from "../../run.js";
import { stopAfter } from "../../sequencer.js";
import { initialTuning, retuned } from "../../servo/tuning.js";
import { isStep } from "../../scan/path.js";
import { newTick } from "../../tick.js";
import { Stopped } from "../follower.js";
import { type Beginning, type DeviceFollower, refuseLostCount, refuseOutsideTravel } from "../in-place.js";
import { Backlog, POLL_SECONDS } from "./backlog.js";
import { type Batch, createBatches } from "./batches.js";
import { checkProgram, timePing } from "./check.js";
import { linkTimes, type StreamPlan } from "./feasibility.js";
import { indicesOf, merged, type CheckpointRange } from "./gather-plan.js";
import { createGathering, type Gathering } from "./gathering.js";
import { createMonitor, type Located, type PollMonitor } from "./monitor.js";
import { pointController } from "./point-controller.js";
import { ALL_AXES, PollReporter, type LocatedPoll } from "./reporter.js";
import { restingPosition } from "./resting.js";
import type { RestingState } from "./set-points.js";
import { ActiveCompensations, planAt } from "./standstill.js";
import { type StreamParts, Stream } from "./stream.js";
import { Trajectory } from "./trajectory.js";

/** Between a session's commands, which may be for hours, polls do not take all of a fast link. */
const BETWEEN_COMMANDS_SECONDS = 0.005;
/** The shortest sleep that a timer gives. */
const TURN_SECONDS = 0.001;

export function timedFollower(hardware: Hardware, run: Run, session?: Beginning): DeviceFollower {
  const { machine, operator } = run;
  const { clock } = hardware;
  const { spec, device } = hardware.devices.find(({ device }) => device.timed ?? device.points)!;
  const controller = device.timed ?? pointController(hardware, run, spec, device.points!);
  const climate = { ...UNKNOWN_CLIMATE };
  const latest = { ...newTick(), seconds: session ? clock.now() - session.seconds : 0 };
  const outputs = new DeviceOutputs(hardware, run);
  let tunings = machine.axes.map(initialTuning);
  // These exist once the machine is at its start, before any record is given.
  let plan: StreamPlan, parts: StreamParts, monitor: PollMonitor, reporter: PollReporter, batch: Batch;
  /** Of the batch under way, until its data has been told. */
  let stream: Stream | undefined;
  let gathering: Gathering | undefined;
  /** The last tick that the machine is known to have reached, and that of the record that was last given. */
  let [tick, recordTick] = [0, 0];
  let laserSuspect = false;
  // What a session keeps. `failure` lasts from a fault until `recover` succeeds.
  const inForce = new ActiveCompensations();
  let [planMm, pingSeconds, stopped] = [{ x: 0, y: 0, z: 0 }, 0, false];
  let startClimate: Climate | undefined, failure: Error | undefined;

  /** An axis keeps the gains that it was commissioned with until its first `set pid`. */
  function loops(): LoopSettings[] {
    return tunings.map(({ gains, feedback }, slot) => ({
      gains: gains === machine.axes[slot].gains ? undefined : gains,
      closed: feedback && batch?.piezoWorks && spec.piezo.length > 0,
    }));
  }

  /** A single run is checked first, and only then goes to machine zero. */
  async function beginRun(): Promise<void> {
    const pingSeconds = await timePing(controller, clock);
    await controller.poll();
    readClimate(hardware, climate, false);
    plan = await checkProgram(run, tunings, { controller, spec, climate, pingSeconds, turn: () => sleep(clock, 0) });
    if (plan.gathered.length > 0) await controller.checkGathering();
    await controller.goToZero(operator);
    startFrom(undefined, plan.judged, clock.now());
    report(await poll());
  }

  function startFrom(from: RestingState | undefined, judged: CheckpointRange[], startSeconds: number): void {
    // In a session, each command brings its own records.
    const batches = createBatches({ ...run, from, ...(session && { records: () => [] }) }, judged, climate);
    parts = { machine, operator, hardware, controller, batches, outputs };
    monitor = createMonitor(machine, batches.trajectory);
    reporter = new PollReporter(run, batches.trajectory, latest, startSeconds);
    batch = { hasTicks: false, first: 0, last: 0, piezoWorks: batch?.piezoWorks ?? true };
    tick = recordTick = 0;
  }

  /** In a session: at its start, and after each stop. It holds the place where the machine stands. */
  async function wake({ inPlace, seconds }: Beginning): Promise<void> {
    const trusted = startClimate && !failure;
    stopped = false;
    // A controller's whole set-up takes long to read, and `stay` looks at its motors.
    if (!trusted || !device.timed) await readyDevices(hardware);
    if (!startClimate) pingSeconds = await timePing(controller, clock);
    if (!startClimate && !inPlace) await controller.goToZero(operator);
    const held = await controller.stay();
    for (const screw of spec.coarse) refuseOutsideTravel(screw, held.screwMm[screw.index]);
    if (!trusted) planMm = planAt(machine, held.commandedMm, parts?.batches.trajectory ?? new Trajectory(), tick);
    readClimate(hardware, climate, false);
    startClimate ??= { ...climate };
    outputs.resume();
    startFrom({ planMm, settings: inForce.records, startClimate, held }, [], seconds);
    await controller.setLoops(loops());
  }

  async function beginCommand(beginning: Beginning): Promise<void> {
    if (failure) throw failure;
    if (stopped || !parts) await wake(beginning);
    report(await poll());
    async function turn(): Promise<void> {
      await sleep(clock, beginning.inRealTime() ? TURN_SECONDS : 0);
      if (clock.now() - beginning.seconds > latest.seconds + POLL_SECONDS) report(await poll());
    }
    const source = { ...run, from: { planMm, settings: inForce.records, startClimate } };
    // A jog is one straight line, which may take hours. If its queue ran low, it would hold.
    plan = operator.jogging
      ? { judged: [], gathered: [], ...linkTimes(spec, pingSeconds) }
      : await checkProgram(source, tunings, { controller, spec, climate, pingSeconds, turn });
    if (plan.gathered.length > 0) await controller.checkGathering();
    parts.batches.again(run.records(), plan.judged);
  }

  /** Tells nobody. */
  async function poll(ending = false): Promise<Located> {
    if (operator.stopping && (!stream || stream.ended)) throw new Stopped();
    const reading = await controller.poll();
    readClimate(hardware, climate, parts.batches.setPoints.compensation.readsAir);
    const located = { ...reading, tick: (tick = stream?.locate(reading) ?? tick) };
    laserSuspect = monitor(located, loops(), ending);
    return located;
  }

  /** A poll between batches leaves nothing of the program unseen. Nor does any of a stage that only counts its steps. */
  function report(sample: LocatedPoll): void {
    if (gathering) gathering.keep(sample);
    else reporter.report(sample, stream && spec.sensor.length > 0 ? 0 : ALL_AXES);
    reporter.describe(sample);
    if (!gathering?.whole) stream?.forgetPast();
  }

  async function waitUntil(done: () => boolean): Promise<void> {
    if (failure) throw failure;
    if (session && stopped) await wake(session);
    do {
      if (operator.holding) await outputs.setDark(true).then(() => sleep(clock, POLL_SECONDS));
      else if (batch.wait && isStep(batch.wait)) await outputs.setDark(false);
      else if (!batch.wait) await sleep(clock, BETWEEN_COMMANDS_SECONDS);
      report(await poll());
    } while (!done());
  }

  async function released(): Promise<void> {
    if (operator.holding) await waitUntil(() => !operator.holding);
    if (operator.stopping) throw new Stopped();
  }

  /** The records that the machine has passed. Gains that come at speed are set at the first poll after. */
  async function* passed(upTo: number, withWait = false): AsyncGenerator<IrRecord> {
    const { due } = parts.batches;
    while (due.length > 0 && due[0].tick <= upTo && (withWait || due[0].record !== batch.wait)) {
      recordTick = due[0].tick;
      yield due.shift()!.record;
    }
    if (batch.hasTicks) await controller.setLoops(loops());
  }

  /** Returns the resting position, which is taken before the gathered data that it must follow is fetched. */
  async function* runBatch(): AsyncGenerator<IrRecord, LocatedPoll | undefined> {
    await controller.clear();
    const running = new Stream(parts, new Backlog(machine, spec.buffers!, tick, plan.roundSeconds), tick);
    await running.fill(Infinity);
    const span = merged(plan.gathered, batch.first, batch.first);
    const gatherer = span && (await controller.gather(indicesOf(span.axes), span.periodTicks));
    await released();
    yield* passed(tick);
    [stream, gathering] = [running, gatherer && createGathering(parts, reporter, gatherer, span)];
    await gathering?.start();
    await outputs.setDark(false);
    await running.run();
    for (let sample = await poll(); ; sample = await poll()) {
      if (!running.ended) await running.serve(sample);
      yield* passed(tick);
      report(sample);
      if (running.ended) break;
      if (running.holding && sample.timeBase === 0) {
        // A hold can last for any time, and would fill the gather buffer.
        const resumes = !operator.holding && !operator.stopping && !running.wantsMore;
        await (resumes ? gathering?.start() : gathering?.stop());
        await outputs.setDark(!resumes);
        if (resumes) await running.run();
      }
      await sleep(clock, running.idleSeconds);
    }
    // A hold that began just before the end must not be left for the next batch.
    if (running.holding) await running.run();
    yield* passed(Infinity, batch.wait?.op === "settle");
    await gathering?.stop();
    const position = batch.asksPosition ? await restingPosition(parts, loops(), poll) : undefined;
    if (gathering?.whole) await gathering.upload(running, poll);
    running.forgetPast();
    stream = gathering = undefined;
    return position;
  }

  function reportStop(): void {
    if (!reporter) return;
    reporter.abandoning = true;
    gathering?.giveUp();
    const at = controller.stoppedAt();
    try {
      if (at && stream && !stream.ended) tick = stream.placeOf(at, 0).tick;
    } catch (unplaced) {
      if (!(unplaced instanceof Fault)) throw unplaced;
    }
    if (at) reporter.report({ ...at, tick, abortedAtMm: at.commandedMm }, 0);
    if (!session) return;
    if (at) planMm = planAt(machine, at.commandedMm, parts.batches.trajectory, tick);
    stream = gathering = undefined;
    reporter.finishStop();
  }

  function stop(fault: Error | undefined): Promise<void> {
    stopped = true;
    if (session) failure ??= fault;
    return stopDevices(hardware, fault, outputs.switchOff(fault)).finally(reportStop);
  }

  return {
    tick: latest,
    get planMm() {
      return planMm;
    },
    // A batch ends only once each change of compensation is in.
    steady: true,
    lacks: SERVO_ONLY,
    apply(record) {
      tunings = retuned(machine, tunings, record);
      inForce.onRecord(record);
    },
    async *records() {
      await (session ? beginCommand(session) : beginRun());
      const { batches } = parts;
      do {
        batch = batches.begin();
        await released();
        const position = batch.hasTicks
          ? yield* runBatch()
          : batch.asksPosition && (await restingPosition(parts, loops(), poll));
        yield* passed(Infinity, true);
        if (position) reporter.report(position, ALL_AXES);
        reporter.finishBatch();
      } while (!batch.endsProgram);
      while (laserSuspect) await poll(true);
      planMm = batches.planMm;
      // A session's gains and limits stay in force until it stops.
      await (session ? controller.setLoops(loops()) : controller.finish());
    },
    level: (level) => outputs.level(level),
    report: (record) => void reporter.waiting.push({ tick: recordTick, record }),
    waitUntil,
    output: (word) => outputs.output(word, () => sleep(clock, POLL_SECONDS)),
    stop,
    async recover() {
      if (!failure || !session) return;
      if (!parts) throw failure;
      refuseLostCount(failure);
      await wake(session).catch((error: Error) => stopAfter(error, stop).then(() => Promise.reject(error)));
      failure = undefined;
    },
    close: async () => (stopped ? undefined : stop(undefined)),
  };
}
