// The last stage of planning: a profile for each span, as the operator now wants it, and the ticks that fall in it.
import type { IrRecord, Vector } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Fault } from "../fault.js";
import { LookAhead } from "./look-ahead.js";
import { type Phase, planProfile, type PathState } from "./profile.js";
import type { Rest } from "./segment.js";
import { Span } from "./span.js";

/** Time runs on across phases and spans; only coming to rest rounds it up to a tick. */
export class Schedule {
  holding = false;
  span: Span | undefined = undefined;
  /** Where the profile ends. */
  end: PathState = { distanceMm: 0, speedMmPerS: 0, accelerationMmPerS2: 0 };
  /** How many ticks fall in the phase under way, and how far into it the first does. */
  ticks = 0;
  firstTickSeconds = 0;
  private override = 1;
  private phases: Phase[] = [];
  private nextPhaseIndex = 0;
  /** From the end of the phase under way to the next tick. */
  private carrySeconds: number;
  readonly periodSeconds: number;
  readonly lookAhead: LookAhead;

  constructor(records: Iterable<IrRecord>, machine: Machine, startMm?: Vector) {
    this.periodSeconds = this.carrySeconds = machine.periodSeconds;
    this.lookAhead = new LookAhead(records, machine, startMm);
  }

  /** Whether the operator wants no motion. */
  get halted(): boolean {
    return this.holding || this.override === 0;
  }

  /** Returns whether that is a change. */
  setOverride(ratio: number): boolean {
    if (ratio === this.override) return false;
    this.override = ratio;
    if (ratio > 0) this.lookAhead.setOverride(ratio);
    return true;
  }

  /** Goes on to the profile's next phase that holds a tick, if there is one. */
  nextPhase(): Phase | undefined {
    while (this.nextPhaseIndex < this.phases.length) {
      const phase = this.phases[this.nextPhaseIndex++];
      this.firstTickSeconds = this.carrySeconds;
      this.ticks = Math.max(0, Math.ceil((phase.seconds - this.carrySeconds) / this.periodSeconds));
      this.carrySeconds += this.ticks * this.periodSeconds - phase.seconds;
      if (this.ticks > 0) return phase;
    }
    return undefined;
  }

  /** Spends the next tick at rest at the profile's end; what follows starts from that tick. */
  land(): void {
    this.carrySeconds = this.periodSeconds;
  }

  /** Goes on to the next span, which is then planned, or rest; undefined at the program's end. */
  advance(): Span | Rest | undefined {
    const item = this.lookAhead.advance();
    this.span = item instanceof Span ? item : undefined;
    this.end = { distanceMm: 0, speedMmPerS: this.end.speedMmPerS, accelerationMmPerS2: 0 };
    if (this.span) this.carryOn();
    return item;
  }

  /** Plans the rest of the span from the profile's end. The look-ahead has seen to it that this can be done. */
  carryOn(): void {
    if (!this.plan(this.end)) throw new Fault("planning-failed", "The planner found no motion within the limits.");
  }

  /** Plans afresh from the state at the next tick. If that cannot be done, the profile stands: it is still safe. */
  replan(state: PathState): boolean {
    if (!this.plan(state)) return false;
    this.carrySeconds = 0;
    return true;
  }

  /** Whether the tool is braking for the operator at a speed whose limits leave little acceleration. */
  isSlowingInCurve({ speedMmPerS }: PathState): boolean {
    const { span } = this;
    if (!span || speedMmPerS <= span.limitSets[0].speedMmPerS) return false;
    return this.halted || speedMmPerS > span.targetMmPerS(this.override);
  }

  private plan(start: PathState): boolean {
    const { span, lookAhead } = this;
    if (!span) return false;
    const targetMmPerS = this.halted ? 0 : span.targetMmPerS(this.override);
    const goal = { endMm: span.lengthMm, targetMmPerS, exitMmPerS: span.exitMmPerS, safeExitMmPerS: span.exitMmPerS };
    // An override that has just been lowered may be out of reach for a while; the limits never are.
    const profile =
      planProfile(start, goal, span.limitSets) ??
      planProfile(start, { ...goal, safeExitMmPerS: lookAhead.safeExitMmPerS() }, span.limitSets);
    if (!profile) return false;
    this.phases = profile.phases;
    this.nextPhaseIndex = 0;
    this.end = profile.end;
    return true;
  }
}
