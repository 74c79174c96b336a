// What `learn` shows, in a terminal and on a page.
import type { Learning } from "../calibrate/learning/learn.js";
import { printable } from "../lang/render.js";
import type { Machine } from "../machine/machine.js";
import { figurePage } from "./html/figure-page.js";
import type { Plot } from "./html/plot.js";
import { columns } from "./summary.js";
import { nanometres, rigName } from "./wording.js";

export interface LearningContext {
  file: string;
  machine: Machine;
  rig: string;
  /** The table's file, if there is one. */
  written: string | null;
}

function verdict({ outcome, trials, kept }: Learning): string {
  if (outcome === "diverged") return `Diverged: the error grew in trial ${trials.length}`;
  if (outcome === "unfinished") return `Not converged: still improving after ${trials.length} trials`;
  if (kept === 0) return "Converged: no error repeats, so there is nothing to learn";
  return `Converged: from ${nanometres(trials[0].peakNm)} to ${nanometres(trials[kept].peakNm)} at peak`;
}

const ADVICE = {
  converged: [],
  diverged: [
    "Either the error does not repeat, or the stage does not follow the learned correction. Check its response with `mprog tune --measure`.",
  ],
  unfinished: ["Allow more trials with --max-trials."],
};

/** `loadPath` is how the program would name the table, if it does not load it yet. */
export function learningText(learning: Learning, { file, rig, written }: LearningContext, loadPath?: string): string {
  const rows = learning.trials.map(({ peakNm, rmsNm }, i) => [
    String(i + 1),
    nanometres(peakNm),
    nanometres(rmsNm),
    i === 0 ? "no trim" : i === learning.kept && written ? "kept" : "",
  ]);
  return [
    `${printable(file)}: learning on ${rigName(rig)}; errors of the corrected laser, low-passed`,
    "",
    ...columns([["trial", "peak error", "RMS error", ""], ...rows], "rrrl"),
    "",
    `${verdict(learning)}.`,
    ...ADVICE[learning.outcome],
    written ? `Wrote ${printable(written)}.` : "No table was written.",
    ...(loadPath ? [`Put this before the program's first move:\n\n  load learned "${printable(loadPath)}"`] : []),
  ].join("\n");
}

export function learningPage(learning: Learning, { file, machine, rig }: LearningContext): string {
  const { trials, kept, errorsMm, outcome } = learning;
  const numbers = trials.map((_, i) => i + 1);
  const seconds = errorsMm.before[0].map((_, sample) => (sample + 1) * machine.periodSeconds);
  const convergence: Plot = {
    title: "Convergence",
    x: { label: "Trial", unit: "", whole: true },
    y: { label: "Error", unit: "nm", log: true },
    series: [
      { label: "Peak", x: numbers, y: trials.map(({ peakNm }) => peakNm), style: "line-and-points" },
      { label: "RMS", x: numbers, y: trials.map(({ rmsNm }) => rmsNm), style: "line-and-points" },
    ],
  };
  const errors = machine.axes.map(({ name, index }): Plot => ({
    title: `Error of ${name}`,
    x: { label: "Planned time", unit: "s", link: "plan" },
    y: { label: "Laser less plan", unit: "nm" },
    series: [
      { label: "Trial 1", x: seconds, y: errorsMm.before[index].map((mm) => -1e6 * mm), color: "grey" },
      { label: `Trial ${kept + 1}`, x: seconds, y: errorsMm.after[index].map((mm) => -1e6 * mm), color: index },
    ],
  }));
  return figurePage({
    title: `Learning ${file}`,
    subtitle: `On ${rigName(rig)} · ${machine.name} · errors of the corrected laser, low-passed`,
    verdict: { ok: outcome === "converged", text: verdict(learning) },
    figures: [
      { label: "Peak before", value: nanometres(trials[0].peakNm) },
      { label: "Peak after", value: nanometres(trials[kept].peakNm) },
      { label: "RMS before", value: nanometres(trials[0].rmsNm) },
      { label: "RMS after", value: nanometres(trials[kept].rmsNm) },
    ],
    plots: [convergence, ...errors],
  });
}
