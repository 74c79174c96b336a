// A measurement file as headings and a stream of rows, whatever wrote it.
import { recordsOf } from "./cells.js";
import { delimitedTable } from "./delimited.js";
import { type Heading, parseHeading } from "./heading.js";
import { instrumentTable } from "./instruments.js";
import { joinTables } from "./join.js";
import { type Line, linesOf, type Source } from "./source.js";

/** Titles and notes may take up to half of these. */
const HEAD_LINES = 400;

/** What the titles above a row say of it. */
export interface Block {
  axis?: string;
  direction?: number;
  /** Counts the titles such as "pass 2". */
  pass?: number;
  /** The last comment, if it said none of these. */
  remark?: string;
}

export interface Row {
  line: number;
  /** A number is one that the file implies, as a time from its start and its step. */
  cells: (string | number)[];
  block: Block;
}

/** How one kind of file is read. */
export interface Format {
  /** The instrument or program, where the file is in one's own layout. */
  maker?: string;
  /** Empty if the file has no header. */
  headings: Heading[];
  width: number;
  /** The marks that could part thousands here. */
  groupMarks: string;
  /** The header is one name short and the first column counts the rows, so each name could be for either of two columns. */
  mayBeShifted?: boolean;
  rows(lines: Iterable<Line>): Iterable<Row>;
}

export interface Table extends Omit<Format, "rows"> {
  file: string;
  /** The cells of the first rows, column by column. */
  samples: string[][];
  rows(): Iterable<Row>;
}

export function openTable(source: Source): Table {
  const { file, text, beside } = source;
  if (beside) return joinTables(openTable({ ...source, beside: undefined }), openTable(beside));
  const head: Line[] = [];
  for (const line of recordsOf(linesOf({ file, text }))) if (head.push(line) === HEAD_LINES) break;
  const format = instrumentTable(file, head) ?? delimitedTable(file, head);
  const width = Math.max(format.width, format.headings.length);
  const samples = Array.from({ length: width }, (): string[] => []);
  try {
    for (const { cells } of format.rows(head)) samples.forEach((sample, i) => sample.push(String(cells[i] ?? "")));
  } catch (error) {
    // Otherwise the fault is met again in its turn, after any that the columns have.
    if (samples[0].length === 0) throw error;
  }
  return { ...format, file, width, samples, rows: () => format.rows(recordsOf(linesOf(source))) };
}

/** The heading of a column, which is blank if it has none. */
export function headingOf({ headings }: Table, index: number): Heading {
  return headings.at(index) ?? parseHeading("");
}
