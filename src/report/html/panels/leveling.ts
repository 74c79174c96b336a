import { ARCSEC_PER_RAD } from "../../../models/table-pose.js";
import type { RunResult } from "../../../runtime/result.js";
import type { Tick } from "../../../runtime/tick.js";
import { nanometres } from "../../wording.js";
import { toleranceBands } from "../bands.js";
import { Envelope } from "../envelope.js";
import type { Figure } from "../figure-page.js";
import { type Plot, RUN_TIME, type PlotSeries } from "../plot.js";
import type { Panel } from "./panel.js";

/** Where the three channels of each signal start. */
const [LEVELED, UNLEVELED, VOLTS] = [0, 3, 6];
const POSE = [
  { label: "Height", color: 0, factor: 1e6 },
  { label: "Pitch", color: 3, factor: ARCSEC_PER_RAD },
  { label: "Roll", color: 4, factor: ARCSEC_PER_RAD },
];

/** The height and tilt of the three-piezo table. */
export class LevelingPanel implements Panel {
  private readonly signals = new Envelope(9);

  tick({ table, seconds }: Tick): void {
    if (!table) return;
    const pose = table.truePose ?? table.measuredPose;
    const { sample } = this.signals;
    for (let i = 0; i < 3; i++) {
      sample[LEVELED + i] = table.state === "locked" ? pose[i] : NaN;
      sample[UNLEVELED + i] = table.state === "locked" ? NaN : pose[i];
      sample[VOLTS + i] = table.piezoVolts[i];
    }
    this.signals.add(seconds);
  }

  figures({ leveling }: RunResult): Figure[] {
    if (!leveling) return [];
    return [
      { label: "Height, 3σ", value: nanometres(leveling.heightNm) },
      { label: "Pitch, 3σ", value: `${leveling.pitchArcsec.toFixed(4)}″` },
      { label: "Roll, 3σ", value: `${leveling.rollArcsec.toFixed(4)}″` },
    ];
  }

  plots(result: RunResult): Plot[] {
    const { signals } = this;
    const evidence = result.leveling?.judgedOn === "camera" ? "As the camera saw it" : "The true pose";
    const note = `${evidence}. A limit is on three times the RMS, so a peak may cross it.`;
    // The errors before the lock are a hundred times those after it, and would flatten them.
    const pose = (index: number): PlotSeries[] => {
      const { label, color, factor } = POSE[index];
      const over = (start: number): Pick<PlotSeries, "x" | "y"> =>
        signals.series(start + index, (value) => value * factor);
      if (!result.leveling?.locked) return [{ label, color, ...over(UNLEVELED) }];
      return [
        { label, color, ...over(LEVELED) },
        { label: `${label}, not leveled`, color, pale: true, hidden: true, ...over(UNLEVELED) },
      ];
    };
    return [
      {
        title: "Table height",
        note,
        x: RUN_TIME,
        y: { label: "Height", unit: "nm" },
        series: pose(0),
        bands: toleranceBands(result, "height"),
      },
      {
        title: "Table tilt",
        x: RUN_TIME,
        y: { label: "Angle", unit: "arcsec" },
        series: [...pose(1), ...pose(2)],
        bands: toleranceBands(result, "pitch", "roll"),
      },
      {
        title: "Leveling piezos",
        x: RUN_TIME,
        y: { label: "Drive", unit: "V" },
        series: [0, 1, 2].map((i) => ({ label: `Piezo ${i + 1}`, color: 3 + i, ...signals.series(VOLTS + i) })),
      },
    ];
  }
}
