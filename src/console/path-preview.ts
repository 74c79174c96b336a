// A program's path as a plot of bounded size.
import { AXES, type IrRecord, isMotion, type Motion, type Vector } from "../lang/ir.js";
import { TimeSlicer } from "../lang/time-slicer.js";
import { SplineShape } from "../models/spline.js";
import { finiteSpan, mapNumbers, pack } from "../report/html/packed.js";
import type { Plot } from "../report/html/plot.js";
import { WorstRows } from "../report/html/worst-rows.js";
import { MoveShape } from "../runtime/follow/queued/move-shape.js";
import type { ProgramInfo } from "./protocol.js";

const MOST_POINTS = 8192;
const POINTS_PER_TURN = 64;
const POINTS_PER_SPLINE = 16;
const MOST_POINTS_OF_A_CURVE = 2048;
const NO_LIMITS: Vector = [Infinity, Infinity, Infinity];
/** Of a point's row. Where there are too many points, those with the longest lines on either side are kept. */
const COLUMN = { weightMm: 0, placeMm: 1, rapid: 4 };

/** The points of a move after its start. */
function* pointsOf(fromMm: Vector, motion: Motion): Generator<Vector> {
  if (motion.op === "arc" || motion.op === "asphere") {
    const shape = new MoveShape(fromMm, motion, "coupled", NO_LIMITS);
    const count = Math.min(Math.ceil(shape.turns * POINTS_PER_TURN), MOST_POINTS_OF_A_CURVE);
    for (let i = 1; i < count; i++) yield shape.pointAt(i / count);
  } else if (motion.op === "spline") {
    // By its parameter, since its length takes long to find.
    const shape = new SplineShape(motion);
    const [first, last] = shape.range;
    for (let i = 1; i < POINTS_PER_SPLINE; i++) {
      const { x, y } = shape.at(first + ((last - first) * i) / POINTS_PER_SPLINE);
      yield [shape.origin.x + x, shape.origin.y + y, motion.to.z];
    }
  }
  yield [motion.to.x, motion.to.y, motion.to.z];
}

export async function previewPath(
  records: Iterable<IrRecord>,
  startMm: Vector,
  signal: AbortSignal,
): Promise<ProgramInfo["path"]> {
  const rows = new WorstRows(5, MOST_POINTS);
  const { row } = rows;
  let atMm = startMm;
  row.set([Infinity, ...startMm, 0]);
  const slicer = new TimeSlicer(signal);
  for (const record of records) {
    if (slicer.due) await slicer.turn();
    if (!isMotion(record)) continue;
    for (const pointMm of pointsOf(atMm, record)) {
      const lengthMm = Math.hypot(pointMm[0] - atMm[0], pointMm[1] - atMm[1], pointMm[2] - atMm[2]);
      row[COLUMN.weightMm] += lengthMm;
      rows.add();
      row.set([lengthMm, ...pointMm, Number(record.op === "rapid")]);
      atMm = pointMm;
    }
  }
  row[COLUMN.weightMm] = Infinity;
  rows.add();
  return plotOf(rows);
}

/** In the plane where the feed moves reach furthest. */
function plotOf(rows: WorstRows): ProgramInfo["path"] {
  const rapid = rows.column(COLUMN.rapid);
  /** The lines of one kind, as their ends with a gap after each stretch. */
  const only = (values: Float64Array, kind: number): number[] =>
    [...values].flatMap((value, i) => {
      const [arrives, leaves] = [i > 0 && rapid[i] === kind, rapid[i + 1] === kind];
      return leaves ? value : arrives ? [value, NaN] : [];
    });
  const all = AXES.map((name, index) => {
    const mm = rows.column(COLUMN.placeMm + index);
    const feedsMm = only(mm, 0);
    return { name, index, feedsMm, rapidsMm: only(mm, 1), spanMm: finiteSpan(mm), feedSpanMm: finiteSpan(feedsMm) };
  });
  if (all.every(({ spanMm }) => spanMm === 0)) return undefined;
  const [first, second] = all
    .sort((a, b) => b.feedSpanMm - a.feedSpanMm || b.spanMm - a.spanMm)
    .slice(0, 2)
    .sort((a, b) => a.index - b.index);
  const plot: Plot = {
    title: "Path",
    x: { label: `Machine ${first.name}`, unit: "mm" },
    y: { label: `Machine ${second.name}`, unit: "mm" },
    series: [
      { label: "Rapids", color: "grey", style: "dashed", x: first.rapidsMm, y: second.rapidsMm } as const,
      { label: "Feeds", color: 0, x: first.feedsMm, y: second.feedsMm },
    ].filter(({ x }) => x.length > 0),
    equalScales: true,
  };
  return { plot: mapNumbers(plot, pack), axes: [first.name, second.name] };
}
