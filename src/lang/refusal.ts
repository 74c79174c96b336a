import type { ErrorCode } from "./diagnostic-codes.js";
import { suggest } from "./suggest.js";

/** Offsets into a line's text, from 0; `end` is one past the last character. */
export interface Range {
  start: number;
  end: number;
}

/** A part of a line: a range, a word's letter (`X`), a code (`G41.1`) or a directive's argument (`radius`). */
export type LinePart = Range | string;

/** Why a line cannot run. The interpreter turns it into a diagnostic, and goes on with the next line. */
export class Refusal extends Error {
  readonly code: ErrorCode;
  readonly hint: string;
  /** Absent means the whole line. */
  readonly at?: LinePart;

  constructor(code: ErrorCode, message: string, hint: string, at?: LinePart) {
    super(message);
    this.code = code;
    this.hint = hint;
    this.at = at;
  }
}

/** A refusal after which nothing more can be read. */
export class Halt extends Refusal {}

/** A hint that names the nearest candidate, or else `otherwise`, or else them all. */
export function didYouMean(
  word: string,
  candidates: readonly string[],
  otherwise?: string,
  shown = (nearest: string): string => nearest,
): string {
  const nearest = suggest(word, candidates);
  return nearest ? `Did you mean ${shown(nearest)}?` : (otherwise ?? `Write one of: ${candidates.join(", ")}.`);
}
