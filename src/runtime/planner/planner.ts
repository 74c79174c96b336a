// Samples the plan, one position a tick. docs/planner.md follows a move through the stages behind this one.
import { type IrRecord, isMotion, type Mode, type Motion, type Point, vectorOf } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { type Phase, stateAfter } from "./profile.js";
import type { PathCursor, Segment, PathMarker } from "./segment.js";
import { Span } from "./span.js";
import { Schedule } from "./schedule.js";

/** How often to try again for what the operator wants, while it is out of reach or limits that allow more acceleration may come in range. */
const REVIEW_TICKS = 25;

/** What a sample of the plan has beside its position. */
export interface Activity {
  /** The move or dwell that it belongs to, and the same record if it is a move. */
  record: IrRecord | undefined;
  motion: Motion | undefined;
  /** That of the move under way; at rest, that of the last move or `mode` record. */
  mode: Mode;
  /** False in a dwell, in a completed hold, and in the rest that follows a sequential move. */
  moving: boolean;
}

export const IDLE: Readonly<Activity> = { record: undefined, motion: undefined, mode: "coupled", moving: false };

/** Where the plan wants the tool, as X, Y and Z. It is reused from tick to tick. */
export type Reference = Activity & { readonly positionMm: Float64Array };

type Outcome = "tick" | "end" | IrRecord;

/** Turns records into one position a servo tick, looking ahead through a bounded window. */
export class Planner implements PathCursor {
  readonly positionMm = new Float64Array(3);
  readonly reference: Reference = { ...IDLE, positionMm: this.positionMm };
  /** Whether the tool stands still at the last tick given. A record that falls on an exact stop comes at rest. */
  atRest = true;
  alongMm = 0;
  /** Where the record last given stands, or the move under way began, as a `pathMm`. */
  recordMm = 0;
  /** Where the move under way began, whatever records have come since. */
  motionMm = 0;
  /** The length of the spans before the one under way, and with it. */
  private spanStartMm = 0;
  private spanEndMm = 0;
  private readonly schedule: Schedule;

  /** The phase under way, and the next tick's number in it. */
  private phase: Phase | undefined = undefined;
  private tick = 0;
  /** Up to this tick there is nothing to do but sample. */
  private plainTicks = 0;
  /** Whether the profile may not be the best answer to what the operator wants. */
  private stale = false;
  private waitTicks = 0;

  private segment: Segment | undefined = undefined;
  /** These two are distances in the span. */
  private segmentStartMm = 0;
  private nextStationMm = Infinity;
  private markers: readonly PathMarker[] = [];
  private stationIndex = 0;

  /** With `from`, the machine has run before and rests there. Otherwise it has just been switched on, at machine zero. */
  constructor(records: Iterable<IrRecord>, machine: Machine, from?: Point) {
    if (from) this.positionMm.set(vectorOf(from));
    this.schedule = new Schedule(records, machine, from && vectorOf(from));
  }

  /** How far the last tick is along the path as written, from the program's start. An asphere counts by its X. */
  get pathMm(): number {
    return this.spanStartMm + this.segmentStartMm + this.alongMm;
  }

  /** True once a hold has come to rest. While it is, `next` gives nothing but ticks. */
  get held(): boolean {
    return this.atRest && this.schedule.holding;
  }

  /** Reads so many records, and fits their curves, before the first tick. */
  prepare(records: number): void {
    this.schedule.lookAhead.prepare(records);
  }

  /** Decelerates on the path. Ticks go on, at rest, until `resume`; a dwell's clock stops too. */
  hold(): void {
    this.setHolding(true);
  }

  resume(): void {
    this.setHolding(false);
  }

  /** Scales feeds, within the machine's limits. Above 1 it leaves rapids alone; at 0 the tool waits. */
  setFeedOverride(ratio: number): void {
    if (!(ratio >= 0 && ratio < Infinity)) throw new RangeError(`A feed override cannot be ${ratio}.`);
    if (this.schedule.setOverride(ratio)) this.review();
  }

  /**
   * `"tick"`: one period has passed and `reference` is new. A record: this one, which is not a move, takes effect
   * now, after the last tick given. A dwell comes so at its start, and its ticks follow.
   *
   * Marks, messages, path control, gains, filters and any `expect` but `position` pass at speed. Every other directive
   * and event comes at rest, so the caller may spend any time on it before it calls again.
   */
  next(): Outcome {
    if (this.tick < this.plainTicks && this.sample()) return "tick";
    let outcome: Outcome | undefined;
    while (outcome === undefined) {
      outcome = this.phase ? this.continuePhase(this.phase) : this.continueProgram();
      if (outcome !== "tick") this.schedule.lookAhead.throwFailure();
    }
    return outcome;
  }

