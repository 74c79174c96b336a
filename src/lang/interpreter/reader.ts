import { LIMITS } from "../limits.js";
import type { SlicedWork } from "../time-slicer.js";
import { Refusal } from "../refusal.js";
import type { Cursor, Mark } from "../source/cursor.js";
import type { SourceFile } from "../source/source-file.js";
import { parseLine } from "../syntax/parse-line.js";
import type { ParsedLine } from "../syntax/tree.js";
import { Block } from "./block.js";
import { scanBlock } from "./scanner.js";

/** The syntax trees of this much text are kept for loops and calls. */
const CACHED_BYTES = 1 << 18;
/** In steps, each of which is about the work of one short line that is parsed already. */
const PARSING_COST = 10;
/** Work that passes over lines yields after so many. */
export const LINES_IN_A_SLICE = 16;
const BLANK_LINE: ParsedLine = { tokens: [], statement: { kind: "block", words: [], assignments: [] } };

export interface ReaderSetup {
  blockDelete: boolean;
  /** Hears each line that is not plain, once, in order. */
  outline: (reader: Reader, mark: Mark, line: ParsedLine) => void;
  /** The work that loops and calls may still do. */
  budget: { steps: number };
}

/** One pass's way through one file. */
export class Reader {
  readonly source: SourceFile;
  /** Relative to the program; absent for the program's own file. */
  readonly path?: string;
  readonly cursor: Cursor;

  private readonly setup: ReaderSetup;
  /** Lines up to this one have been passed in order. Only going over a line again, or out of order, counts as work. */
  private reached = 0;
  private repeating = false;
  private outlined = 0;
  private readonly cache = new Map<number, ParsedLine>();
  private cachedBytes = 0;

  constructor(source: SourceFile, path: string | undefined, setup: ReaderSetup) {
    this.source = source;
    this.path = path;
    this.setup = setup;
    this.cursor = source.cursor();
  }

  next(): boolean {
    const { cursor } = this;
    if (!cursor.next()) return false;
    this.repeating = cursor.line !== this.reached + 1;
    if (this.repeating) this.setup.budget.steps -= 1 + ((cursor.findEnd() - cursor.start) >> 6);
    else this.reached++;
    return true;
  }

  /** Fills the block, if the current line is plain. */
  scan(block: Block): boolean {
    return scanLine(this.cursor, block);
  }

  parse(): ParsedLine {
    const { cursor, cache } = this;
    const cached = this.repeating ? cache.get(cursor.line) : undefined;
    if (cached) return cached;
    const line = this.read(cursor);
    if (!this.repeating) return line;
    const bytes = cursor.findEnd() - cursor.start;
    this.setup.budget.steps -= PARSING_COST * (1 + (bytes >> 5));
    if ((this.cachedBytes += bytes) > CACHED_BYTES) {
      cache.clear();
      this.cachedBytes = bytes;
    }
    cache.set(cursor.line, line);
    return line;
  }

  /** Charges work beyond the usual, if the line is being repeated. */
  spend(steps: number): void {
    if (this.repeating) this.setup.budget.steps -= steps;
  }

  /** The lines after the current one, plain ones as their block, without moving on. They end at one that is too long. */
  *ahead(): Generator<[line: number, content: ParsedLine | Block]> {
    const block = new Block();
    const cursor = this.source.cursor(this.cursor.markNext());
    try {
      while (cursor.next()) yield [cursor.line, scanLine(cursor, block) ? block : this.read(cursor)];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }

  *outlineRest(): SlicedWork {
    if (this.outlined === Infinity) return;
    let errors = 0;
    for (const [line, content] of this.ahead()) {
      if (line % LINES_IN_A_SLICE === 0) yield;
      // This is no program text, and need not be.
      if (!(content instanceof Block) && content.error && ++errors > LIMITS.errors) break;
    }
    this.outlined = Infinity;
  }

  private read(cursor: Cursor): ParsedLine {
    const parsed = parseLine(cursor.text());
    const deleted = this.setup.blockDelete && parsed.tokens.some(({ kind }) => kind === "blockDelete");
    const line = deleted ? BLANK_LINE : parsed;
    if (cursor.line > this.outlined) {
      this.outlined = cursor.line;
      this.setup.outline(this, cursor.mark(), line);
    }
    return line;
  }
}

function scanLine(cursor: Cursor, block: Block): boolean {
  const end = scanBlock(cursor.window, cursor.start, block);
  if (end >= 0) cursor.end = end;
  return end >= 0;
}
