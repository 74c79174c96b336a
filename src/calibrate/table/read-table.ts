// The one reader of measurements. It passes over the rows once, and keeps none unless asked to.
import { InputError } from "../../lang/diagnostic.js";
import { isQuantity } from "./cells.js";
import type { Column, RoleEvidence } from "./column.js";
import { chooseHint } from "./columns.js";
import type { ColumnChoices } from "./roles.js";
import { REMARKS, RowSelection } from "./selection.js";
import { listed, quoted, TABLE_LIMITS } from "./source.js";
import { headingOf, type Row, type DataTable } from "./table.js";
import { BOOKKEEPING, directionOf } from "./vocabulary.js";

/** What was taken from a file. Every command shows it. */
export interface Taken {
  file: string;
  maker?: string;
  rows: number;
  /** The rows of other axes or tests, and the conditions that they did not meet. */
  leftOut?: { rows: number; conditions: string[] };
  columns: TakenColumn[];
  unused: { column: number; heading: string }[];
  warnings: string[];
}

export interface TakenColumn {
  role: string;
  /** From 1. Null for what the file's titles or its format tell. */
  column: number | null;
  heading: string;
  unit: string | null;
  sign: number;
  /** Of an amplifier. */
  gain?: number;
  offset?: number;
  by: RoleEvidence;
}

type Some = Readonly<Record<string, Column | undefined>>;

/** Calls `visit` for each wanted row, when every column's `value` is that row's. */
export function scanTable(table: DataTable, byRole: Some, choices: ColumnChoices, visit: (row: Row) => void): Taken {
  const { file, maker } = table;
  const columns = Object.values(byRole).filter((column) => column !== undefined);
  const selection = new RowSelection(table, columns, choices);
  let rows = 0;
  const pass = (): void => {
    for (const row of table.rows()) {
      if (!selection.wants(row)) continue;
      for (let i = 0; i < columns.length; i++) columns[i].read(row.cells[columns[i].index] ?? "", row.line);
      if (++rows > TABLE_LIMITS.rows) {
        throw new InputError(
          `${file} has more than ${TABLE_LIMITS.rows} rows.`,
          "Keep only a part of the file, or only every tenth row.",
        );
      }
      visit(row);
    }
  };
  try {
    pass();
    if (rows === 0 && selection.fallBackOnOnlyAxis()) pass();
  } finally {
    // A number that was misread may be what made a visit fail, so this error comes first.
    checkDecimalMarks(file, columns);
  }
  for (const column of columns) column.checkGrouping();

  const warnings = [...selection.finish(rows), ...groupWarnings(table, selection, byRole, choices)];
  const used = new Set([...columns.map(({ index }) => index), ...selection.usedIndices]);
  return {
    file,
    maker,
    rows,
    leftOut: selection.leftOut > 0 ? { rows: selection.leftOut, conditions: selection.conditions } : undefined,
    columns: columns.sort((a, b) => a.index - b.index).map(describe),
    unused: unusedColumns(table, used),
    warnings,
  };
}

export function describe({ name, index, heading, unit, sign, gain, offset, by }: Column): TakenColumn {
  const amplifier = gain !== 1 || offset !== 0 ? { gain, offset } : {};
  return { role: name, column: index + 1, heading, unit: unit?.text ?? null, sign, ...amplifier, by };
}

/** What has no column, and is told by the file's titles or its format. */
export function byFormat(role: string, heading: string, unit: string | null = null): TakenColumn {
  return { role, column: null, heading, unit, sign: 1, by: "format" };
}

export function unusedColumns(table: DataTable, used: ReadonlySet<number>): Taken["unused"] {
  return table.samples.flatMap((cells, index) => {
    const heading = headingOf(table, index).text;
    const isBlank = heading === "" && (table.maker !== undefined || cells.every((cell) => cell === ""));
    return used.has(index) || isBlank ? [] : { column: index + 1, heading };
  });
}

/** Holds a file to one decimal mark: beside 0.5, 1,250 could mean either of two numbers. */
function checkDecimalMarks(file: string, columns: Column[]): void {
  const [first, second] = (["point", "comma"] as const)
    .flatMap((mark) =>
      columns
        .flatMap((column) => column[mark] ?? [])
        .sort((a, b) => a.line - b.line)
        .slice(0, 1),
    )
    .sort((a, b) => a.line - b.line);
  if (second === undefined) return;
  throw new InputError(
    `${file}:${second.line}: ${quoted(second.cell)} and, on line ${first.line}, ${quoted(first.cell)} have different decimal marks.`,
    "Save the file with one decimal mark and no thousands separators.",
  );
}

/** An unused column of a few labels, or a few comments, may part the rows into tests that should not be mixed. */
function groupWarnings(table: DataTable, selection: RowSelection, byRole: Some, choices: ColumnChoices): string[] {
  const isPositioning = Object.hasOwn(byRole, "direction");
  return selection.groupings().flatMap(({ index, values }) => {
    const kinds = listed(values.map(quoted), "and");
    if (index === REMARKS) return `The rows under the comments ${kinds} were taken together, as one test.`;
    const { text, words, unit } = headingOf(table, index);
    const column = `Column ${index + 1}, ${quoted(text)},`;
    const directions = new Set(values.map(directionOf));
    const isOfWays =
      directions.size === 2 &&
      (!directions.has(undefined) || values.some((it) => /^[a-z]{3}/i.test(it) && directionOf(it)));
    if (isOfWays && isPositioning && !byRole.direction) {
      const hint = directions.has(undefined) ? "Write + and - in it." : chooseHint([`direction=${index + 1}`], choices);
      throw new InputError(`${table.file}: ${column} seems to hold the direction of approach.`, hint);
    }
    const isLabel = values.some(isQuantity) ? isPositioning && !unit && values.every((it) => /^\d+$/.test(it)) : true;
    if (isOfWays || !isLabel || BOOKKEEPING.test(words) || choices.flag !== undefined) return [];
    return `${column} sorts the rows into ${kinds}, which were taken together. To take one, add --where ${index + 1}=VALUE.`;
  });
}

/** A column's values, in memory that is taken only as it is filled. */
export class Samples {
  private values: Float64Array | Float32Array = new Float64Array(1024);
  private length = 0;
  private readonly longKind: Float64ArrayConstructor | Float32ArrayConstructor;

  /** With `single`, a column of over a million rows is held to seven digits, in half the memory. */
  constructor(precision: "double" | "single" = "double") {
    this.longKind = precision === "single" ? Float32Array : Float64Array;
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      // The system gives a page only when it is written, so the last step, to the limit, costs no more than its rows.
      const grown = this.length < 2 ** 20 ? new Float64Array(32 * this.length) : new this.longKind(TABLE_LIMITS.rows);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.length++] = value;
  }

  /** Doubles, unless `single` was asked for. */
  all(): Float64Array {
    return this.values.subarray(0, this.length) as Float64Array;
  }
}
