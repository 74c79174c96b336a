// The plan a little ahead of the present. Feedforward needs to know what is coming, so the planner runs early and its
// samples and records wait here for their tick.
import { type IrRecord, isWait } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import { PathInterval, type OutputTimer } from "./outputs/path-interval.js";
import { type Activity, IDLE, type Planner } from "./planner/planner.js";
import type { Replay } from "./replay.js";

/** Long enough to tell a real move from a very short one, and short enough not to delay a hold noticeably. */
export const PREVIEW_SECONDS = 0.0128;
const MOST_WAITING_RECORDS = 65_536;

export class Timeline {
  /** The sample for the readings that are being taken, or were last taken. */
  now = 0;
  readonly previewTicks: number;
  /** The slots of that sample, of the one on which this period's command will act, and of the last in the preview. */
  nowSlot = 0;
  actingSlot = 0;
  previewSlot = 0;
  /** X, Y and Z of the sample at `slot(tick)`. */
  readonly positionMm: Float64Array;
  /** The same without the fine-only moves: the screws' share of the path. */
  readonly screwPathMm: Float64Array;
  /** The rest, with what learned feedforward adds: the piezos' share. */
  readonly piezoPathMm: Float64Array;
  replay: Replay | undefined = undefined;
  /** The last tick, as far as the preview reaches, in which the plan moves. */
  lastMovingTick = 0;
  /** The last in which the piezos' share may have changed. */
  lastPiezoTick = 0;
  /** One object serves all the samples that share it. */
  private readonly phases: Activity[];
  private readonly mask: number;
  private planner: Planner;
  private readonly waiting: { tick: number; record: IrRecord }[] = [];
  private timers: readonly OutputTimer[] = [];
  private interval: PathInterval;
  private readonly periodSeconds: number;
  private readonly delayTicks: number;
  private phase: Activity = IDLE;
  private written = 0;
  /** The last sample that came from the planner; those after it only repeat it. */
  private planned = 0;
  private state: "open" | "barred" | "ended" = "open";

  constructor(planner: Planner, { periodSeconds, delayTicks }: Machine) {
    this.interval = new PathInterval(planner);
    this.periodSeconds = periodSeconds;
    this.delayTicks = delayTicks;
    this.planner = planner;
    this.previewTicks = Math.max(delayTicks + 8, Math.round(PREVIEW_SECONDS / periodSeconds));
    const size = 1 << Math.ceil(Math.log2(this.previewTicks + 8));
    this.mask = size - 1;
    this.positionMm = new Float64Array(3 * size);
    this.screwPathMm = new Float64Array(3 * size);
    this.piezoPathMm = new Float64Array(3 * size);
    this.phases = new Array<Activity>(size).fill(this.phase);
  }

  /** Drops what is left of the plan, which must be at rest, for one that starts there. */
  begin(planner: Planner, replay?: Replay, timers: readonly OutputTimer[] = []): void {
    [this.planner, this.interval, this.replay, this.timers] = [planner, new PathInterval(planner), replay, timers];
    this.waiting.length = 0;
    this.reopen();
  }

  /** Moves the plan of one axis, past and future, while it rests. The shift is the screw's share. */
  shift(index: number, byMm: number): void {
    for (let at = index; at < this.positionMm.length; at += 3) {
      this.positionMm[at] += byMm;
      this.screwPathMm[at] += byMm;
    }
  }

  slot(tick: number): number {
    return 3 * (tick & this.mask);
  }

  phaseAt(tick: number): Activity {
    return this.phases[tick & this.mask];
  }

  /** Every sample and record of the program has had its tick. */
  get finished(): boolean {
    return this.state === "ended" && this.now >= this.planned && this.waiting.length === 0;
  }

  /** The plan stands at a record, and only repeats its position until `release`. */
  get barred(): boolean {
    return this.state === "barred" && this.waiting.length === 0;
  }

  get hasDue(): boolean {
    return this.waiting.length > 0 && this.waiting[0].tick <= this.now;
  }

  /** The next record that takes effect at the present tick. */
  takeDue(): IrRecord | undefined {
    return this.hasDue ? this.waiting.shift()?.record : undefined;
  }

  advance(): void {
    // The present moves on only if the planner has not failed, or the stop would begin by leaving a tick out.
    this.fill(1);
    const now = ++this.now;
    this.nowSlot = this.slot(now);
    this.actingSlot = this.slot(now + this.delayTicks);
    this.previewSlot = this.slot(now + this.previewTicks);
  }

  release(): void {
    this.reopen();
    this.fill();
  }

  fill(furtherTicks = 0): void {
    const { planner } = this;
    // One further than the preview, so that the next tick finds it whole.
    while (this.written <= this.now + furtherTicks + this.previewTicks) {
      const step = this.state === "open" ? planner.next() : "tick";
      if (step === "tick") this.write();
      else if (step === "end") this.close("ended", this.phase.record);
      else {
        this.replay?.onRecord(step);
        for (const timer of this.timers) timer.onRecord(step, this.interval);
        this.waiting.push({ tick: this.written, record: step });
        if (isWait(step) || this.waiting.length >= MOST_WAITING_RECORDS) this.close("barred", step);
      }
    }
  }

  private reopen(): void {
    this.state = "open";
    this.written = this.planned = this.now;
  }

  private close(state: "barred" | "ended", record: IrRecord | undefined): void {
    this.state = state;
    this.phase = { record, motion: undefined, mode: this.planner.reference.mode, moving: false };
  }

  private write(): void {
    const { positionMm, screwPathMm, piezoPathMm } = this;
    const open = this.state === "open";
    const { reference } = this.planner;
    const before = this.slot(this.written);
    const slot = this.slot(++this.written);
    if (open) {
      const { record, motion, mode, moving } = reference;
      const { phase } = this;
      if (record !== phase.record || mode !== phase.mode || moving !== phase.moving) {
        this.phase = { record, motion, mode, moving };
      }
      this.planned = this.written;
    }
    const fineOnly = this.phase.mode === "fine";
    for (let i = 0; i < 3; i++) {
      const fromMm = positionMm[before + i];
      const toMm = open ? reference.positionMm[i] : fromMm;
      let screwMm = screwPathMm[before + i];
      const fineMm = fromMm - screwMm;
      if (toMm !== fromMm) {
        this.lastMovingTick = this.written;
        if (!fineOnly) screwMm = toMm - fineMm;
        if (toMm - screwMm !== fineMm) this.lastPiezoTick = this.written;
      }
      positionMm[slot + i] = toMm;
      screwPathMm[slot + i] = screwMm;
      piezoPathMm[slot + i] = toMm - screwMm;
    }
    // Storing an object costs the garbage collector more than comparing it does.
    if (this.phaseAt(this.written) !== this.phase) this.phases[this.written & this.mask] = this.phase;
    if (this.replay) this.writeTrim(this.replay, slot);
    if (open && this.timers.length > 0) this.time();
  }

  private time(): void {
    const { interval, timers } = this;
    interval.fromMm = interval.toMm;
    interval.toMm = Math.max(interval.fromMm, this.planner.pathMm);
    interval.startSeconds = (this.written - 1) * this.periodSeconds;
    interval.endSeconds = this.written * this.periodSeconds;
    for (let i = 0; i < timers.length; i++) timers[i].advance(interval);
  }

  private writeTrim(replay: Replay, slot: number): void {
    if (this.state === "open") replay.advance(this.planner.reference.positionMm);
    else replay.wait();
    this.lastPiezoTick = this.written;
    for (let i = 0; i < 3; i++) this.piezoPathMm[slot + i] += replay.trimMm[i];
  }
}
