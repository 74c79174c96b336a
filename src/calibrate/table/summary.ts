// What each column of a file holds, in the file's own units.
import { numberIn } from "./cells.js";
import { statedUnit } from "./column-unit.js";
import { unusedColumns } from "./read-table.js";
import type { Source } from "./source.js";
import { openTable } from "./open-table.js";
import type { Row } from "./table.js";

export interface ColumnSummary {
  column: number;
  heading: string;
  unit: string | null;
  first: number | string;
  last: number | string;
  /** Null if it holds no number. */
  least: number | null;
  greatest: number | null;
}

export function summarise(source: Source): { maker: string | null; rows: number; columns: ColumnSummary[] } {
  const table = openTable(source);
  const columns = unusedColumns(table, new Set()).map((it) => ({ ...it, least: Infinity, greatest: -Infinity }));
  const numberOf = (cell: string | number): number => (typeof cell === "number" ? cell : numberIn(cell));
  let [first, last]: Row["cells"][] = [[], []];
  let rows = 0;
  for (const { cells } of table.rows()) {
    if (rows++ === 0) first = cells;
    last = cells;
    for (const it of columns) {
      const value = numberOf(cells[it.column - 1]);
      if (value < it.least) it.least = value;
      if (value > it.greatest) it.greatest = value;
    }
  }
  const valueOf = (cell: string | number = ""): number | string =>
    Number.isFinite(numberOf(cell)) ? numberOf(cell) : cell;
  return {
    maker: table.maker ?? null,
    rows,
    columns: columns.map(({ column, heading, least, greatest }) => ({
      column,
      heading,
      unit: statedUnit(table, column - 1) ?? null,
      first: valueOf(first[column - 1]),
      last: valueOf(last[column - 1]),
      least: least <= greatest ? least : null,
      greatest: least <= greatest ? greatest : null,
    })),
  };
}
