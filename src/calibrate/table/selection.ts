// Which rows are wanted, where one file holds several axes or several tests.
import { InputError } from "../../lang/diagnostic.js";
import { isQuantity, numberIn } from "./cells.js";
import type { Column } from "./column.js";
import { findColumn } from "./columns.js";
import type { ColumnChoices } from "./roles.js";
import { listed, quoted } from "./source.js";
import { headingOf, type Row, type DataTable } from "./table.js";
import { axisOf } from "./vocabulary.js";

/** A column with more values than this does not sort the rows into groups. */
const MOST_GROUPS = 6;
/** In place of a column's index: the comments above the rows. */
export const REMARKS = -1;

export class RowSelection {
  leftOut = 0;
  /** Each condition, such as "axis X". */
  readonly conditions: string[];
  private readonly table: DataTable;
  private readonly choices: ColumnChoices;
  private readonly where: { index: number; value: string }[];
  private readonly axisIndex: number | undefined;
  /** By the text in the file, the axis that it means. */
  private readonly axes = new Map<string, string>();
  private readonly askedAxis: string | undefined;
  /** The axes that the headings of the errors name, as "Y error" does. */
  private readonly headedAxes: string[];
  private wantedAxis: string | undefined;
  private lastText = "";
  private lastAxis = "";
  /** Unused columns that may yet turn out to sort the rows into groups, and the rows with each of their values. */
  private labels: { index: number; counts: Map<string, number> }[];

  constructor(table: DataTable, columns: Column[], choices: ColumnChoices) {
    this.table = table;
    this.choices = choices;
    // An axis that is not X, Y or Z is chosen as `axis=1`, whether a column names it or a title.
    const { axis, ...where } = choices.where ?? {};
    this.wantedAxis = this.askedAxis = axis?.toUpperCase() ?? choices.axis;
    this.where = Object.entries(where).map(([column, value]) => ({
      index: findColumn(table, column),
      value: value.toLowerCase(),
    }));
    this.conditions = Object.entries(where).map(([column, value]) => `${column} = ${value}`);
    this.headedAxes = columns
      .filter(({ role, by }) => role.isError && by !== "flag")
      .flatMap(({ index }) => headingOf(table, index).words.split(" "))
      .flatMap((word) => axisOf(word) ?? []);
    const taken = new Set([...columns, ...this.where].map(({ index }) => index));
    const unused = table.maker ? [] : table.samples.flatMap((_, index) => (taken.has(index) ? [] : index));
    this.axisIndex = unused.find(
      (index) =>
        /^(?:axis|achse)(?: (?:name|id|no|number))?$/.test(headingOf(table, index).words) ||
        table.samples[index].every(axisOf),
    );
    this.labels = [...unused, REMARKS].flatMap((index) =>
      index === this.axisIndex ? [] : { index, counts: new Map() },
    );
  }

  get usedIndices(): number[] {
    return [...this.where.map(({ index }) => index), ...(this.axisIndex === undefined ? [] : [this.axisIndex])];
  }

  wants(row: Row): boolean {
    const wanted = this.meetsConditions(row) && this.isOfAxis(row);
    if (!wanted) this.leftOut++;
    else if (this.labels.length > 0) this.countLabels(row);
    return wanted;
  }

  /** Where the file has one axis under another name than the user's, the rows are those of that axis. */
  fallBackOnOnlyAxis(): boolean {
    const [only, other] = new Set(this.axes.values());
    if (!only || other !== undefined || this.choices.where?.axis !== undefined) return false;
    [this.wantedAxis, this.leftOut] = [only, 0];
    return true;
  }

  /** After the last row. Returns warnings. */
  finish(rows: number): string[] {
    const { file } = this.table;
    const axes = [...new Set(this.axes.values())];
    const axis = this.askedAxis;
    if (axes.length > 1 && (axis === undefined || rows === 0 || axes.includes(""))) throw this.severalAxes(axes);
    if (this.leftOut > 0 && (axes.length > 1 || this.choices.where?.axis)) this.conditions.push(`axis ${axis}`);
    if (rows === 0) {
      const which = this.conditions.length > 0 ? ` with ${this.conditions.join(" and ")}` : "";
      throw new InputError(`${file} has no rows${which}.`, "Check the file, and any --where.");
    }
    if (axis === undefined) return [];
    const other = [...(axes.length === 1 ? axes : []), ...this.headedAxes].find(
      (it) => it !== axis && (axisOf(it) !== undefined || axisOf(axis) === undefined),
    );
    return other ? [`${file} mentions axis ${other}, but was read as a measurement of ${axis}.`] : [];
  }

  /** The unused columns that have a few values, each in several rows. */
  groupings(): { index: number; values: string[] }[] {
    return this.labels
      .filter(({ counts }) => counts.size > 1 && Math.min(...counts.values()) > 1)
      .map(({ index, counts }) => ({ index, values: [...counts.keys()] }));
  }

  private meetsConditions({ cells }: Row): boolean {
    for (const { index, value } of this.where) {
      const cell = String(cells[index] ?? "");
      if (cell.toLowerCase() !== value && !(isQuantity(value) && numberIn(cell) === numberIn(value))) return false;
    }
    return true;
  }

  private isOfAxis({ cells, block }: Row): boolean {
    // A sheet may name the axis only in the first row of its block.
    const text =
      this.axisIndex === undefined ? (block.axis ?? "") : String(cells[this.axisIndex] ?? "") || this.lastText;
    if (text !== this.lastText || this.axes.size === 0) {
      this.lastText = text;
      this.lastAxis = this.axes.get(text) ?? axisOf(text) ?? text.toUpperCase();
      if (this.axes.size <= MOST_GROUPS) this.axes.set(text, this.lastAxis);
    }
    return this.lastAxis === "" || this.lastAxis === (this.wantedAxis ??= this.lastAxis);
  }

  private countLabels({ cells, block }: Row): void {
    let spent = false;
    for (const { index, counts } of this.labels) {
      const cell = String((index === REMARKS ? block.remark : cells[index]) ?? "");
      counts.set(cell, (counts.get(cell) ?? 0) + 1);
      spent ||= cell === "" || counts.size > MOST_GROUPS;
    }
    if (spent) this.labels = this.labels.filter(({ counts }) => !counts.has("") && counts.size <= MOST_GROUPS);
  }

  private severalAxes(axes: string[]): InputError {
    const named = axes.filter(Boolean);
    const kinds = axes.map((it) => (it ? `axis ${quoted(it)}` : "no stated axis"));
    const message = `${this.table.file} has rows of ${listed(kinds, "and")}.`;
    if (this.choices.flag !== undefined || named.length < axes.length) {
      return new InputError(message, "Put each axis in a separate file, or state the axis of every row.");
    }
    const flags = named.map((it) => (axisOf(it) ? `\`--axis ${it}\`` : `\`--where axis=${it}\``));
    return new InputError(message, `Choose with ${listed(flags, "or")}.`);
  }
}
