// A program's text, any part of it at once, in memory that hardly grows with its length.
import { TimeSlicer } from "../lang/time-slicer.js";
import { Refusal } from "../lang/refusal.js";
import { openBytes } from "../lang/source/bytes.js";
import type { Mark } from "../lang/source/cursor.js";
import { SourceFile } from "../lang/source/source-file.js";
import { coloured } from "../report/html/listing.js";

const LINES_BETWEEN_MARKS = 256;

export interface Listing {
  lines: number;
  /** Each line as HTML, in which the program's text is escaped. */
  html(from: number, count: number): string[];
  close(): void;
}

export async function openListing(path: string, name: string, signal: AbortSignal): Promise<Listing> {
  const slicer = new TimeSlicer(signal);
  const source = new SourceFile(name, await slicer.inSlices(openBytes(path, name)));
  const cursor = source.cursor();
  const marks: Mark[] = [];
  let lines = 0;
  try {
    while (!source.binary && cursor.next()) {
      if (lines++ % LINES_BETWEEN_MARKS !== 0) continue;
      marks.push(cursor.mark());
      if (slicer.due) await slicer.turn();
    }
  } catch (error) {
    // Lint reports a line that is too long, and the listing ends before it.
    if (!(error instanceof Refusal)) {
      source.close();
      throw error;
    }
  }
  return {
    lines,
    html(from, count) {
      const rows: string[] = [];
      if (from > lines) return rows;
      const last = Math.min(from + count - 1, lines);
      const reader = source.cursor(marks[Math.floor((from - 1) / LINES_BETWEEN_MARKS)]);
      while (reader.line < last && reader.next()) if (reader.line >= from) rows.push(coloured(reader.text()).text);
      return rows;
    },
    close: () => source.close(),
  };
}
