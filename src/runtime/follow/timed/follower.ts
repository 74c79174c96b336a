// A controller keeps the time and closes the fine loop, from segments that are sent ahead. docs/pmac.md follows a run.
import { concerns, type IrRecord } from "../../../lang/ir.js";
import { sleep } from "../../clock.js";
import type { Hardware, Poll } from "../../device.js";
import { Fault } from "../../fault.js";
import { readClimate, sendOutput, stopDevices } from "../../hardware.js";
import { UNKNOWN_CLIMATE } from "../../rig.js";
import type { Run } from "../../run.js";
import { initialTuning, retune, type Tuning } from "../../servo/tuning.js";
import { type Follower, planned, refused, Stopped } from "../follower.js";
import { Backlog } from "./backlog.js";
import { type Batch, Batches } from "./batches.js";
import { planStream, POLL_SECONDS, type StreamPlan } from "./feasibility.js";
import { indicesOf, merged } from "./gather-plan.js";
import { Gathering } from "./gathering.js";
import { type Polling, polling } from "./polling.js";
import { ALL_AXES, Reporter, type Sample } from "./reporter.js";
import { Stream } from "./stream.js";

/** One reading flickers by a count, so where the tool has come to rest is the mean of this many. */
const POSITION_POLLS = 5;
/** Signals are heard only when the event loop turns. */
const STEPS_PER_TURN = 256;
/** About a second of work, after which the operator is told what is going on. */
const NOTABLE_STEPS = 5000;

