import { AXES, type Axis } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import type { RunResult } from "../result.js";
import type { Observer } from "../tick.js";
import type { Gauge } from "./gauge.js";

/** Where the laser is the only witness, "now" is its average over this long, since one reading flickers by a count. */
const NOW_SECONDS = 0.001;

/** One axis's figures so far. */
class AxisErrors {
  /** Negative until the section has a reading. */
  sectionPeakMm = -1;
  /** Of the sections before this one. */
  peakMm = -1;
  squaresMm2S = 0;
  nowMm = 0;
  referenceMm = 0;
  minVolts = Infinity;
  maxVolts = -Infinity;
}

type TrackingGauge = { summary(): Pick<RunResult, "judgedOn" | "finalMm" | "axes"> } & Gauge & Required<Observer>;

/** The error against the plan in time: `expect tracking`, `expect position`, and each axis's figures. */
export function trackingGauge(machine: Machine, startSeconds = 0): TrackingGauge {
  const axisErrors = AXES.map(() => new AxisErrors());
  const last = { seconds: startSeconds, knowsTruth: false };
  const worst = (figureMm: (errors: AxisErrors) => number) => (axes: Axis[]) =>
    Math.max(...axes.map((name) => figureMm(axisErrors[AXES.indexOf(name)])));
  return {
    metrics: {
      tracking: worst(({ sectionPeakMm }) => (sectionPeakMm < 0 ? NaN : sectionPeakMm)),
      position: worst(({ peakMm, sectionPeakMm, nowMm }) =>
        Math.max(peakMm, sectionPeakMm) < 0 ? NaN : Math.abs(nowMm),
      ),
    },
    tick(tick) {
      const toolMm = tick.trueMm ?? tick.measuredMm;
      const spanSeconds = tick.seconds - last.seconds;
      last.seconds = tick.seconds;
      last.knowsTruth = tick.trueMm !== undefined;
      const share =
        last.knowsTruth || tick.motion || tick.seconds === startSeconds ? 1 : Math.min(1, spanSeconds / NOW_SECONDS);
      for (let i = 0; i < 3; i++) {
        const errors = axisErrors[i];
        const referenceMm = tick.referenceMm[i];
        const errorMm = toolMm[i] - referenceMm;
        const volts = tick.piezoVolts[i];
        if (volts < errors.minVolts) errors.minVolts = volts;
        if (volts > errors.maxVolts) errors.maxVolts = volts;
        // With the beam lost, the last known position stands.
        if (!Number.isFinite(errorMm)) continue;
        if (Math.abs(errorMm) > errors.sectionPeakMm) errors.sectionPeakMm = Math.abs(errorMm);
        errors.squaresMm2S += errorMm * errorMm * spanSeconds;
        errors.nowMm += share * (errorMm - errors.nowMm);
        errors.referenceMm = referenceMm;
      }
    },
    record(record) {
      if (record.op !== "mark") return;
      for (const errors of axisErrors) {
        errors.peakMm = Math.max(errors.peakMm, errors.sectionPeakMm);
        errors.sectionPeakMm = -1;
      }
    },
    summary() {
      const finalMm: RunResult["finalMm"] = {};
      const axes: RunResult["axes"] = {};
      for (const { name, index, piezo } of machine.axes) {
        const errors = axisErrors[index];
        const volts = (extreme: number): number => round(Number.isFinite(extreme) ? extreme : piezo.restVolts, 3);
        finalMm[name] = round(errors.referenceMm + errors.nowMm, 9);
        axes[name] = {
          trackingPeakNm: round(1e6 * Math.max(0, errors.peakMm, errors.sectionPeakMm), 2),
          trackingRmsNm: round(1e6 * Math.sqrt(errors.squaresMm2S / (last.seconds - startSeconds || 1)), 2),
          finalErrorNm: round(1e6 * errors.nowMm, 2),
          piezoMinVolts: volts(errors.minVolts),
          piezoMaxVolts: volts(errors.maxVolts),
        };
      }
      return { judgedOn: last.knowsTruth ? "true" : "laser", finalMm, axes };
    },
  };
}
