import { type Iso230, iso230 } from "../../calibrate/axis/iso230.js";
import type { AxisRuns } from "../../calibrate/axis/runs.js";
import type { ScrewFit } from "../../calibrate/axis/screw-map.js";
import { interpolation } from "../../calibrate/curves.js";
import type { Station } from "../../calibrate/stations.js";
import { extent, indices, span } from "../../calibrate/statistics.js";
import { AXES } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { cyclicErrorMm, ScrewErrorReader } from "../../models/error-map.js";
import type { PageTable } from "../html/figure-page.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import {
  curveSeries,
  ERROR_NM,
  type Findings,
  heldOutNotice,
  heldOutTable,
  POSITION_MM,
  rangeText,
  scaled,
  shortLength,
} from "./findings.js";

const DIRECTIONS = ["forward", "reverse"] as const;
const NO_CYCLIC = {
  fit: "none found",
  curves: "included in the map's curves",
  nothing: "cannot be seen at these targets",
};
const CURVE_POINTS = 2000;

export function axisFindings(runs: AxisRuns, fit: ScrewFit, leadMm: number): Findings {
  const { screw, heldOut, unmapped, outlier } = fit;
  const stations = [...runs.forward, ...runs.reverse];
  const [fromMm, toMm] = extent(stations.map(({ atMm }) => atMm));
  const targets = new Set(stations.map(({ atMm }) => atMm)).size;
  const [repeats] = extent(stations.map(({ count }) => count));
  const amplitudesMm = screw.cyclic?.harmonics.map(({ cosineMm, sineMm }) => Math.hypot(cosineMm, sineMm)) ?? [];
  const noTurns = NO_CYCLIC[fit.turnsSeenBy ?? "nothing"];
  const across = Object.entries(runs.across).map(([name, curve]) => [name, span(curve.errorMm)] as const);
  const statistics = iso230(runs);
  return {
    title: "Positioning",
    figures: [
      { label: "Targets", value: `${targets} ${rangeText(fromMm, toMm)}` },
      { label: "Runs", value: `${repeats} ${screw.reverse ? "each way" : "one way"}` },
      {
        label: `Once a turn of ${formatLength(leadMm)}`,
        value: screw.cyclic ? `±${shortLength(amplitudesMm[0])}` : noTurns,
      },
      ...across.map(([name, rangeMm]) => ({ label: `Straightness in ${name}`, value: shortLength(rangeMm) })),
    ],
    tables: [isoTable(statistics), ...heldOutTable("Error at targets held out", heldOut, unmapped)],
    notices: [
      !screw.reverse && "The targets were approached one way only, so the map cannot correct lost motion.",
      !fit.turnsSeenBy &&
        "The targets are too few, or too regular, to show a once-a-turn error. Use ten or more, unevenly spaced.",
      outlier &&
        `The reading at ${formatLength(outlier.atMm)} is ${shortLength(outlier.byMm)} off the line of its neighbours. Check it.`,
      !outlier && heldOutNotice(heldOut, unmapped),
    ].filter((notice) => typeof notice === "string"),
    plots: [deviationPlot(runs, fit), ...cyclicPlot(runs, fit), ...acrossPlot(runs)],
    json: {
      targets,
      runs: repeats,
      fromMm,
      toMm,
      ...statistics,
      leadMm,
      cyclicAmplitudesMm: amplitudesMm,
      straightnessMm: Object.fromEntries(across),
      heldOut: heldOut ? { ...heldOut, unmapped } : null,
    },
  };
}

