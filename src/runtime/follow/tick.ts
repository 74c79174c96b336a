// mprog keeps the time, and closes the fine loop itself on every servo tick: for the simulator, and for a rig module.
import { setImmediate, setTimeout } from "node:timers/promises";
import type { IrRecord, Point } from "../../lang/ir.js";
import { hasLaser } from "../../machine/outputs.js";
import type { Attachment } from "../attachment.js";
import { Fault } from "../fault.js";
import { LaserBlanking } from "../outputs/laser-blanking.js";
import { OutputEvents } from "../outputs/events.js";
import { timersFor } from "../outputs/timers.js";
import { Planner } from "../planner/planner.js";
import { Replay, retimingNotes } from "../replay.js";
import type { Rig } from "../rig.js";
import type { Run } from "../run.js";
import { hasTable } from "../tables.js";
import { Timeline } from "../timeline.js";
import { brake } from "./brake.js";
import { type Follower, Stopped } from "./follower.js";
import { ServoCycle } from "./servo-cycle.js";

/** Signals and keys are heard only when the event loop turns, so it does at least this often. */
const TURN_MS = 1;
/** A simulator that waits for a person sleeps after each stretch of this length. */
const WAITING_MS = 10;
/** The operator is heeded between batches, and a jog must end on time. */
const BATCH_TICKS = { inRun: 64, inSession: 16 };
/** Fitting a run of chords takes many servo periods, so for a real stage this much is planned before it moves. */
const PREPARED_RECORDS = 100_000;
/** After a stop, time for the drives to come to rest. */
const REST_SECONDS = 0.02;
/** After an oscillation, time for the piezos' last command to arrive and for the ringing to fade, also at rest. */
const RING_DOWN_SECONDS = 0.05;

