// What the console's server and its page say to each other, beyond the session's own methods.
import type { Diagnostic } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import type { PackedNumbers } from "../report/html/packed.js";
import type { Plot } from "../report/html/plot.js";
import type { SessionEvents } from "../session/types.js";

export const CONSOLE_LIMITS = {
  pages: 16,
  messageBytes: 65_536,
  /** For each page. It may save up one second's worth. */
  callsPerSecond: 200,
  /** A page with more than this waiting for it misses reports, and with more than `unsentBytes` it is dropped. */
  behindBytes: 1 << 18,
  unsentBytes: 8 << 20,
  reportMs: 50,
  /** From the sending of the report that a renewal quotes. It leaves 20 ms of 0.25 s for the stage to respond. */
  jogMs: 230,
  /** A page that sends nothing while this many reports go out has gone. */
  silentReports: 200,
  logEntries: 200,
  linesAtOnce: 200,
} as const;

/** The notification `report`, which each page gets 20 times a second. */
export type Report = SessionEvents["status"] & {
  /** The server's clock. A jog's renewal quotes it, to show how fresh it is. */
  sentMs: number;
  control: "you" | "other" | "nobody";
  pages: number;
  /** The method under way, such as `run`. */
  busy: string | null;
  /** The subroutine's file, if `line` is not of the program's own. */
  lineFile?: string;
  /** These rise when the open program or the scan's picture changes. The page then asks for it. */
  programVersion: number;
  scanVersion: number;
};

/** The notification `log`. All pages get the same entries. */
export interface LogEntry {
  kind: "command" | "done" | "note" | "warning" | "error";
  text: string;
  /** More, which the page folds away. */
  detail?: string;
}

export interface ProgramInfo {
  file: string;
  lines: number;
  diagnostics: Diagnostic[];
  /** In machine coordinates. A program that does not move has none. */
  path?: { plot: Plot<PackedNumbers>; axes: [Axis, Axis] };
}

export interface ScanInfo {
  scan: number;
  /** The `scanVersion` that it shows. */
  version: number;
  finished: number;
  points: number;
  /** What can be shown: each input, then the position error. */
  channels: string[];
  plot: Plot<PackedNumbers>;
}
