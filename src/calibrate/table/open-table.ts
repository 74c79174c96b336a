// Finds a measurement file's format from its first lines.
import { joinQuotedLines } from "./cells.js";
import { delimitedTable } from "./delimited.js";
import { instrumentTable } from "./instruments.js";
import { joinTables } from "./join.js";
import { profilometerTable } from "./profilometers.js";
import { type Line, linesOf, type Source } from "./source.js";
import type { DataTable } from "./table.js";

/** Titles and notes may take up to half of these. */
const HEAD_LINES = 400;

export function openTable(source: Source): DataTable {
  const { file, text, beside } = source;
  if (beside) return joinTables(openTable({ ...source, beside: undefined }), openTable(beside));
  const head: Line[] = [];
  for (const line of joinQuotedLines(linesOf({ file, text }))) if (head.push(line) === HEAD_LINES) break;
  const format = instrumentTable(file, head) ?? profilometerTable(file, head) ?? delimitedTable(file, head);
  const width = Math.max(format.width, format.headings.length);
  const samples = Array.from({ length: width }, (): string[] => []);
  try {
    for (const { cells } of format.rows(head)) samples.forEach((sample, i) => sample.push(String(cells[i] ?? "")));
  } catch (error) {
    // Otherwise the fault is met again in its turn, after any that the columns have.
    if (samples[0].length === 0) throw error;
  }
  return { ...format, file, width, samples, rows: () => format.rows(joinQuotedLines(linesOf(source))) };
}
