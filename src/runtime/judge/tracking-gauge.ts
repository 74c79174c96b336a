import { AXES, type Axis } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import type { RunResult } from "../result.js";
import type { Observer } from "../tick.js";
import type { Gauge } from "./gauge.js";

/** Where the laser is the only witness, "now" is its average over this long, since one reading flickers by a count. */
const NOW_SECONDS = 0.001;

/** One axis's figures so far. */
class Track {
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
  const tracks = AXES.map(() => new Track());
  const last = { seconds: startSeconds, knowsTruth: false };
  const worst = (figureMm: (track: Track) => number) => (axes: Axis[]) =>
    Math.max(...axes.map((name) => figureMm(tracks[AXES.indexOf(name)])));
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
        const track = tracks[i];
        const referenceMm = tick.referenceMm[i];
        const errorMm = toolMm[i] - referenceMm;
        const volts = tick.piezoVolts[i];
        if (volts < track.minVolts) track.minVolts = volts;
        if (volts > track.maxVolts) track.maxVolts = volts;
        // With the beam lost, the last known position stands.
        if (!Number.isFinite(errorMm)) continue;
        if (Math.abs(errorMm) > track.sectionPeakMm) track.sectionPeakMm = Math.abs(errorMm);
        track.squaresMm2S += errorMm * errorMm * spanSeconds;
        track.nowMm += share * (errorMm - track.nowMm);
        track.referenceMm = referenceMm;
      }
    },
    record(record) {
      if (record.op !== "mark") return;
      for (const track of tracks) {
        track.peakMm = Math.max(track.peakMm, track.sectionPeakMm);
        track.sectionPeakMm = -1;
      }
    },
    summary() {
      const finalMm: RunResult["finalMm"] = {};
      const axes: RunResult["axes"] = {};
      for (const { name, index, piezo } of machine.axes) {
        const track = tracks[index];
        const volts = (extreme: number): number => round(Number.isFinite(extreme) ? extreme : piezo.restVolts, 3);
        finalMm[name] = round(track.referenceMm + track.nowMm, 9);
        axes[name] = {
          trackingPeakNm: round(1e6 * Math.max(0, track.peakMm, track.sectionPeakMm), 2),
          trackingRmsNm: round(1e6 * Math.sqrt(track.squaresMm2S / (last.seconds - startSeconds || 1)), 2),
          finalErrorNm: round(1e6 * track.nowMm, 2),
          piezoMinVolts: volts(track.minVolts),
          piezoMaxVolts: volts(track.maxVolts),
        };
      }
      return { judgedOn: last.knowsTruth ? "true" : "laser", finalMm, axes };
    },
  };
}
