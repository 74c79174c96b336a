import { decouplingColumns } from "../../calibrate/leveling/format.js";
import type { CameraReading, DecouplingTrial } from "../../calibrate/leveling/iteration.js";
import { round } from "../../models/digits.js";
import { POSE_NAMES } from "../../models/table-pose.js";
import type { Plot } from "../html/plot.js";
import { type Findings, short } from "./findings.js";

const MOST_COUPLING_PERCENT = 1;

function roundName(index: number): string {
  return index === 0 ? "guess" : `round ${index}`;
}

function percent(ratio: number): string {
  return `${(100 * ratio).toFixed(2)} %`;
}

function convergencePlot(trials: DecouplingTrial[]): Plot {
  const x = trials.map((_, i) => i);
  return {
    title: "Convergence",
    note: "Round 0 is the guess from the table's geometry. Each matrix is tested with a new set of steps.",
    x: { label: "Round", unit: "", whole: true },
    y: { label: "Of the step", unit: "%", log: true },
    series: [
      { label: "Cross-coupling", x, y: trials.map((trial) => 100 * trial.crossCoupling), style: "line-and-points" },
      { label: "Gain error", x, y: trials.map((trial) => 100 * trial.gainError), style: "line-and-points" },
    ],
    guides: [{ scale: "y", at: MOST_COUPLING_PERCENT, label: `${MOST_COUPLING_PERCENT} %`, limit: true }],
  };
}

function stepsPlot(trials: DecouplingTrial[], cameraReadings: CameraReading[]): Plot {
  const x = cameraReadings.map(([seconds]) => seconds);
  return {
    title: "Steps, as the camera saw them",
    note: "Height, pitch and roll are stepped in turn. Once they are decoupled, the other two stay at zero.",
    x: { label: "Time", unit: "s" },
    y: { label: "At the edge of the field", unit: "nm" },
    series: POSE_NAMES.map((label, i) => ({ label, x, y: cameraReadings.map((reading) => 1e6 * reading[i + 1]) })),
    guides: trials.map(({ startSeconds }, i) => ({ scale: "x", at: startSeconds, label: roundName(i) })),
  };
}

export function levelingFindings(trials: DecouplingTrial[], cameraReadings: CameraReading[]): Findings {
  const last = trials[trials.length - 1];
  const ok = 100 * last.crossCoupling < MOST_COUPLING_PERCENT;
  const columns = decouplingColumns(last.decoupling);
  const flaws = trials.map(({ crossCoupling, gainError }) => ({
    crossCouplingPercent: round(100 * crossCoupling, 3),
    gainErrorPercent: round(100 * gainError, 3),
  }));
  const advice = "Add rounds, or look for noise or drift in the fringes.";
  return {
    title: "Leveling",
    verdict: { ok, text: `Cross-coupling ${ok ? "under" : "over"} ${MOST_COUPLING_PERCENT} %` },
    notices: ok ? [] : [`The cross-coupling is still over ${MOST_COUPLING_PERCENT} %. ${advice}`],
    figures: [
      { label: "Cross-coupling of the guess", value: percent(trials[0].crossCoupling) },
      { label: "Cross-coupling now", value: percent(last.crossCoupling) },
    ],
    tables: [
      {
        title: "Rounds",
        columns: ["Matrix", "Cross-coupling", "Gain error"],
        rows: trials.map((it, i) => ({ cells: [roundName(i), percent(it.crossCoupling), percent(it.gainError)] })),
        note: "A tilt is measured by the change of height that it causes at the edge of the camera's field.",
      },
      {
        title: "Decoupling",
        columns: ["Piezo", "Height, V/µm", "Pitch, V/arcsec", "Roll, V/arcsec"],
        rows: [0, 1, 2].map((i) => ({
          cells: [`piezo ${i + 1}`, ...Object.values(columns).map((volts) => short(round(volts[i], 3)))],
        })),
      },
    ],
    plots: [convergencePlot(trials), stepsPlot(trials, cameraReadings)],
    json: { ok, ...flaws[flaws.length - 1], rounds: flaws.map((it, i) => ({ round: i, ...it })), ...columns },
  };
}
