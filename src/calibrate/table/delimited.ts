// A table as people and spreadsheets write it: titles, a header, rows, and perhaps several titled blocks of rows.
import { InputError } from "../../lang/diagnostic.js";
import { blockUnder } from "./blocks.js";
import { commentText, isNumber, isPlaceholder, isQuantity, numberIn } from "./cells.js";
import { type Heading, parseHeading } from "./heading.js";
import { cellsOf, findLayout, type TableLayout, splitHeader } from "./layout.js";
import { type Line, quoted } from "./source.js";
import type { TitledBlock, Format, Row } from "./table.js";
import { signOfDifference } from "./vocabulary.js";

export function delimitedTable(file: string, head: Line[]): Format {
  const layout = findLayout(file, head);
  const { delimiter, firstDataLine, shape } = layout;
  const body = head.filter((it) => it.number >= firstDataLine && commentText(it.text, delimiter) === undefined);
  const isOneShort = layout.headings.length > 0 && layout.headings.length === shape.length - 1;
  // R quotes the names of its rows, and gives them no heading.
  const hasRowNames = isOneShort && shape.endsWith("1") && (shape[0] === "0" || /^"\d+"\W[^"]/.test(body[0].text));
  if (hasRowNames) layout.headings.unshift(parseHeading(""));

  const sign = statedSign(head.filter(({ number }) => number < firstDataLine));
  const ruler = body.find(({ text }) => cellsOf(text, layout).length >= shape.length)?.text ?? "";
  return {
    headings: layout.headings.map((heading): Heading => ({ ...heading, sign: heading.sign ?? sign })),
    width: shape.length,
    groupMarks: delimiter === ";" ? ",." : ",",
    mayBeShifted: isOneShort && !hasRowNames && delimiter !== "," && mayHaveRowNumbers(body, layout),
    rows: (lines) => rowsOf(file, lines, layout, ruler),
  };
}

/** Whether the first cells mostly count by one, and the headings would fit the columns after them. */
function mayHaveRowNumbers(body: Line[], layout: TableLayout): boolean {
  const numbers = body.map(({ text }) => numberIn(cellsOf(text, layout)[0])).filter(Number.isFinite);
  const steps = numbers.filter((number, i) => number === numbers[i - 1] + 1).length;
  const { headings, shape } = layout;
  const fits =
    shape.endsWith("1") || (headings.length > 2 && headings.every(({ unit }, i) => !unit || shape[i + 1] === "1"));
  return fits && numbers.every(Number.isInteger) && 2 * steps >= numbers.length - 1;
}

/** By a note such as "error = target − actual". */
function statedSign(above: Line[]): Heading["sign"] {
  const definitions = above.map(({ text }) => /(?:error|deviation)s?\b[^=:]*?(?:=|:| is | are )(.*)/i.exec(text)?.[1]);
  return definitions.map((text = "") => signOfDifference(text.toLowerCase().replaceAll("_", " "))).find(Boolean);
}

/** Leaves out comments, empty rows, repeats of the header, and notes below the last row. */
function* rowsOf(file: string, lines: Iterable<Line>, layout: TableLayout, ruler: string): Generator<Row> {
  const { delimiter, firstDataLine, headings, shape } = layout;
  const isValue = layout.unitsInCells ? isQuantity : isNumber;
  const numbersEnd = shape.lastIndexOf("1") + 1;
  const above = new Set<string>();
  let block: TitledBlock = {};
  let note: InputError | undefined;
  for (const { number: line, text } of lines) {
    const comment = commentText(text, delimiter);
    if (line < firstDataLine) {
      above.add(text);
      block = blockUnder(comment ?? text, block, "head") ?? remarked(block, comment);
      continue;
    }
    const cells = comment === undefined ? cellsOf(text, layout) : [];
    const isText =
      cells.length === 0 || (!isValue(cells[0]) && (!cells.some(isValue) || isTitleOrTotal(text, cells, layout)));
    if (isText) {
      const next = blockUnder(comment ?? text, block, comment === undefined && !above.has(text) ? "line" : "comment");
      const isStray = comment === undefined ? cells.length > 0 && !next : changesUnits(comment, layout);
      block = next ?? remarked(block, comment);
      if (!isStray || above.has(text)) continue;
      const message = `${file}:${line}: ${quoted(text)} stands among the rows of numbers.`;
      note ??= new InputError(message, "Put only one table in the file, and start a comment with #.");
      continue;
    }
    if (note) throw note;
    // A number split at its decimal comma would silently shift every later column.
    if (delimiter === "," && cells.length > headings.length && headings.length > 0) {
      if (cells.slice(headings.length).some(isNumber)) {
        throw new InputError(
          `${file}:${line}: The row has ${cells.length} values, but the header names ${headings.length}.`,
          "Name every column. With decimal commas, put semicolons between the columns.",
        );
      }
    }
    if (delimiter === " " && cells.length < shape.length) {
      const last = cells.at(numbersEnd - 1);
      if ((last === undefined || !(isValue(last) || isPlaceholder(last))) && !isAligned(text, ruler)) {
        throw new InputError(
          `${file}:${line}: The row has ${cells.length} values where the others have ${shape.length}, and spaces do not show which is missing.`,
          "Fill the gap, with NaN if the column is not used, or start the row with #.",
        );
      }
    }
    yield { line, cells, block };
  }
}

function remarked(block: TitledBlock, comment: string | undefined): TitledBlock {
  return comment?.trim() ? { ...block, remark: comment.trim() } : block;
}

/** Such lines have numbers, as "Run 2, reverse" and "Mean, 10, 2.3" have, but are no readings. */
function isTitleOrTotal(text: string, cells: string[], { delimiter, shape }: TableLayout): boolean {
  if (/^(?:total|sum|mean|average|avg|max(?:imum)?|min(?:imum)?|range|st\w* ?dev\w*):?$/i.test(cells[0])) return true;
  return delimiter === " " && shape[0] === "1" && blockUnder(text, {}, "line") !== undefined;
}

/** Whether a comment is the header of further rows, in other units. */
function changesUnits(comment: string, { delimiter, headings }: TableLayout): boolean {
  const cells = splitHeader(comment, delimiter, headings.length);
  if (cells.length !== headings.length || cells.some((cell) => /^[+-]?\d/.test(cell))) return false;
  const units = cells.map((cell) => parseHeading(cell).unit);
  return (
    headings.every(({ unit }, i) => !unit === !units[i]) &&
    headings.some(({ unit }, i) => unit?.toLowerCase() !== units[i]?.toLowerCase())
  );
}

/** In columns of fixed width, a short row whose cells stand under the first cells of a whole row lacks only its last. */
function isAligned(text: string, ruler: string): boolean {
  const edges = (line: string): number[][] =>
    [...line.matchAll(/\S+/g)].map((it) => [it.index, it.index + it[0].length]);
  const whole = edges(ruler);
  return (
    /\S {2,}\S/.test(ruler) && edges(text).every(([from, to], i) => from === whole[i]?.[0] || to === whole[i]?.[1])
  );
}
