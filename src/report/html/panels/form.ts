import type { FormGauge } from "../../../runtime/form-error.js";
import type { RunResult } from "../../../runtime/result.js";
import type { Tick } from "../../../runtime/tick.js";
import { nanometres } from "../../wording.js";
import { toleranceBands } from "../bands.js";
import type { Figure } from "../figure-page.js";
import type { Plot } from "../plot.js";
import type { Panel } from "./panel.js";

/** The form error across the last few aspheres, as a profilometer would trace it. */
export class FormPanel implements Panel {
  private readonly gauge: FormGauge;
  /** When the latest asphere was last being cut. */
  private cutSeconds = 0;

  constructor(gauge: FormGauge) {
    this.gauge = gauge;
  }

  tick(tick: Tick): void {
    if (tick.motion?.op === "asphere") this.cutSeconds = tick.seconds;
  }

  /** The last cut is the one that leaves the surface. */
  figures({ forms = [] }: RunResult): Figure[] {
    return forms.slice(-1).flatMap(({ line, peakToValleyNm, rmsNm }) => {
      const which = forms.length > 1 ? ` (line ${line})` : "";
      const beforeNm = this.gauge.profiles().at(-1)?.before?.errorNm;
      const before = beforeNm && Math.max(...beforeNm) - Math.min(...beforeNm);
      return [
        ...(before ? [{ label: "Form before the recut, as measured", value: nanometres(before) }] : []),
        { label: `Form, peak to valley${which}`, value: nanometres(peakToValleyNm) },
        { label: `Form, RMS${which}`, value: nanometres(rmsNm) },
      ];
    });
  }

  plots(result: RunResult): Plot[] {
    const { forms = [] } = result;
    const profiles = this.gauge.profiles();
    const last = profiles.at(-1);
    if (!last) return [];
    const bands = toleranceBands(result, "form")
      .filter(({ from, to }) => from < this.cutSeconds && this.cutSeconds <= to + 1e-6)
      .map((band) => ({ ...band, from: last.xMm[0], to: last.xMm[last.xMm.length - 1] }));
    const series = profiles.map(({ line, xMm, lowNm, highNm }, i) => {
      const cut = forms.length > 1 ? `Cut ${forms.length - profiles.length + i + 1}, line ${line}` : "Form error";
      return { label: cut, color: profiles.length - 1 - i, x: xMm, y: lowNm, high: highNm };
    });
    const limit = bands.length > 0 ? " The band is the limit on the last cut." : "";
    const what = this.gauge.tool
      ? "The surface that the simulated tool leaves"
      : "The tool's distance from the surface";
    const scales = { x: { label: "Contact point, from the vertex", unit: "mm" }, y: { label: "Error", unit: "nm" } };
    const { before } = last;
    const recut = before && {
      title: "Form before and after the recut",
      note: `Before is the measured part that ${before.table} was made from. ${this.gauge.tool ? "Both are errors from the design." : "After is a forecast, which assumes that the table is right."}`,
      ...scales,
      series: [
        { label: "After", color: 0, x: last.xMm, y: last.lowNm, high: last.highNm },
        { label: "Before", color: 1, x: before.xMm, y: before.errorNm },
      ],
    };
    return [
      ...(recut ? [recut] : []),
      {
        title: "Form error",
        note: `${what}, least to greatest at each x; above zero, material is left.${limit}`,
        ...scales,
        series,
        bands,
      },
    ];
  }
}
