// Finds the delimiter, the first row of numbers and the header, from the head of a file.
import { InputError } from "../../lang/diagnostic.js";
import {
  commentText,
  type Delimiter,
  DELIMITERS,
  isNumber,
  isPlaceholder,
  isQuantity,
  joinUnits,
  splitCells,
} from "./cells.js";
import { hasUnit, type Heading, parseHeading, withUnit } from "./heading.js";
import type { Line } from "./source.js";

/** How the lines of a file are cut. */
export interface CsvDialect {
  delimiter: Delimiter;
  /** The cells are like `10.5 mm`, so such a cell counts as a number in telling rows from titles. */
  unitsInCells: boolean;
}

export interface TableLayout extends CsvDialect {
  firstDataLine: number;
  /** Which cells of a typical row are numbers, such as "1101". */
  shape: string;
  /** Empty if the file has no header. */
  headings: Heading[];
}

interface Row extends Line {
  cells: string[];
  shape: string;
}

export function cellsOf(text: string, { delimiter, unitsInCells }: CsvDialect): string[] {
  const cells = splitCells(text, delimiter);
  return unitsInCells && delimiter === " " ? joinUnits(cells) : cells;
}

export function findLayout(file: string, head: Line[]): TableLayout {
  const texts = head.map((line) => line.text);
  const text = texts.join("\n");
  const couldHaveUnits = texts.slice(head.length / 2).some((line) => /\d ?[^\s\d.,;|e"'+-]/i.test(line));
  const dialects = DELIMITERS.filter((mark) => mark === " " || text.includes(mark)).flatMap((delimiter) =>
    (couldHaveUnits ? [false, true] : [false]).map((unitsInCells) => ({ delimiter, unitsInCells })),
  );
  const readings = dialects.map((dialect) => ({ dialect, rows: rowsOfNumbers(head, dialect) }));
  // A setting or a total with its unit is no reason to read every such line as a row.
  const merits = readings.map(({ dialect, rows }) => merit(rows) / (dialect.unitsInCells ? 2 : 1));
  const { dialect, rows } = readings[merits.indexOf(Math.max(...merits))];
  if (rows.length === 0) {
    throw new InputError(
      head.length === 0 ? `${file} is empty.` : `${file} has no rows of two or more numbers.`,
      "Put one reading in each row, with commas, semicolons, tabs or spaces between the columns, and units in the header.",
    );
  }
  const layout = layoutOf(head, dialect, rows);
  if (dialect.delimiter !== " ") return layout;
  // "10.5 mm" is two cells if spaces part the columns. The header tells whether they do.
  const joined = readings
    .filter((it) => it.dialect.unitsInCells && it.rows.length >= rows.length)
    .map((it) => layoutOf(head, it.dialect, it.rows));
  return joined.find((it) => it.shape.length < layout.shape.length && it.headings.length === it.shape.length) ?? layout;
}

function layoutOf(head: Line[], dialect: CsvDialect, rows: Row[]): TableLayout {
  const shape = commonest(rows.map((row) => row.shape));
  const whole = rows.find((row) => fitsShape(row, shape))!;
  let first = head.findIndex((line) => line.number === whole.number);
  while (first > 0 && isDamagedRow(head[first - 1], dialect, shape)) first--;
  const headings = findHeadings(head.slice(0, first), dialect.delimiter, shape);
  return { ...dialect, firstDataLine: head[first].number, shape, headings };
}

function rowsOfNumbers(lines: Line[], dialect: CsvDialect): Row[] {
  return lines.flatMap((line) => {
    if (commentText(line.text, dialect.delimiter) !== undefined) return [];
    const cells = cellsOf(line.text, dialect);
    const numbers = cells.map(dialect.unitsInCells ? isQuantity : isNumber);
    return numbers.filter(Boolean).length >= 2 ? { ...line, cells, shape: numbers.map(Number).join("") } : [];
  });
}

/** The wrong delimiter leaves numbers joined, as "0,5;1,25" split at its commas leaves "5;1". */
function merit(rows: Row[]): number {
  const joined = (cell: string): boolean => !isNumber(cell) && /^[^a-df-z:/]*\d[\t;| ]+[+-]?\d/i.test(cell);
  const cells = rows.flatMap((row) => row.cells);
  return rows.length === 0 ? -Infinity : rows.length - cells.filter(joined).length / 2;
}

function commonest(values: string[]): string {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, next) => (next[1] >= best[1] ? next : best))[0];
}

/** A row with a value missing still counts, so that it is reported and not taken for a title. */
function fitsShape(row: Row, shape: string): boolean {
  return [...shape].every((bit, i) => bit === "0" || row.shape[i] === "1" || isPlaceholder(row.cells[i] ?? ""));
}

/** Next to the rows, a line as wide as they are with a number in one of their places is no title either. */
function isDamagedRow({ text }: Line, dialect: CsvDialect, shape: string): boolean {
  const { delimiter } = dialect;
  if (commentText(text, delimiter) !== undefined) return false;
  const cells = cellsOf(text, dialect);
  const isAsWide =
    cells.length === shape.length || (delimiter !== " " && text.split(delimiter).length === shape.length);
  return isAsWide && cells.some((cell, column) => shape[column] === "1" && isNumber(cell));
}

/** Of the lines above the numbers, the header is the one with most units, or else the nearest that is wide enough. */
function findHeadings(above: Line[], delimiter: Delimiter, shape: string): Heading[] {
  const candidates = above.flatMap(({ text }) => {
    const comment = commentText(text, delimiter);
    const cells = splitHeader(comment ?? text, delimiter, shape.length);
    return cells.filter(Boolean).length >= 2 && !cells.some(isNumber) ? { cells, comment } : [];
  });
  const scored = candidates.map(({ cells, comment }, index) => {
    const named = index > 0 && isUnitRow(cells) && !isUnitRow(candidates[index - 1].cells);
    const texts = named ? candidates[index - 1].cells.map((name, i) => withUnit(name, cells[i])) : cells;
    const headings = texts.map(parseHeading);
    const wideEnough = headings.length > shape.lastIndexOf("1");
    const isOneShort = headings.length === shape.length - 1 && comment === undefined;
    return {
      headings,
      score:
        headings.filter(hasUnit).length + (wideEnough ? 1 : isOneShort ? 0.5 : 0) + (comment === undefined ? 0.5 : 0),
    };
  });
  return scored.reduce((best, next) => (next.score >= best.score ? next : best), { headings: [], score: 1 }).headings;
}

function isUnitRow(cells: string[]): boolean {
  const isUnit = (it: Heading): boolean =>
    (hasUnit(it) && !it.words.includes(" ")) || hasUnit({ ...it, unitWords: [it.text.replace(/^[([]|[)\]]$/g, "")] });
  return cells.map(parseHeading).filter(isUnit).length * 2 >= cells.filter(Boolean).length;
}

/** Where spaces part the columns they may also part the words of a heading, so several readings are tried. */
export function splitHeader(text: string, delimiter: Delimiter, width: number): string[] {
  const cells = splitCells(text, delimiter);
  if (delimiter !== " " || cells.length === width) return cells;
  const gaps = [/\s{2,}|\t/, /(?<=[)\]])\s+/, /\s+(?![\s([/])(?<!\/\s+)/, /\s*[,;]\s*/];
  return gaps.map((gap) => text.trim().split(gap)).find((split) => split.length === width) ?? [];
}
