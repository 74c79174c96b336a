// A controller keeps the time, and closes any fine loop, from segments that are sent ahead. docs/pmac.md follows a run.
import { concerns, type IrRecord } from "../../../lang/ir.js";
import { sleep } from "../../clock.js";
import type { Hardware, Loop } from "../../device.js";
import { Fault } from "../../fault.js";
import { readClimate, stopDevices } from "../../hardware.js";
import { UNKNOWN_CLIMATE } from "../../rig.js";
import { DeviceOutputs } from "../../outputs/device-outputs.js";
import type { Run } from "../../run.js";
import { initialTuning, retune, type Tuning } from "../../servo/tuning.js";
import { isStep } from "../../scan/path.js";
import { newTick } from "../../tick.js";
import { type Follower, planned, refused, Stopped } from "../follower.js";
import { Backlog, POLL_SECONDS } from "./backlog.js";
import { type Batch, createBatches } from "./batches.js";
import { planStream, type StreamPlan } from "./feasibility.js";
import { indicesOf, merged } from "./gather-plan.js";
import { createGathering, type Gathering } from "./gathering.js";
import { createMonitor, type Located, type Monitor } from "./monitor.js";
import { pointController } from "./point-controller.js";
import { ALL_AXES, Reporter, type Sample } from "./reporter.js";
import { restingPosition } from "./resting.js";
import { type Parts, Stream } from "./stream.js";

/** Signals are heard only when the event loop turns. */
const STEPS_PER_TURN = 256;
/** About a second of work, after which the operator is told what is going on. */
const NOTABLE_STEPS = 5000;

export function timedFollower(hardware: Hardware, run: Run): Follower {
  const { machine, operator } = run;
  const { clock } = hardware;
  const { spec, device } = hardware.devices.find(({ device }) => device.timed ?? device.points)!;
  const controller = device.timed ?? pointController(hardware, run, spec, device.points!);
  const climate = { ...UNKNOWN_CLIMATE };
  const latest = newTick();
  const outputs = new DeviceOutputs(hardware, run);
  let tunings = machine.axes.map(initialTuning);
  // These exist once the machine is at zero, before any record is given.
  let plan: StreamPlan, parts: Parts, monitor: Monitor, reporter: Reporter, batch: Batch;
  /** Of the batch under way, until its data has been told. */
  let stream: Stream | undefined;
  let gathering: Gathering | undefined;
  /** The last tick that the machine is known to have reached, and that of the record that was last given. */
  let [tick, recordTick] = [0, 0];
  let inDoubt = false;

  function retuned(before: Tuning[], record: IrRecord): Tuning[] {
    return before.map((it, i) =>
      concerns(record as object, machine.axes[i].name) ? retune(it, record, machine.axes[i]) : it,
    );
  }

  /** An axis keeps the gains that it was commissioned with until its first `set pid`. */
  function loops(all = tunings): Loop[] {
    return all.map(({ gains, feedback }, slot) => ({
      gains: gains === machine.axes[slot].gains ? undefined : gains,
      closed: feedback && batch?.piezoWorks && spec.piezo.length > 0,
    }));
  }

  async function check(): Promise<StreamPlan> {
    const times: number[] = [];
    for (let start = clock.now(); times.length < 3; start = clock.now())
      times.push(await controller.ping().then(() => clock.now() - start));
    await controller.poll();
    readClimate(hardware, climate, false);
    const pass = planStream(run, spec, climate, times.sort((a, b) => a - b)[1]);
    for (let count = 1, trial = tunings; ; count++) {
      const { done, value } = pass.next();
      if (done) return value;
      if (value) trial = retuned(trial, value);
      if (value?.op === "pid")
        loops(trial).forEach(({ gains }, slot) => gains && controller.checkGains(slot, gains, value));
      if (count % STEPS_PER_TURN === 0) await sleep(clock, 0);
      if (count === NOTABLE_STEPS) operator.note?.("Checking that the link can carry the whole program.");
      if (operator.stopping) throw new Stopped();
    }
  }

  /** Tells nobody. */
  async function poll(ending = false): Promise<Located> {
    if (operator.stopping && (!stream || stream.ended)) throw new Stopped();
    const reading = await controller.poll();
    readClimate(hardware, climate, parts.batches.setPoints.compensation.readsAir);
    const located = { ...reading, tick: (tick = stream?.locate(reading) ?? tick) };
    inDoubt = monitor(located, loops(), ending);
    return located;
  }

  /** A poll between batches leaves nothing of the program unseen. Nor does any of a stage that only counts its steps. */
  function tell(sample: Sample): void {
    if (gathering) gathering.keep(sample);
    else reporter.tell(sample, stream && spec.sensor.length > 0 ? 0 : ALL_AXES);
    reporter.describe(sample);
    if (!gathering?.whole) stream?.forgetPast();
  }

  async function waitUntil(done: () => boolean): Promise<void> {
    do {
      if (operator.holding) await outputs.setDark(true).then(() => sleep(clock, POLL_SECONDS));
      else if (batch.wait && isStep(batch.wait)) await outputs.setDark(false);
      tell(await poll());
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
  async function* runBatch(): AsyncGenerator<IrRecord, Sample | undefined> {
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
      tell(sample);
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

  function tellStop(): void {
    if (!reporter) return;
    reporter.abandoning = true;
    gathering?.giveUp();
    const at = controller.stoppedAt();
    try {
      if (at && stream && !stream.ended) tick = stream.placeOf(at, 0).tick;
    } catch (unplaced) {
      if (!(unplaced instanceof Fault)) throw unplaced;
    }
    if (at) reporter.tell({ ...at, tick, abortedAtMm: at.commandedMm }, 0);
  }

  const tune = (record: IrRecord): void => void (tunings = retuned(tunings, record));

  return {
    tick: latest,
    // A batch ends only once each change of compensation is in.
    steady: true,
    handlers: {
      dwell: planned,
      mode: planned,
      path: planned,
      limits: planned,
      air: planned,
      thermal: planned,
      load: planned,
      pid: tune,
      enable: tune,
      disable: tune,
      lead: refused,
      notch: refused,
      handover: refused,
      lowpass: refused,
      // Only a simulated stage feels a cut, and here it is real.
      cutting() {},
      ...{ output: planned, pulses: refused },
    },
    async *records() {
      plan = await check();
      if (plan.gathered.length > 0) await controller.checkGathering();
      await controller.goToZero(operator);
      const batches = createBatches(run, plan.judged, climate);
      parts = { machine, operator, hardware, controller, batches, outputs };
      [monitor, reporter] = [
        createMonitor(machine, batches.trajectory),
        new Reporter(run, batches.trajectory, latest, clock.now()),
      ];
      tell(await poll());
      do {
        batch = batches.begin();
        await released();
        const position = batch.hasTicks
          ? yield* runBatch()
          : batch.asksPosition && (await restingPosition(parts, loops(), poll));
        yield* passed(Infinity, true);
        if (position) reporter.tell(position, ALL_AXES);
        reporter.finishBatch();
      } while (!batch.endsProgram);
      while (inDoubt) await poll(true);
      await controller.finish();
    },
    level: (level) => outputs.level(level),
    report: (record) => void reporter.waiting.push({ tick: recordTick, record }),
    waitUntil,
    output: (word) => outputs.output(word, () => sleep(clock, POLL_SECONDS)),
    stop: (fault) => stopDevices(hardware, fault, outputs.putOut(fault)).finally(tellStop),
  };
}
