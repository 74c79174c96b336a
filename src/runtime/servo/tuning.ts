import { concerns, type IrRecord } from "../../lang/ir.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { biquad, lowpass, notch, type BiquadCoefficients } from "../../models/filters.js";

/** The derivative's filter has its time constant at this share of a period. */
export const DERIVATIVE_LAG_TICKS = 0.5;

/** What the machine file states, and a program can only switch off and on again. */
type Switchable = "filters" | "tones" | "decoupling";
const SWITCHED_OFF: Pick<AxisSpec, Switchable> = { filters: [], tones: [], decoupling: {} };

/** What a program has set of one axis's loops. Lint, `tune` and the servo all follow a program through this. */
export interface Tuning extends Pick<AxisSpec, "gains" | "coarseGains" | Switchable | "notch" | "handover"> {
  lowpassHz?: number;
  lead?: { zeroHz: number; poleHz: number };
  feedback: boolean;
  feedforward: boolean;
}

export function initialTuning({ gains, coarseGains, filters, notch, tones, decoupling, handover }: AxisSpec): Tuning {
  return { gains, coarseGains, filters, notch, tones, decoupling, handover, feedback: true, feedforward: true };
}

/** The tuning after a record that concerns the axis; the same object if the record is about something else. */
export function retune(tuning: Tuning, record: IrRecord, axis: AxisSpec): Tuning {
  switch (record.op) {
    case "pid": {
      const key = record.loop === "fine" ? "gains" : "coarseGains";
      const old = tuning[key];
      // A second integrator suits one ki only, so a new ki starts without.
      const { kp = old.kp, ki = old.ki, kd = old.kd, kii = record.ki === undefined ? old.kii : 0 } = record;
      return { ...tuning, [key]: { kp, ki, kd, kii } };
    }
    case "notch": {
      const { frequencyHz, widthHz = frequencyHz / 2 } = record;
      return { ...tuning, notch: { frequencyHz, widthHz } };
    }
    case "lowpass":
      return { ...tuning, lowpassHz: record.cutoffHz };
    case "lead":
      return { ...tuning, lead: { zeroHz: record.zeroHz, poleHz: record.poleHz } };
    case "handover": {
      const { crawlMmPerS = tuning.handover.crawlMmPerS, catchUpHz = tuning.handover.catchUpHz } = record;
      return { ...tuning, handover: { ...tuning.handover, crawlMmPerS, catchUpHz } };
    }
    case "enable":
    case "disable": {
      const { feature } = record;
      if (feature === "feedback" || feature === "feedforward") return { ...tuning, [feature]: record.op === "enable" };
      if (feature === "filters" || feature === "tones" || feature === "decoupling")
        return { ...tuning, [feature]: (record.op === "enable" ? axis : SWITCHED_OFF)[feature] };
      if (feature === "notch" || feature === "lead") return { ...tuning, [feature]: undefined };
      return feature === "lowpass" ? { ...tuning, lowpassHz: undefined } : tuning;
    }
    default:
      return tuning;
  }
}

export function retuned({ axes }: Machine, before: Tuning[], record: IrRecord): Tuning[] {
  return before.map((it, i) => (concerns(record as object, axes[i].name) ? retune(it, record, axes[i]) : it));
}

/** The double pole through which a screw's extra speed settles on its aim. A slow servo limits it. */
export function catchUpRadPerS({ catchUpHz }: Tuning["handover"], periodSeconds: number): number {
  return Math.min(2 * Math.PI * catchUpHz, 0.25 / periodSeconds);
}

/** The filters in the feedback path. */
type Filters = Partial<Pick<Tuning, "filters" | "notch" | "lowpassHz">>;

export function feedbackFilters(tuning: Filters, periodSeconds: number): BiquadCoefficients[] {
  return [
    ...(tuning.filters ?? []).map((filter) => biquad(filter, periodSeconds)),
    ...(tuning.notch ? [notch(tuning.notch.frequencyHz, tuning.notch.widthHz, periodSeconds)] : []),
    ...(tuning.lowpassHz ? [lowpass(tuning.lowpassHz, periodSeconds)] : []),
  ];
}

/** Whether those filters lie below half the servo rate, as they must. */
export function fitsRate({ notch, lowpassHz = 0 }: Filters, periodSeconds: number): boolean {
  return Math.max(notch?.frequencyHz ?? 0, notch?.widthHz ?? 0, lowpassHz) < 0.5 / periodSeconds;
}
