import { round } from "../../models/digits.js";
import { ARCSEC_PER_RAD } from "../../models/table-pose.js";
import type { Gauge } from "./gauge.js";

class PoseSpread {
  ticks = 0;
  private readonly squares = new Float64Array(3);

  add(pose: Float64Array): void {
    this.ticks++;
    for (let i = 0; i < 3; i++) this.squares[i] += pose[i] * pose[i];
  }

  /** Taken about level and not about the mean, so that a steady offset counts too. NaN with no data. */
  threeSigma(part: number): number {
    return 3 * Math.sqrt(this.squares[part] / this.ticks);
  }
}

/** `expect height`, `pitch` and `roll`: the table's errors since the last mark, or since it was locked if that is later. */
export function levelingGauge(): Gauge {
  const [locked, off] = [new PoseSpread(), new PoseSpread()];
  let section = new PoseSpread();
  let [acquiring, knowsTruth] = [false, false];
  return {
    metrics: {
      height: () => section.threeSigma(0),
      pitch: () => section.threeSigma(1),
      roll: () => section.threeSigma(2),
    },
    tick({ table }) {
      if (!table) return;
      if (table.state === "acquiring" && !acquiring) section = new PoseSpread();
      acquiring = table.state === "acquiring";
      knowsTruth = table.truePose !== undefined;
      if (acquiring) return;
      // Unlocked, the camera knows nothing: its NaN then fails the section's expectations.
      const pose = table.truePose ?? table.measuredPose;
      section.add(pose);
      (table.state === "locked" ? locked : off).add(pose);
    },
    record(record) {
      if (record.op === "mark") section = new PoseSpread();
    },
    summary() {
      const spread = locked.ticks > 0 ? locked : off;
      if (Number.isNaN(spread.threeSigma(0))) return {};
      return {
        leveling: {
          locked: spread === locked,
          judgedOn: knowsTruth ? "true" : "camera",
          heightNm: round(1e6 * spread.threeSigma(0), 2),
          pitchArcsec: round(ARCSEC_PER_RAD * spread.threeSigma(1), 4),
          rollArcsec: round(ARCSEC_PER_RAD * spread.threeSigma(2), 4),
        },
      };
    },
  };
}
