import type { AxisSpec, Machine } from "../../machine/machine.js";
import { biquad, Filter, lead } from "../../models/filters.js";
import { flexureLagSeconds } from "../../models/flexure.js";
import type { Timeline } from "../timeline.js";
import type { Tuning } from "./tuning.js";

/** When a command has its effect, in ticks after the readings that it is sent for: the delay, half a hold, the RC lag. */
export function piezoLagTicks({ piezo }: AxisSpec, { delayTicks, periodSeconds }: Machine): number {
  return delayTicks - 0.5 + (piezo.amplifierSeconds + flexureLagSeconds(piezo)) / periodSeconds;
}

/**
 * The piezo's command for its own share of the path: the nominal stage inverted to second order,
 * (1 + τs)(1 + s²/ω²), from three samples of the preview. That leaves a stage with little damping ringing. With
 * `modalFeedforward` it takes five, and has a pair of zeros exactly at the first mode.
 */
export class FineFeedforward {
  /** Output: the change of the command. */
  stepMm = 0;
  private commandMm = 0;
  private lead: Filter | undefined;
  /** The command has come to rest, on a share that stands still. */
  private resting = false;
  private aheadTicks = 0;
  private slopeWeight = 0;
  private bendWeight = 0;
  /** Those zeros, as weights of the tick before, the middle one and the one after. */
  private readonly zeros: Float64Array | undefined;
  private readonly axis: AxisSpec;
  private readonly machine: Machine;
  private readonly timeline: Timeline;

  constructor(axis: AxisSpec, machine: Machine, timeline: Timeline) {
    this.axis = axis;
    this.machine = machine;
    this.timeline = timeline;
    if (axis.modalFeedforward) {
      const { resonanceHz: zeroHz, dampingRatio: zeroDamping } = axis.piezo;
      const { b0, b1, b2 } = biquad({ zeroHz, zeroDamping, poleHz: zeroHz, poleDamping: 1 }, machine.periodSeconds);
      this.zeros = Float64Array.of(b2, b1, b0).map((weight) => weight / (b0 + b1 + b2));
    }
    this.setLead(undefined);
  }

  /** The preview makes up only the lag that the lead leaves, so that it is not made up twice. */
  setLead(corners: Tuning["lead"]): void {
    const { axis, machine } = this;
    const { periodSeconds } = machine;
    const leadSeconds = corners ? (1 / corners.zeroHz - 1 / corners.poleHz) / (2 * Math.PI) : 0;
    // The zeros have a slope and a bend of their own, which the other weights then leave out.
    const [before, , after] = this.zeros ?? [0, 1, 0];
    const wantedTicks = piezoLagTicks(axis, machine) - leadSeconds / periodSeconds - (after - before);
    const ticks = Math.min(Math.max(wantedTicks, -1), this.timeline.previewTicks - (this.zeros ? 3 : 2));
    const amplifierTicks = axis.piezo.amplifierSeconds / periodSeconds;
    const resonanceTicks = 1 / (2 * Math.PI * axis.piezo.resonanceHz * periodSeconds);
    this.resting = false;
    this.aheadTicks = Math.round(ticks);
    this.slopeWeight = ticks - this.aheadTicks;
    // The 1/24 undoes the smoothing of the converter's hold.
    this.bendWeight = (this.slopeWeight ** 2 - amplifierTicks ** 2) / 2 + resonanceTicks ** 2 - 1 / 24;
    if (this.zeros)
      this.bendWeight += furtherModesTicks2(axis, periodSeconds) - (after + before - (after - before) ** 2) / 2;
    this.lead = corners && new Filter(lead(corners.zeroHz, corners.poleHz, periodSeconds), this.commandMm);
  }

  update(): void {
    const still = this.timeline.now + this.aheadTicks - (this.zeros ? 1 : 0) > this.timeline.lastPiezoTick;
    if (still && this.resting) this.stepMm = 0;
    else this.invert();
    this.resting = still && !this.lead;
  }

  private invert(): void {
    const tick = this.timeline.now + this.aheadTicks;
    const before = this.shapedAt(tick - 1);
    const middle = this.shapedAt(tick);
    const after = this.shapedAt(tick + 1);
    const inverted =
      middle + (this.slopeWeight * (after - before)) / 2 + this.bendWeight * (after - 2 * middle + before);
    const lastMm = this.commandMm;
    this.commandMm = inverted;
    if (this.lead) this.commandMm = this.lead.next(inverted);
    this.stepMm = this.commandMm - lastMm;
  }

  private shapedAt(tick: number): number {
    const { zeros, timeline } = this;
    const { piezoPathMm } = timeline;
    const { index } = this.axis;
    const middleMm = piezoPathMm[timeline.slot(tick) + index];
    if (!zeros) return middleMm;
    const beforeMm = piezoPathMm[timeline.slot(tick - 1) + index];
    return (
      middleMm + zeros[0] * (beforeMm - middleMm) + zeros[2] * (piezoPathMm[timeline.slot(tick + 1) + index] - middleMm)
    );
  }
}

/** The share of the motion that further modes carry is stiffer than the first mode. */
function furtherModesTicks2({ piezo }: AxisSpec, periodSeconds: number): number {
  const squareTicks = (hertz: number): number => (2 * Math.PI * hertz * periodSeconds) ** -2;
  return (piezo.modes ?? []).reduce(
    (sum, it) => sum + it.share * (squareTicks(it.resonanceHz) - squareTicks(piezo.resonanceHz)),
    0,
  );
}