/** A session adds to the `attachments` as its commands come to need more. */
export function tickFollower(rig: Rig, run: Run, attachments: Attachment[]): Follower {
  const { machine, operator, tables, observer } = run;
  let planner = new Planner([], machine);
  for (const note of retimingNotes(tables)) operator.note?.(note);
  const events = run.windows && new OutputEvents(rig, run.windows, machine);
  if (events) attachments.push(events);
  const timeline = new Timeline(planner, machine);
  const cycle = new ServoCycle(rig, run, timeline, attachments);
  const blanking = hasLaser(machine)
    ? new LaserBlanking(rig, operator, timeline, machine.outputs.spindleIsLaser)
    : undefined;
  /** What the stage was stopped for; and what has left the servo with no command to go on from. */
  let stoppedFor: Error | undefined;
  let lostFor: Error | undefined;
  let rigFailed = false;
  const batchTicks = run.inSession ? BATCH_TICKS.inSession : BATCH_TICKS.inRun;
  let feedOverride = 1;
  let stopping = false;
  let ringDownTick = 0;
  let turned = { wallMs: performance.now(), tick: 0 };

  function planMm(): Point {
    const slot = timeline.slot(timeline.now);
    return { x: timeline.positionMm[slot], y: timeline.positionMm[slot + 1], z: timeline.positionMm[slot + 2] };
  }

  /** At rest, in place of whatever is left of the plan before. */
  function plan(records: Iterable<IrRecord>): void {
    const { mode } = timeline.phaseAt(timeline.now);
    planner = new Planner(records, machine, timeline.now > 0 ? planMm() : undefined);
    planner.reference.mode = mode;
    feedOverride = 1;
    const replay = hasTable(tables, "learned") ? new Replay(tables, machine.periodSeconds) : undefined;
    timeline.begin(planner, replay, events && timersFor(run, events));
  }

  function steer(): void {
    if (stopping) return;
    if (operator.stopping) throw new Stopped();
    if (operator.feedOverride !== feedOverride) planner.setFeedOverride((feedOverride = operator.feedOverride));
    if (operator.holding) planner.hold();
    else planner.resume();
  }

  /** Runs a few ticks, or until one has to be waited for. */
  function batch(done: () => boolean): boolean | Promise<boolean> {
    for (let count = 0; count < batchTicks; count++) {
      cycle.prepare();
      const exchanged = rig.exchange(cycle.command, cycle.sensors);
      if (exchanged)
        return Promise.resolve(exchanged)
          .then(() => cycle.conclude())
          .then(done);
      cycle.conclude();
      if (done()) return true;
      if (blanking?.due && !stopping) break;
    }
    return false;
  }

  async function waitUntil(done: () => boolean): Promise<void> {
    if (lostFor) throw lostFor;
    for (let finished = false; !finished;) {
      const wallMs = performance.now() - turned.wallMs;
      // Only the time that was spent waiting for the operator counts.
      if (!operator.holding || stopping) turned.tick = timeline.now;
      const machineMs = (timeline.now - turned.tick) * machine.periodSeconds * 1000;
      if (wallMs >= TURN_MS || machineMs >= WAITING_MS) {
        // A simulator that waits for a person does so in real time, or its trace would fill the disk.
        await (machineMs > 2 * wallMs ? setTimeout(machineMs - wallMs) : setImmediate());
        turned = { wallMs: performance.now(), tick: timeline.now };
      }
      steer();
      if (blanking?.due && !stopping) {
        if (events) events.blanked = !blanking.blanked;
        await blanking.change();
      }
      const outcome = batch(done);
      finished = typeof outcome === "boolean" ? outcome : await outcome;
    }
  }

  const mayRelease = (): boolean => timeline.barred && !operator.holding && !attachments.some(({ busy }) => busy);
  const hasEnded = (): boolean => timeline.finished && !cycle.undecided && !events?.pending;
  const needsAttention = (): boolean => timeline.hasDue || mayRelease() || hasEnded();

  function hasStopped(): boolean {
    while (timeline.takeDue());
    if (timeline.now < ringDownTick) return false;
    const planRests = planner.held || timeline.barred || timeline.finished;
    return planRests && timeline.now >= timeline.lastMovingTick + REST_SECONDS / machine.periodSeconds;
  }

  return {
    tick: cycle.tick,
    timesTriggers: true,
    get planMm() {
      return planMm();
    },
    get steady() {
      return cycle.steady;
    },
    apply(record) {
      cycle.servo.apply(record);
      for (const attachment of attachments) attachment.apply?.(record);
    },
    async *records() {
      events?.resume();
      plan(run.records());
      if (run.inRealTime) planner.prepare(PREPARED_RECORDS);
      steer();
      timeline.fill();
      for (;;) {
        for (let record = timeline.takeDue(); record; record = timeline.takeDue()) yield record;
        steer();
        if (mayRelease()) timeline.release();
        else if (hasEnded()) return;
        else await waitUntil(needsAttention);
      }
    },
    report: (record) => observer.record(record, cycle.tick.seconds),
    waitUntil,
    output: (word) => (blanking?.admits(word) === false ? undefined : rig.output?.(word)),
    // Ahead of any that the plan, which runs early, has timed for this same instant.
    level: (level) => events?.set(level, -Infinity),
    cutOff: (safe) => events?.cutOff(safe),
    async makeSafe(safe) {
      // Before the first period there is no command to hold the stage with, and nothing has been switched.
      if (!events || timeline.now === 0) return;
      if (rigFailed) events.forget();
      events.cutOff(safe);
      cycle.command.events = events.takeRest();
      if (cycle.command.events.length > 0) await rig.exchange(cycle.command, cycle.sensors);
    },
    async stop(fault) {
      [stopping, stoppedFor] = [true, fault];
      cycle.servo.ignoreLaser(fault !== undefined);
      if (fault instanceof Fault && fault.code === "oscillation") {
        cycle.cancelOscillation();
        ringDownTick = timeline.now + RING_DOWN_SECONDS / machine.periodSeconds;
      }
      planner.hold();
      if (fault) for (const attachment of attachments) attachment.halt?.();
      if (blanking) await blanking.switchOff();
      // A rig that cannot exchange cannot decelerate either.
      rigFailed = fault instanceof Fault && fault.code === "rig-failed";
      if (rigFailed) return void (lostFor = fault);
      try {
        if (!hasStopped()) await waitUntil(hasStopped);
        plan([]);
        stopping = fault !== undefined;
      } catch (error) {
        rigFailed = error instanceof Fault && error.code === "rig-failed";
        if (rigFailed) lostFor = error as Fault;
        if (!fault || rigFailed) throw error;
        lostFor = fault;
        await brake(rig, cycle, machine, events?.takeRest());
      }
    },
    async recover() {
      await waitUntil(() => true);
      if (stoppedFor) cycle.recover(stoppedFor);
      plan([]);
      stopping = false;
    },
  };
}
