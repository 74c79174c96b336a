import { bitsOf, type ContourGauge } from "../../../runtime/judge/contour.js";
import { toleranceBands } from "../bands.js";
import { Envelope } from "../envelope.js";
import { type Plot, RUN_TIME } from "../plot.js";
import type { Panel } from "./panel.js";

/** The tool's distance from the path over time, as `expect contour` sees it along any set of axes. */
export function contourPanel(gauge: ContourGauge): Panel {
  /** A channel for each set of axes, as bits, holding the square of the distance. */
  const squares = new Envelope(8);
  const distanceNm = (squareMm2: number): number => Math.sqrt(squareMm2) * 1e6;
  return {
    tick(tick) {
      squares.sample.set(gauge.squaresMm2);
      squares.add(tick.seconds);
    },
    plots(result) {
      const expectations = result.expectations.filter(({ metric }) => metric === "contour");
      const sets = new Map(expectations.map(({ axes }) => [axes.join(""), bitsOf(axes)]));
      const plot: Plot = {
        title: "Contour error",
        note: "The distance from the nearest point of the path, whatever the timing.",
        x: RUN_TIME,
        y: { label: "Distance", unit: "nm" },
        series: [...sets].map(([label, bits], i) => ({ label, color: 3 + i, ...squares.series(bits, distanceNm) })),
        bands: toleranceBands(result, "contour"),
      };
      return sets.size > 0 ? [plot] : [];
    },
  };
}
