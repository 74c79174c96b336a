// One NXdata group, filled a block at a time, so that memory does not grow with the scan.
import type { Dataset, Group } from "h5wasm/node";
import type { ScanAxis } from "../scan-axes.js";
import { type CaptureColumn, PLACE_COLUMNS, unique } from "./columns.js";

const BLOCK_VALUES = 16_384;
const ERROR = "position_error_nm";
const PULSE = "pulse";
const [SCAN, POINT, ROW, COLUMN] = [0, 1, 2, 3];

export interface NexusLayout {
  /** Rows and columns for a grid; else one length. */
  shape: number[];
  /** One for each of those, or none where the points lie on no straight line. */
  axes: ScanAxis[];
  /** The pulses of every train follow one another. */
  pulses: boolean;
  /** The points that a run never reached take next to no room once they are compressed. */
  sparse: boolean;
}

interface Field {
  dataset: Dataset;
  block: Float64Array;
  value(cells: Float64Array): number;
}

export function withAttributes<T extends Group | Dataset>(owner: T, attributes: object): T {
  for (const [name, value] of Object.entries(attributes) as [string, string | string[] | number | undefined][]) {
    if (typeof value === "number") owner.create_attribute(name, value, null, Number.isInteger(value) ? "<i" : "<d");
    else if (value !== undefined) owner.create_attribute(name, value);
  }
  return owner;
}

/** The distance from the plan: of the true position where that is known, else of the measured one. */
function positionError(columns: readonly CaptureColumn[]): Field["value"] {
  const own = columns.map(({ name, input }) => (input === undefined ? name : ""));
  const found = (ending: string): number[] =>
    own.flatMap((name, i) => (name.endsWith(ending) ? PLACE_COLUMNS.length + i : []));
  const [plan, truth] = [found("_ref_mm"), found("_true_mm")];
  const tool = truth.length > 0 ? truth : found("_measured_mm");
  return (cells) => 1e6 * Math.sqrt(plan.reduce((sum, at, i) => sum + (cells[tool[i]] - cells[at]) ** 2, 0));
}

export interface NexusData {
  /** A row of the plain file. */
  add(cells: Float64Array): void;
  /** What was not measured becomes NaN, where HDF5 would leave a plausible zero. */
  finish(): void;
}

export function nexusData(
  group: Group,
  { shape, axes, pulses, sparse }: NexusLayout,
  columns: readonly CaptureColumn[],
): NexusData {
  const [rows, rowLength] = shape.length === 2 ? shape : [1, shape[0]];
  // A block is whole rows or a part of one, so a raster or a snake never comes back to it.
  const blockColumns = Math.min(rowLength, BLOCK_VALUES);
  const blockRows = Math.min(rows, Math.floor(BLOCK_VALUES / blockColumns));
  const blocksAcross = Math.ceil(rowLength / blockColumns);
  const written = new Uint8Array(blocksAcross * Math.ceil(rows / blockRows));
  let count = 0;
  let open = { index: -1, top: 0, left: 0, height: 0, width: 0 };

  const field = (name: string, attributes: object, value: Field["value"]): Field => {
    const block = new Float64Array(blockRows * blockColumns);
    // A dataset is made with all its data, unless it has chunks and can grow. Those cost a small one more than its data.
    const isSmall = written.length === 1;
    const growing = {
      data: Float64Array.of(NaN),
      shape: shape.map(() => 1),
      maxshape: shape,
      chunks: [blockRows, blockColumns].slice(-shape.length),
      ...(sparse && { compression: "gzip" as const, compression_opts: 1 }),
    };
    const dataset = group.create_dataset({ name, ...(isSmall ? { data: block, shape } : growing) });
    if (!isSmall) dataset.resize(shape);
    return { dataset: withAttributes(dataset, attributes), block, value };
  };
  // A NeXus name is letters, digits and underscores, so an input's own name is kept as its `long_name`.
  const taken = new Set([...PLACE_COLUMNS, ERROR, PULSE, ...axes.map(({ name }) => name)]);
  const names = columns.map(({ name, input = name }) =>
    unique(
      input
        .replace(/\W/g, "_")
        .replace(/^(?=\d|$)/, "_")
        .slice(0, 60),
      taken,
    ),
  );
  const fields = [
    ...(pulses ? [field(PULSE, {}, () => count)] : []),
    ...(pulses ? [SCAN, POINT] : [POINT]).map((at) => field(PLACE_COLUMNS[at], {}, (cells) => cells[at])),
    ...columns.map(({ unit, input }, i) =>
      field(names[i], { units: unit || undefined, long_name: input }, (cells) => cells[PLACE_COLUMNS.length + i]),
    ),
    field(ERROR, { units: "nm", long_name: "Position error" }, positionError(columns)),
  ];

  axes.forEach(({ name, label, firstMm, pitchMm }, i) => {
    const data = new Float64Array(shape[i]).map((_, step) => firstMm + step * pitchMm);
    withAttributes(group.create_dataset({ name, data }), { units: "mm", long_name: label });
  });
  const [signal, ...others] = [...names.filter((_, i) => columns[i].input !== undefined), ERROR];
  const axisNames = axes.length > 0 ? axes.map(({ name }) => name) : [pulses ? PULSE : PLACE_COLUMNS[POINT]];
  withAttributes(group, {
    NX_class: "NXdata",
    signal,
    auxiliary_signals: others.length > 0 ? others : undefined,
    axes: axisNames,
    ...Object.fromEntries(axisNames.map((name, i) => [`${name}_indices`, i])),
  });

  function turnTo(index: number): void {
    if (written[index] !== 0) throw new Error("A captured point is out of its scan's order.");
    writeBlock();
    const top = Math.floor(index / blocksAcross) * blockRows;
    const left = (index % blocksAcross) * blockColumns;
    const [height, width] = [Math.min(blockRows, rows - top), Math.min(blockColumns, rowLength - left)];
    open = { index, top, left, height, width };
    written[index] = 1;
    for (const { block } of fields) block.fill(NaN);
    // Where the points' numbers are the axis, it has no gaps.
    if (axes.length === 0) for (let i = 0; i < width; i++) fields[0].block[i] = left + i;
  }

  function writeBlock(): void {
    const { index, top, left, height, width } = open;
    if (index < 0) return;
    const ranges: [number, number][] = [
      [top, top + height],
      [left, left + width],
    ];
    for (const { dataset, block } of fields)
      dataset.write_slice(ranges.slice(-shape.length), block.subarray(0, height * width));
  }

  return {
    add(cells) {
      const [row, column] = pulses ? [0, count] : [cells[ROW], cells[COLUMN]];
      const index = Math.floor(row / blockRows) * blocksAcross + Math.floor(column / blockColumns);
      if (index !== open.index) turnTo(index);
      const { top, left, width } = open;
      for (const field of fields) field.block[(row - top) * width + column - left] = field.value(cells);
      count++;
    },
    finish() {
      for (let index = 0; index < written.length; index++) if (!written[index]) turnTo(index);
      writeBlock();
    },
  };
}
