import type { Diagnostic } from "./diagnostic.js";
import type { Memory, Tool } from "./interpreter/state.js";
import type { IrRecord, Mode, Point, RecordOf } from "./ir.js";
import type { TimeSlicer } from "./time-slicer.js";

export type { Tool };

/** No record, but a chance for a listener that is `sliced` to let other work run. */
export const IDLE: IrRecord = { op: "message", text: "", sourceLine: 1 };

export interface CompileOptions {
  /** By tool number. One that is missing has no length or radius, and gets the warning `unknown-tool`. */
  tools?: ReadonlyMap<number, Tool>;
  /** Skip the lines that start with `/`. */
  blockDelete?: boolean;
  /** Replaces the front end's limit on lines executed, which stops endless loops. */
  maxSteps?: number;
  /** What the interpreter starts with, tools included, if not as on a machine at zero that has run nothing. */
  start?: Memory;
  /** The file that the work offsets of `start` were read from. */
  offsets?: string;
  /** More text may follow, as in a session: it needs no M2, and what it defines may be used later. */
  openEnded?: boolean;
  /** Where the file's own path starts, if not in the working folder. */
  folder?: string;
  /** For reading the file in. */
  slicer?: TimeSlicer;
}

/** What an `expect` says without being run. */
export type ExpectLine = Pick<RecordOf<"expect">, "metric" | "axes" | "sourceLine" | "sourceFile">;

/** Hears what one pass over a program finds, beside the records. */
export interface PassListener {
  diagnostic(diagnostic: Diagnostic): void;
  /** A comment that starts with `mprog`, such as `; mprog ignore suspicious-dwell`, without that first word. */
  pragma?(text: string, line: number, file: string): void;
  /**
   * Execution is about to run this line of the program's own file. `snapshot` gives the state as it is whenever it is
   * called. IR has no such state, and only the lines that left a record.
   */
  line?(line: number, snapshot?: () => Snapshot): void;
  /** Each time that an `expect` runs; and at the end, each one that never did. */
  expect?(line: ExpectLine, runs: boolean): void;
  /** Gives a `spindle` record, and so a stop, for an S word that changes nothing too, as older learned tables expect. */
  everySpeedWord?: boolean;
  /** Gives `IDLE` now and then, while it reads lines that leave no record. */
  sliced?: boolean;
  /** Just before each record: a way to the interpreter's memory as it was after that record's line, for any later time. */
  recall?(memory: () => Memory): void;
  /** `stated` is an end by M2, M30 or a closing %. IR has no memory, and does not call this. */
  ended?(end: { memory: Memory; stated: boolean }): void;
}

export interface Snapshot {
  /** The programmed position, in machine coordinates and in the work system. */
  positionMm: Point;
  workMm: Point;
  /** The G codes in force, such as `G1`, `G17` and `G54`. */
  modes: string[];
  mode: Mode;
  feedMmPerMin: number;
  /** Records of earlier lines that are yet to come, since cutter compensation holds a move until it knows the next. */
  heldRecords: number;
  /** The value of `#1` or `#<depth>`, until the next line runs. */
  parameter(name: string): number | undefined;
}

/** Source or IR, ready to be read as often as needed: once to lint it, and again to run it. */
export interface Program {
  /** As the user named it. */
  readonly file: string;
  /** Where the program's relative paths start. */
  readonly folder: string;
  /** The file of work offsets that it starts with. */
  readonly offsets?: string;
  /**
   * Compiles as it is consumed, in fixed memory. A refused block gives a diagnostic and no record.
   * Throws an InputError rather than give a later pass other text than the first had.
   */
  records(listener: PassListener): Iterable<IrRecord>;
  /** The text of the program's own file, line by line. IR has none. */
  lines(): Iterable<string>;
  /** Places a finding about a record on its source line, or on the word there that starts with `word`. */
  locate(record: IrRecord, word?: string): Omit<Diagnostic, "severity" | "code" | "message" | "hint">;
  /** The state after the record's line, for as long as that line is the one running. IR has none. */
  stateAt?(record: IrRecord): Snapshot | undefined;
  close(): void;
}

/** A later pass, which keeps quiet about what the first one reported. */
export function recordsOf(program: Program, everySpeedWord = false): Iterable<IrRecord> {
  return program.records({ diagnostic() {}, everySpeedWord });
}
