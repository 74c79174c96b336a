import type { Axis } from "../../../lang/ir.js";
import { bitsOf, type ContourGauge } from "../../../runtime/judge/contour.js";
import type { RunResult } from "../../../runtime/result.js";
import type { Tick } from "../../../runtime/tick.js";
import { toleranceBands } from "../bands.js";
import { Envelope } from "../envelope.js";
import { type Plot, RUN_TIME, type PlotSeries } from "../plot.js";
import type { Panel } from "./panel.js";

/** The tool's distance from the path over time, as `expect contour` sees it along any set of axes. */
export class ContourPanel implements Panel {
  private readonly gauge: ContourGauge;
  /** A channel for each set of axes, as bits, holding the square of the distance. */
  private readonly squares = new Envelope(8);

  constructor(gauge: ContourGauge) {
    this.gauge = gauge;
  }

  tick(tick: Tick): void {
    this.squares.sample.set(this.gauge.squaresMm2);
    this.squares.add(tick.seconds);
  }

  plots(result: RunResult): Plot[] {
    const expectations = result.expectations.filter(({ metric }) => metric === "contour");
    const sets = new Map(expectations.map(({ axes }) => [axes.join(""), axes]));
    if (sets.size === 0) return [];
    return [
      {
        title: "Contour error",
        note: "The distance from the nearest point of the path, whatever the timing.",
        x: RUN_TIME,
        y: { label: "Distance", unit: "nm" },
        series: [...sets].map(([label, axes], i) => ({ label, color: 3 + i, ...this.nanometres(axes) })),
        bands: toleranceBands(result, "contour"),
      },
    ];
  }

  private nanometres(axes: Axis[]): Pick<PlotSeries, "x" | "y" | "high"> {
    return this.squares.series(bitsOf(axes), (squareMm2) => Math.sqrt(squareMm2) * 1e6);
  }
}
