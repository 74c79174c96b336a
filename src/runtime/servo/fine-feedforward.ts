import type { AxisSpec, Machine } from "../../machine/machine.js";
import { Filter, lead } from "../../models/filters.js";
import { flexureLagSeconds } from "../../models/flexure.js";
import type { Timeline } from "../timeline.js";
import type { Tuning } from "./tuning.js";

/** When a command has its effect, in ticks after the readings that it is sent for: the delay, half a hold, the RC lag. */
export function piezoLagTicks({ piezo }: AxisSpec, { delayTicks, periodSeconds }: Machine): number {
  return delayTicks - 0.5 + (piezo.amplifierSeconds + flexureLagSeconds(piezo)) / periodSeconds;
}

/**
 * The piezo's command for its own share of the path: the nominal stage inverted to second order,
 * (1 + τs)(1 + s²/ω²), from three samples of the preview.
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
  private readonly axis: AxisSpec;
  private readonly machine: Machine;
  private readonly timeline: Timeline;

  constructor(axis: AxisSpec, machine: Machine, timeline: Timeline) {
    this.axis = axis;
    this.machine = machine;
    this.timeline = timeline;
    this.setLead(undefined);
  }

  /** The preview makes up only the lag that the lead leaves, so that it is not made up twice. */
  setLead(corners: Tuning["lead"]): void {
    const { axis, machine } = this;
    const { periodSeconds } = machine;
    const leadSeconds = corners ? (1 / corners.zeroHz - 1 / corners.poleHz) / (2 * Math.PI) : 0;
    const wantedTicks = piezoLagTicks(axis, machine) - leadSeconds / periodSeconds;
    const ticks = Math.min(Math.max(wantedTicks, -1), this.timeline.previewTicks - 2);
    const amplifierTicks = axis.piezo.amplifierSeconds / periodSeconds;
    const resonanceTicks = 1 / (2 * Math.PI * axis.piezo.resonanceHz * periodSeconds);
    this.resting = false;
    this.aheadTicks = Math.round(ticks);
    this.slopeWeight = ticks - this.aheadTicks;
    // The 1/24 undoes the smoothing of the converter's hold.
    this.bendWeight = (this.slopeWeight ** 2 - amplifierTicks ** 2) / 2 + resonanceTicks ** 2 - 1 / 24;
    this.lead = corners && new Filter(lead(corners.zeroHz, corners.poleHz, periodSeconds), this.commandMm);
  }

  update(): void {
    const still = this.timeline.now + this.aheadTicks > this.timeline.lastPiezoTick;
    if (still && this.resting) this.stepMm = 0;
    else this.invert();
    this.resting = still && !this.lead;
  }

  private invert(): void {
    const { timeline } = this;
    const tick = timeline.now + this.aheadTicks;
    const before = timeline.piezoPathMm[timeline.slot(tick - 1) + this.axis.index];
    const middle = timeline.piezoPathMm[timeline.slot(tick) + this.axis.index];
    const after = timeline.piezoPathMm[timeline.slot(tick + 1) + this.axis.index];
    const inverted =
      middle + (this.slopeWeight * (after - before)) / 2 + this.bendWeight * (after - 2 * middle + before);
    const lastMm = this.commandMm;
    this.commandMm = inverted;
    if (this.lead) this.commandMm = this.lead.next(inverted);
    this.stepMm = this.commandMm - lastMm;
  }
}