export function timedFollower(hardware: Hardware, run: Run): Follower {
  const { machine, operator } = run;
  const { clock } = hardware;
  const { spec, device } = hardware.devices.find(({ device }) => device.timed)!;
  const controller = device.timed!;
  const climate = { ...UNKNOWN_CLIMATE };
  const reporter = new Reporter(run);
  let tunings = machine.axes.map(initialTuning);
  // These exist once the machine is at zero, before any record is given.
  let plan: StreamPlan;
  let batches: Batches;
  let polls: Polling;
  let batch: Batch;
  /** Of the batch under way, until its data has been told. */
  let stream: Stream | undefined;
  let gathering: Gathering | undefined;
  /** The last tick that the machine is known to have reached, and that of the record that was last given. */
  let [tick, recordTick] = [0, 0];

  function retuned(before: Tuning[], record: IrRecord): Tuning[] {
    return before.map((it, i) => (concerns(record as object, machine.axes[i].name) ? retune(it, record) : it));
  }

  /** An axis keeps the gains that it was commissioned with until its first `set pid`. */
  const loops = (all: Tuning[]): Parameters<typeof controller.setLoops>[0] =>
    machine.axes.map(({ index, gains }, i) => ({
      index,
      gains: all[i].gains === gains ? undefined : all[i].gains,
      closed: all[i].feedback && batch?.piezoWorks,
    }));

  async function check(): Promise<StreamPlan> {
    const times: number[] = [];
    for (let start = clock.now(); times.length < 3; start = clock.now())
      times.push(await controller.poll().then(() => clock.now() - start));
    readClimate(hardware, climate, false);
    const pass = planStream(run, spec, climate, times.sort((a, b) => a - b)[1]);
    for (let count = 1, trial = tunings; ; count++) {
      const { done, value } = pass.next();
      if (done) return value;
      if (value) trial = retuned(trial, value);
      if (value?.op === "pid")
        for (const { index, gains } of loops(trial)) if (gains) controller.checkGains(index, gains, value);
      if (count % STEPS_PER_TURN === 0) await sleep(clock, 0);
      if (count === NOTABLE_STEPS) operator.note?.("Checking that the link can carry the whole program.");
      if (operator.stopping) throw new Stopped();
    }
  }

  /** Tells nobody. */
  async function poll(): Promise<Poll & Sample> {
    if (operator.stopping && (!stream || stream.ended)) throw new Stopped();
    return polls.next((polled) => {
      stream?.locate(polled);
      return (tick = stream?.locator.tick ?? tick);
    }, loops(tunings));
  }

  /** A poll between batches leaves nothing of the program unseen. */
  function tell(sample: Sample): void {
    if (gathering) gathering.keep(sample);
    else reporter.tell(sample, stream ? 0 : ALL_AXES);
    reporter.describe(sample);
    if (!gathering?.whole) stream?.forgetPast();
  }

  async function waitUntil(done: () => boolean): Promise<void> {
    do {
      if (operator.holding) await sleep(clock, POLL_SECONDS);
      tell(await poll());
    } while (!done());
  }

  async function released(): Promise<void> {
    if (operator.holding) await waitUntil(() => !operator.holding);
    if (operator.stopping) throw new Stopped();
  }

  /** The records that the machine has passed. Gains that come at speed are set at the first poll after. */
  async function* passed(upTo: number, withWait = false): AsyncGenerator<IrRecord> {
    const { due } = batches;
    while (due.length > 0 && due[0].tick <= upTo && (withWait || due[0].record !== batch.wait)) {
      recordTick = due[0].tick;
      yield due.shift()!.record;
    }
    if (batch.hasTicks) await controller.setLoops(loops(tunings));
  }

  /** Where the tool rests, if an `expect` or the program's end asks. A piezo at its limit must first recover or fail. */
  async function restingPosition(): Promise<Sample | undefined> {
    if (!batch.asksPosition) return undefined;
    let sample = await poll();
    while (polls.saturated) sample = await poll();
    const { errorMm } = sample;
    for (let count = 2; count <= POSITION_POLLS; count++) {
      sample = await poll();
      sample.errorMm.forEach((mm, index) => (errorMm[index] += (mm - errorMm[index]) / count));
    }
    return polls.saturated ? restingPosition() : { ...sample, errorMm };
  }

  /** Returns the resting position, which is taken before the gathered data that it must follow is fetched. */
  async function* runBatch(): AsyncGenerator<IrRecord, Sample | undefined> {
    const parts = { machine, operator, controller, clock, batches };
    await controller.clear();
    const running = new Stream(parts, new Backlog(machine, spec.buffers!, tick, plan.roundSeconds), tick);
    await running.fill(Infinity);
    const span = merged(plan.gathered, batch.first, batch.first);
    const gatherer = span && (await controller.gather(indicesOf(span.axes), span.periodTicks));
    await released();
    yield* passed(tick);
    [stream, gathering] = [running, gatherer && new Gathering(gatherer, reporter)];
    await gathering?.start(parts);
    await running.run();
    for (let sample = await poll(); ; sample = await poll()) {
      if (!running.ended) await running.serve(sample);
      yield* passed(tick);
      tell(sample);
      if (running.ended) break;
      if (running.holding && sample.timeBase === 0) {
        // A hold can last for any time, and would fill the gather buffer.
        await (running.mayResume ? gathering?.start(parts) : gathering?.stop());
        if (running.mayResume && (gathering?.running || !gathering?.whole)) await running.run();
      }
      await sleep(clock, running.idleSeconds);
    }
    // A hold that began just before the end must not be left for the next batch.
    if (running.holding) await running.run();
    yield* passed(Infinity, batch.wait?.op === "settle");
    await gathering?.stop();
    const position = await restingPosition();
    if (span && gathering?.whole) await gathering.upload(parts, running, span, async () => void (await poll()));
    running.forgetPast();
    stream = gathering = undefined;
    return position;
  }

  function tellStop(): void {
    const { stoppedAt } = controller;
    reporter.abandoning = true;
    gathering?.giveUp();
    if (!stoppedAt || !batches) return;
    try {
      if (stream && !stream.ended) stream.locator.locate(stoppedAt, 0);
    } catch (unplaced) {
      if (!(unplaced instanceof Fault)) throw unplaced;
    }
    reporter.tell({ ...stoppedAt, tick: stream?.locator.tick ?? tick, abortedAtMm: stoppedAt.commandedMm }, 0);
  }

  const tune = (record: IrRecord): void => void (tunings = retuned(tunings, record));

  return {
    tick: reporter.tick,
    // A batch ends only once each change of compensation is in.
    steady: true,
    handlers: {
      ...{
        dwell: planned,
        mode: planned,
        path: planned,
        limits: planned,
        air: planned,
        thermal: planned,
        load: planned,
      },
      ...{ pid: tune, enable: tune, disable: tune, lead: refused, notch: refused, lowpass: refused },
      // Only a simulated stage feels a cut, and here it is real.
      cutting() {},
    },
    async *records() {
      plan = await check();
      await controller.goToZero(operator);
      batches = new Batches(run, plan.judged, climate);
      polls = polling(hardware, controller, run, batches, climate);
      reporter.start(batches.trajectory, clock.now());
      tell(await poll());
      do {
        batch = batches.begin();
        await released();
        const position = batch.hasTicks ? yield* runBatch() : await restingPosition();
        yield* passed(Infinity, true);
        if (position) reporter.tell(position, ALL_AXES);
        reporter.finishBatch();
      } while (!batch.endsProgram);
      await controller.finish();
    },
    report(record) {
      reporter.waiting.push({ tick: recordTick, record });
    },
    waitUntil,
    output: (word) => sendOutput(hardware, word, () => sleep(clock, POLL_SECONDS)),
    stop: (fault) => stopDevices(hardware, fault).finally(tellStop),
  };
}
