// Lines into cells, and cells into numbers. This runs for every row of a recording, so the usual case comes first.
import { type Line, TABLE_LIMITS } from "./source.js";
import { isAnyUnit } from "./units.js";

/** In the order in which a tie is settled. A space stands for any run of white space. */
export const DELIMITERS = ["\t", ";", ",", "|", "，", " "] as const;
export type Delimiter = (typeof DELIMITERS)[number];

const PLAIN_NUMBER = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$/i;
/** Digits in threes, parted by a mark that cannot be taken for the decimal one. */
const GROUPED_NUMBER = /^[+-]?\d{1,3}(?:(?:[\s'’]\d{3})+(?:[.,]\d*)?|(?:,\d{3})+\.\d*|(?:\.\d{3})+,\d*)$/;
const FULL_WIDTH = /[＋-９]/g;
/** A spreadsheet's `#N/A` is a broken value, not a comment. */
const COMMENT = /^\s*(?:#(?!N\/A|NV\b|[A-Z/0]+[!?])|\/\/|%|!)+/;
/** A quote that begins a cell and is still open at the end of the line. A lone one is a ditto mark. */
const OPEN_QUOTE = /(?:^|[\t;,|] *)"(?![\t;,|]|\s*$)(?:[^"]|"")*$/;

export function splitCells(line: string, delimiter: Delimiter): string[] {
  const cells = line.includes('"') ? splitQuoted(line, delimiter) : splitPlain(withoutRemark(line), delimiter);
  for (let i = 0; i < cells.length; i++) cells[i] = cells[i].trim();
  while (cells.length > 0 && cells[cells.length - 1] === "") cells.pop();
  return cells;
}

function withoutRemark(text: string): string {
  return text.includes("#") ? text.replace(/(?<=\S)\s+#\s.*$/, "") : text;
}

function splitPlain(text: string, delimiter: Delimiter): string[] {
  if (delimiter === " ") return text.trim().split(/[ \t]+/);
  const cells: string[] = [];
  let start = 0;
  for (let end = text.indexOf(delimiter); end >= 0; end = text.indexOf(delimiter, (start = end + 1))) {
    cells.push(text.slice(start, end));
  }
  cells.push(text.slice(start));
  return cells;
}

/** One cell and what ends it. A quote that does not enclose its whole cell is an inch mark. */
const QUOTED_CELLS = Object.fromEntries(
  DELIMITERS.map((mark) => {
    const gap = mark === " " ? " \\t" : mark;
    return [mark, new RegExp(`(?: *"((?:[^"]|"")*)" *?|([^${gap}]*))([${gap}]${mark === " " ? "+" : ""}|$)`, "y")];
  }),
);

function splitQuoted(line: string, delimiter: Delimiter): string[] {
  const remark = line.includes("#") ? /(?<=\S)\s+#\s(?=(?:[^"]*"[^"]*")*[^"]*$)/.exec(line) : null;
  const text = line.slice(delimiter === " " ? line.search(/\S/) : 0, remark?.index);
  const pattern = QUOTED_CELLS[delimiter];
  const cells: string[] = [];
  pattern.lastIndex = 0;
  for (let more = true; more;) {
    const match = pattern.exec(text)!;
    cells.push(match[2] ?? match[1].replaceAll('""', '"'));
    more = match[3] !== "";
  }
  return cells;
}

/** Joins the lines that a quoted cell runs over. A quote that is never closed joins nothing. */
export function* joinQuotedLines(lines: Iterable<Line>): Generator<Line> {
  let open: Line[] = [];
  let joined = "";
  for (const line of lines) {
    if (open.length === 0 && !(line.text.includes('"') && leavesQuoteOpen(line.text))) {
      yield line;
      continue;
    }
    joined = open.push(line) === 1 ? line.text : `${joined} ${line.text}`;
    if (joined.length > TABLE_LIMITS.lineLength) yield* open;
    else if (open.length === 1 || !line.text.includes('"') || leavesQuoteOpen(joined)) continue;
    else yield { number: open[0].number, text: joined };
    open = [];
  }
  yield* open;
}

function leavesQuoteOpen(text: string): boolean {
  let quotes = 0;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) quotes++;
  return quotes % 2 === 1 && OPEN_QUOTE.test(text) && !COMMENT.test(text);
}

/** The line without its comment mark, or undefined if it is not a comment. */
export function commentText(line: string, delimiter: Delimiter): string | undefined {
  if (line[0] >= "0" && line[0] <= "9") return undefined;
  if (COMMENT.test(line)) return line.replace(COMMENT, "");
  if (!/^\s*;/.test(line)) return undefined;
  const isRow = delimiter === ";" && splitCells(line, delimiter).some(isNumber);
  return isRow ? undefined : line.replace(/^\s*;+/, "");
}

/** The number as plain digits with its own decimal mark, or undefined if the cell is not a number. */
export function numeral(cell: string): string | undefined {
  if (PLAIN_NUMBER.test(cell)) return cell;
  const signed = cell.replace(/^[−–]/, "-").replace(FULL_WIDTH, (wide) => wide.normalize("NFKC"));
  if (PLAIN_NUMBER.test(signed)) return signed;
  return GROUPED_NUMBER.test(signed) ? signed.replace(/[\s'’]|[.,](?=.*[.,])/g, "") : undefined;
}

export function isNumber(cell: string): boolean {
  return numeral(cell) !== undefined;
}

/** NaN if the cell is no number. Unlike a column's reader, this does not ask what a comma means. */
export function numberIn(cell = ""): number {
  return Number((numeral(cell) ?? splitUnit(cell)?.digits)?.replace(",", "."));
}

/** A missing or broken reading, which still holds its column's place. */
export function isPlaceholder(cell: string): boolean {
  return /^(?:|nan|n\/?a|#.*|-)$/i.test(cell);
}

let lastUnit = "mm";

/** `10.5 mm` as its digits and its unit. */
export function splitUnit(cell: string): { digits: string; unit: string } | undefined {
  const [, number, unit] = /^(.*[\d０-９])\s*([^\d\s.,][^\d]*)$/.exec(cell) ?? [];
  const digits = number === undefined ? undefined : numeral(number);
  if (digits === undefined || (unit !== lastUnit && !isAnyUnit(unit))) return undefined;
  return { digits, unit: (lastUnit = unit) };
}

export function isQuantity(cell: string): boolean {
  return isNumber(cell) || splitUnit(cell) !== undefined;
}

/** Where spaces part the columns, a unit after a number belongs to it. */
export function joinUnits(cells: string[]): string[] {
  const joined: string[] = [];
  for (let i = 0; i < cells.length; i++) {
    const pair = `${cells[i]} ${cells[i + 1]}`;
    joined.push(i + 1 < cells.length && splitUnit(pair) ? (i++, pair) : cells[i]);
  }
  return joined;
}
