// A column that has a role, and reads its cells as numbers in the base unit.
import { InputError } from "../../lang/diagnostic.js";
import { isPlaceholder, numeral, splitUnit } from "./cells.js";
import type { ColumnRole } from "./roles.js";
import { quoted } from "./source.js";
import { headingOf, type DataTable } from "./table.js";
import { type ColumnUnit, unitOf } from "./units.js";

/** No measurement is this large in any unit, but instruments write 9.9e37 for "over range". */
const LARGEST_VALUE = 1e15;
/** These are exact, so one division by them rounds as `Number` does. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const [PLUS, COMMA, MINUS, POINT, ZERO] = [..."+,-.0"].map((mark) => mark.charCodeAt(0));

/** Why a column was given its role. */
export type RoleEvidence = "flag" | "heading" | "unit" | "values" | "format";

interface Assigned {
  name: string;
  role: ColumnRole;
  index: number;
  by: RoleEvidence;
  unit: ColumnUnit | undefined;
  sign: number;
  gain?: number;
  offset?: number;
}

interface CellExample {
  cell: string;
  line: number;
}

export class Column {
  readonly name: string;
  readonly role: ColumnRole;
  readonly index: number;
  readonly by: RoleEvidence;
  readonly heading: string;
  readonly unit: ColumnUnit | undefined;
  /** A value is `sign × gain × cell + offset`, with the cell in the base unit. */
  readonly sign: number;
  readonly gain: number;
  readonly offset: number;
  /** Of the row that was read last. */
  value = NaN;
  /** The first cell with a decimal point, and the first with a comma. */
  point: CellExample | undefined;
  comma: CellExample | undefined;
  private readonly table: DataTable;
  private readonly hasOwnUnit: boolean;
  private readonly cellUnits = new Map<string, ColumnUnit | undefined>();
  /** The power of ten of the finest digit so far. */
  private finest = Infinity;
  /** Until a cell plainly has decimals: whether one is a whole number of hundreds, and one is like 1,250. */
  private grouping: { whole?: boolean; grouped?: CellExample } | undefined = {};

  constructor(table: DataTable, { name, role, index, by, unit, sign, gain = 1, offset = 0 }: Assigned) {
    const heading = headingOf(table, index);
    this.table = table;
    this.name = name;
    this.role = role;
    this.index = index;
    this.by = by;
    this.heading = heading.text;
    this.hasOwnUnit = heading.unit !== undefined || !table.samples[index].slice(0, 5).some(splitUnit);
    this.unit = unit;
    this.sign = sign * Math.sign(gain);
    this.gain = Math.abs(gain);
    this.offset = offset;
  }

  /** The step to which the cells so far were rounded, in the base unit. */
  get resolution(): number {
    return 10 ** this.finest * Math.abs(this.unit?.factor ?? 1);
  }

  read(cell: string | number, line: number): void {
    const { words } = this.role;
    if (words) {
      const value = words.valueOf(String(cell));
      if (value === undefined)
        throw this.error(line, `${quoted(String(cell))} is not a ${this.name}.`, `Write ${words.examples}.`);
      this.value = this.sign * value;
      return;
    }
    let { unit } = this;
    let number = typeof cell === "number" ? cell : this.parse(cell, line);
    if (typeof cell === "string" && (!(Math.abs(number) <= LARGEST_VALUE) || !this.hasOwnUnit)) {
      if (this.role.hasGaps && isPlaceholder(cell)) {
        this.value = NaN;
        return;
      }
      const parts = splitUnit(cell);
      const digits = parts?.digits ?? numeral(cell);
      number = digits === undefined ? NaN : this.parse(digits, line);
      if (!(Math.abs(number) <= LARGEST_VALUE)) {
        const problem = cell ? `${quoted(cell)}, which is not a ${digits ? "possible reading" : "number"}` : "missing";
        throw this.error(
          line,
          `The ${this.name} is ${problem}.`,
          "Correct the row, or start it with # to leave it out.",
        );
      }
      if (parts || (!this.hasOwnUnit && number !== 0)) unit = this.unitOfCell(cell, parts?.unit ?? "", line);
    }
    this.value = this.sign * this.gain * (unit ? number * unit.factor + unit.offset : number) + this.offset;
  }

  /** 750 beside 1,250, with never another number of decimals, is more likely in thousands than not. */
  checkGrouping(): void {
    const { whole, grouped } = this.grouping ?? {};
    if (!whole || !grouped) return;
    throw this.error(
      grouped.line,
      `${quoted(grouped.cell)} could have a decimal mark or a thousands separator.`,
      "Save the file without thousands separators, or with the same number of decimals in every row.",
    );
  }

  /** NaN unless the cell is plain digits with at most a sign, one decimal mark and an exponent. */
  private parse(cell: string, line: number): number {
    const first = cell.charCodeAt(0);
    let at = first === MINUS || first === PLUS ? 1 : 0;
    let whole = 0;
    let digits = 0;
    let mark = 0;
    let power = 0;
    for (; at < cell.length; at++) {
      const code = cell.charCodeAt(at);
      if (code >= ZERO && code <= ZERO + 9) {
        whole = 10 * whole + (code - ZERO);
        digits++;
        if (mark) power--;
      } else if (!mark && (code === POINT || code === COMMA)) mark = code;
      else break;
    }
    if (digits === 0) return NaN;
    if (at < cell.length) {
      if (!/^e[+-]?\d+$/i.test(cell.slice(at))) return NaN;
      power += Number(cell.slice(at + 1));
    }
    if (mark === POINT) this.point ??= { cell, line };
    if (mark === COMMA) this.comma ??= { cell, line };
    if (power < this.finest) this.finest = power;
    if (this.grouping) this.noteGrouping(cell, mark, line);
    if (whole > Number.MAX_SAFE_INTEGER || Math.abs(power) > 22) return Number(cell.replace(",", "."));
    const size = power < 0 ? whole / POWERS_OF_TEN[-power] : whole * POWERS_OF_TEN[power];
    return first === MINUS ? -size : size;
  }

  private noteGrouping(cell: string, mark: number, line: number): void {
    const couldGroup = mark
      ? this.table.groupMarks.includes(String.fromCharCode(mark)) && /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell)
      : /^[+-]?\d{1,3}$/.test(cell);
    if (!couldGroup) this.grouping = undefined;
    else if (mark) this.grouping!.grouped ??= { cell, line };
    else this.grouping!.whole ||= Math.abs(Number(cell)) >= 100;
  }

  /** Where only the cells state units, each may have its own. Under a heading's unit or a flag's, they must agree. */
  private unitOfCell(cell: string, text: string, line: number): ColumnUnit | undefined {
    const { unit, role, cellUnits } = this;
    if (text === unit?.text || (unit?.text.includes("/") && unit.text.endsWith(`/${text}`))) return unit;
    if (!cellUnits.has(text)) cellUnits.set(text, role.dimension && unitOf(text, role.dimension));
    const own = cellUnits.get(text);
    if (own && (!this.hasOwnUnit || own.factor === unit?.factor)) return own;
    const message = `The ${this.name} is ${quoted(cell)}, but its column is in ${quoted(unit?.text ?? "no unit")}.`;
    throw this.error(line, message, "Give the column one unit, or give every cell its own.");
  }

  private error(line: number, message: string, hint: string): InputError {
    return new InputError(`${this.table.file}:${line}: ${message}`, hint);
  }
}
