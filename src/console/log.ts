// What was asked of the machine and what came of it, the same for every page.
import { type Diagnostic, isError } from "../lang/diagnostic.js";
import { printable, renderDiagnostic } from "../lang/render.js";
import { shorten } from "../report/html/markup.js";
import { renderSummary } from "../report/summary.js";
import { counted } from "../report/wording.js";
import type { CommandResult } from "../session/types.js";
import { CONSOLE_LIMITS, type LogEntry } from "./protocol.js";

const MOST_DIAGNOSTICS = 10;
const LONGEST_TEXT = 1000;
const LONGEST_DETAIL = 8000;

export class Log {
  readonly entries: LogEntry[] = [];
  private readonly notify: (entry: LogEntry) => void;

  constructor(notify: (entry: LogEntry) => void) {
    this.notify = notify;
  }

  add(kind: LogEntry["kind"], text: string, detail?: string): void {
    const entry = { kind, text: shown(text, LONGEST_TEXT), detail: detail && shown(detail, LONGEST_DETAIL) };
    if (this.entries.push(entry) > CONSOLE_LIMITS.logEntries) this.entries.shift();
    this.notify(entry);
  }

  /** As the command would print it: the diagnostics, then the verdict, with the rest of the summary as its detail. */
  addResult(name: string, result: CommandResult): void {
    this.addDiagnostics(result.diagnostics);
    if (result.diagnostics.some(isError)) return this.add("error", "Refused. Nothing has moved.");
    const summary = renderSummary(result, { file: name, color: false });
    const kind = result.ok ? "done" : result.interrupted && !result.fault ? "warning" : "error";
    const at = summary.lastIndexOf("\n\n");
    this.add(kind, summary.slice(at + 2), summary.slice(0, at));
  }

  private addDiagnostics(diagnostics: readonly Diagnostic[]): void {
    const errorsFirst = diagnostics.toSorted((a, b) => Number(isError(b)) - Number(isError(a)));
    for (const one of errorsFirst.slice(0, MOST_DIAGNOSTICS))
      this.add(
        one.severity,
        `${isError(one) ? "Error" : "Warning"}: ${one.message} ${one.hint}`,
        renderDiagnostic(one, { color: false }),
      );
    const more = diagnostics.length - MOST_DIAGNOSTICS;
    if (more > 0) this.add("note", `${counted(more, "more finding")} not shown.`);
  }
}

function shown(text: string, characters: number): string {
  return shorten(text, characters).split("\n").map(printable).join("\n");
}
