// Where a scan's points lie. Each is worked out from its number, so none is stored and none drifts.
import { turned } from "../../lang/interpreter/coordinates.js";
import { AXES, type Axis, type Vector, vectorOf } from "../../lang/ir.js";
import { pointsOf, type Scan } from "../../lang/scan.js";
import { tableKey, tableOf, type Tables } from "../tables.js";

/** A point is counted from 0 in the order of travel; its row and column from 0 in the grid's own order. */
export interface ScanGeometry {
  readonly points: number;
  /** All but a grid have one row. */
  readonly rows: number;
  readonly columns: number;
  row(point: number): number;
  column(point: number): number;
  /** Writes X, Y and Z in machine coordinates, and allocates nothing. */
  place(point: number, intoMm: Float64Array | Vector): void;
}

/** False only while lint goes on after a points file that it could not read. */
export function pointsAreKnown({ pattern }: Scan, tables: Tables): boolean {
  return pattern.kind !== "points" || tables.has(tableKey({ table: "points", path: pattern.path }));
}

export function scanGeometry({ from, pattern, rotationDeg = 0 }: Scan, tables: Tables): ScanGeometry {
  const along = (axis: Axis): Vector =>
    vectorOf(turned({ x: Number(axis === "X"), y: Number(axis === "Y"), z: Number(axis === "Z") }, rotationDeg));
  const fromMm = vectorOf(from);

  if (pattern.kind === "points") {
    const { points, columnsMm } = tableOf(tables, "points", pattern.path);
    const [directions, originMm] = [AXES.map(along), vectorOf(pattern.origin)];
    // Along an axis that the file lacks, the tool stays where it stands.
    const standsMm = directions.map((direction) =>
      direction.reduce((sum, part, i) => sum + part * (fromMm[i] - originMm[i]), 0),
    );
    return oneRow(points, (point, intoMm) => {
      for (let i = 0; i < 3; i++) intoMm[i] = fromMm[i];
      for (let axis = 0; axis < 3; axis++) {
        const columnMm = columnsMm[axis];
        if (columnMm) for (let i = 0; i < 3; i++) intoMm[i] += directions[axis][i] * (columnMm[point] - standsMm[axis]);
      }
    });
  }

  const points = pointsOf(pattern);
  const [first, second = first] = pattern.axes.map(along);
  if (pattern.kind === "spiral") {
    // Archimedes' spiral, with its turns a spacing apart and its points as far apart along them.
    return oneRow(points, (point, intoMm) => {
      const rad = Math.sqrt(4 * Math.PI * point);
      const radiusMm = (pattern.spacingMm * rad) / (2 * Math.PI);
      const cos = Math.cos(rad);
      const sin = Math.sin(rad);
      for (let i = 0; i < 3; i++) intoMm[i] = fromMm[i] + radiusMm * (cos * first[i] + sin * second[i]);
    });
  }

  const { columns, rows, widthMm, heightMm, order } =
    pattern.kind === "grid"
      ? pattern
      : { columns: points, rows: 1, widthMm: pattern.lengthMm, heightMm: 0, order: "raster" };
  const row = (point: number): number => Math.floor(point / columns);
  const column = (point: number): number =>
    order === "snake" && row(point) % 2 === 1 ? columns - 1 - (point % columns) : point % columns;
  function place(point: number, intoMm: Float64Array | Vector): void {
    const acrossMm = widthMm * (column(point) / Math.max(1, columns - 1));
    const upMm = heightMm * (row(point) / Math.max(1, rows - 1));
    for (let i = 0; i < 3; i++) intoMm[i] = fromMm[i] + acrossMm * first[i] + upMm * second[i];
  }
  return { points, rows, columns, row, column, place };
}

/** Not for a tick, as it allocates. */
export function placeOf(geometry: ScanGeometry, point: number): Vector {
  const mm: Vector = [0, 0, 0];
  geometry.place(point, mm);
  return mm;
}

function oneRow(points: number, place: ScanGeometry["place"]): ScanGeometry {
  return { points, rows: 1, columns: points, row: () => 0, column: (point) => point, place };
}