  private setHolding(holding: boolean): void {
    if (holding === this.schedule.holding) return;
    this.schedule.holding = holding;
    this.review();
  }

  private review(): void {
    this.stale = true;
    this.plainTicks = 0;
  }

  /** Gives the next tick, unless a marker comes first. */
  private sample(): boolean {
    const { distanceMm, speedMmPerS, accelerationMmPerS2, jerkMmPerS3 } = this.phase as Phase;
    const t = this.schedule.firstTickSeconds + this.tick * this.schedule.periodSeconds;
    const reachedMm = distanceMm + t * (speedMmPerS + t * (accelerationMmPerS2 / 2 + t * jerkMmPerS3 * (1 / 6)));
    if (reachedMm > this.nextStationMm) return false;
    this.alongMm = reachedMm - this.segmentStartMm;
    (this.segment as Segment).place(this);
    this.tick++;
    return true;
  }

  // Each of the methods below takes one step, and returns undefined if that step gave the caller nothing.

  private continuePhase(phase: Phase): Outcome | undefined {
    const { schedule } = this;
    if (this.tick === schedule.ticks) return this.beginPhase();
    if (this.stale && this.tick >= this.plainTicks) {
      const state = stateAfter(phase, schedule.firstTickSeconds + this.tick * schedule.periodSeconds);
      if (schedule.replan(state)) {
        this.stale = schedule.isSlowingInCurve(state);
        this.beginPhase();
        if (!this.phase) return undefined;
      }
      this.plainTicks = this.stale ? Math.min(schedule.ticks, this.tick + REVIEW_TICKS) : schedule.ticks;
    }
    return this.sample() ? "tick" : this.passStation();
  }

  private beginPhase(): undefined {
    this.phase = this.schedule.nextPhase();
    this.tick = 0;
    this.plainTicks = this.phase && !this.stale ? this.schedule.ticks : 0;
    return undefined;
  }

  /** Between profiles. */
  private continueProgram(): Outcome | undefined {
    const { schedule, reference } = this;
    const { span, end } = schedule;
    const finished = !span || end.distanceMm >= span.lengthMm;
    if (this.nextStationMm < (finished ? Infinity : end.distanceMm)) return this.passStation();

    if (end.speedMmPerS === 0) {
      if (span && !this.atRest && (schedule.halted || (finished && span.ending === "land"))) return this.land(finished);
      if (this.atRest) reference.moving = false;
      if (schedule.halted) return "tick";
    }
    if (this.waitTicks > 0) {
      this.waitTicks--;
      return "tick";
    }
    if (finished) return this.beginItem();
    schedule.carryOn();
    this.setOff();
    return this.beginPhase();
  }

  private setOff(): void {
    this.atRest = false;
    this.reference.moving = true;
  }

  /** Gives the tick on which the tool comes to rest. */
  private land(atSpanEnd: boolean): "tick" {
    const { schedule } = this;
    const segment = this.segment as Segment;
    this.alongMm = schedule.end.distanceMm - this.segmentStartMm;
    if (atSpanEnd && schedule.span?.ending !== "flow") this.positionMm.set(segment.endMm);
    else segment.place(this);
    schedule.land();
    this.atRest = true;
    if (schedule.halted) this.reference.moving = false;
    return "tick";
  }

  private beginItem(): Outcome | undefined {
    const { reference } = this;
    const item = this.schedule.advance();
    if (item === undefined) return "end";
    if (item instanceof Span) {
      this.segment = item.segment;
      this.spanStartMm = this.spanEndMm;
      this.spanEndMm += item.lengthMm;
      this.segmentStartMm = -item.offsetMm;
      this.markers = item.markers;
      this.lookAtStation(0);
      this.setOff();
      if (this.schedule.halted) this.review();
      return this.beginPhase();
    }
    const { record, ticks } = item;
    this.waitTicks = ticks;
    this.recordMm = this.spanEndMm;
    if (record?.op === "mode") reference.mode = record.mode;
    if (record?.op === "dwell") [reference.record, reference.motion] = [record, undefined];
    return record;
  }

  private passStation(): IrRecord | undefined {
    const { record, atMm, enters } = this.markers[this.stationIndex];
    this.lookAtStation(this.stationIndex + 1);
    if (enters) {
      this.segment = enters;
      this.segmentStartMm = atMm;
      this.reference.mode = enters.settings.mode;
    }
    this.recordMm = this.spanStartMm + atMm;
    if (!isMotion(record)) return record;
    if (record !== this.reference.motion) this.motionMm = this.recordMm;
    this.reference.record = this.reference.motion = record;
    return undefined;
  }

  private lookAtStation(index: number): void {
    this.stationIndex = index;
    this.nextStationMm = index < this.markers.length ? this.markers[index].atMm : Infinity;
  }
}
