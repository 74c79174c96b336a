// A measurement file as headings and a stream of rows, whatever wrote it.
import { type Heading, parseHeading } from "./heading.js";
import type { Line } from "./source.js";

/** What the titles above a row say of it. */
export interface TitledBlock {
  axis?: string;
  direction?: number;
  /** Counts the titles such as "pass 2". */
  pass?: number;
  /** The last comment, if it said none of these. */
  remark?: string;
}

export const NO_TITLE: TitledBlock = {};

export interface Row {
  line: number;
  /** A number is one that the file implies, as a time from its start and its step. */
  cells: (string | number)[];
  block: TitledBlock;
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
  /** The radius that a profilometer states. */
  stylusMm?: number;
  rows(lines: Iterable<Line>): Iterable<Row>;
}

export interface DataTable extends Omit<Format, "rows"> {
  file: string;
  /** The cells of the first rows, column by column. */
  samples: string[][];
  rows(): Iterable<Row>;
}

/** The heading of a column, which is blank if it has none. */
export function headingOf({ headings }: DataTable, index: number): Heading {
  return headings.at(index) ?? parseHeading("");
}