function isoTable(statistics: Iso230): PageTable {
  const shown = (valueMm: number | null): string => (valueMm === null ? "–" : shortLength(valueMm));
  const eachWay = ({ both, forward, reverse }: Iso230["accuracyMm"]): string[] => [both, forward, reverse].map(shown);
  const rows = [
    ["A  accuracy", ...eachWay(statistics.accuracyMm)],
    ["E  systematic error", ...eachWay(statistics.systematicErrorMm)],
    ["M  mean error's range", shown(statistics.meanErrorMm), "", ""],
    ["R  repeatability", ...eachWay(statistics.repeatabilityMm)],
    ["B  reversal", shown(statistics.reversalMm), "", ""],
    ["   mean reversal", shown(statistics.meanReversalMm), "", ""],
  ].map((cells) => ({ cells }));
  return { title: "ISO 230-2", columns: ["Quantity", "both ways", ...DIRECTIONS], rows };
}

function points(
  stations: Station[],
  place: (atMm: number) => number = (atMm) => atMm,
  less: (atMm: number) => number = () => 0,
): Pick<PlotSeries, "x" | "y" | "style"> {
  return {
    x: stations.flatMap(({ atMm, readingsMm }) => readingsMm.map(() => place(atMm))),
    y: stations.flatMap(({ atMm, readingsMm }) => readingsMm.map((mm) => 1e6 * (mm - less(atMm)))),
    style: "points",
  };
}

export function deviationPlot(runs: AxisRuns, { screw }: ScrewFit): Plot {
  const [fromMm, toMm] = extent([...runs.forward, ...runs.reverse].map(({ atMm }) => atMm));
  const reader = new ScrewErrorReader(screw);
  const x = indices(CURVE_POINTS + 1).map((i) => fromMm + ((toMm - fromMm) * i) / CURVE_POINTS);
  const series = DIRECTIONS.flatMap((direction, color): PlotSeries[] => {
    if (runs[direction].length === 0) return [];
    const mapped = x.map((mm) => reader.at(mm, direction === "forward" ? 1 : -1));
    return [
      { label: `map, ${direction}`, x, y: scaled(mapped, 1e6), color, pale: true },
      { label: `measured, ${direction}`, ...points(runs[direction]), color },
    ];
  });
  return { title: "Deviation from the target", x: POSITION_MM, y: ERROR_NM, series };
}

function cyclicPlot(runs: AxisRuns, { screw: { forward, reverse = forward, cyclic } }: ScrewFit): Plot[] {
  if (!cyclic) return [];
  const degrees = (mm: number): number => 360 * (mm / cyclic.periodMm - Math.floor(mm / cyclic.periodMm));
  // Against a target's own point of the curve the fit would look perfect, so its neighbours stand in.
  const measured = DIRECTIONS.flatMap((direction, color): PlotSeries[] => {
    const { atMm, errorMm } = { forward, reverse }[direction];
    const between = new Map(
      indices(atMm.length - 2).map((i) => {
        const line = interpolation({ atMm: [atMm[i], atMm[i + 2]], errorMm: [errorMm[i], errorMm[i + 2]] });
        return [atMm[i + 1], line(atMm[i + 1])];
      }),
    );
    const inner = runs[direction].slice(1, -1);
    return inner.length > 0 ? [{ label: direction, ...points(inner, degrees, (mm) => between.get(mm)!), color }] : [];
  });
  const x = indices(361);
  const y = x.map((degree) => 1e6 * cyclicErrorMm(cyclic, (degree / 360) * cyclic.periodMm));
  return [
    {
      title: "Once a turn",
      note: "Each reading, minus the smooth part of the map between its neighbours.",
      x: { label: "Screw angle", unit: "°" },
      y: ERROR_NM,
      series: [{ label: "fitted", x, y, color: "grey" }, ...measured],
      half: true,
    },
  ];
}

function acrossPlot({ across }: AxisRuns): Plot[] {
  const series = AXES.flatMap((name, color) => (across[name] ? { ...curveSeries(name, across[name]), color } : []));
  const note = "The sideways motion that the other axes' lasers read. Their mirrors are assumed to be flat.";
  return series.length > 0 ? [{ title: "Straightness", note, x: POSITION_MM, y: ERROR_NM, series, half: true }] : [];
}
