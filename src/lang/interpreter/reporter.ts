import type { ErrorCode, WarningCode } from "../diagnostic-codes.js";
import type { Diagnostic } from "../diagnostic.js";
import { LIMITS } from "../limits.js";
import type { PassListener } from "../program.js";
import type { LinePart } from "../refusal.js";
import type { SourceFile } from "../source/source-file.js";
import { spanOf } from "../source/span.js";

export interface Site {
  source: SourceFile;
  line: number;
}

interface Finding<Code> {
  code: Code;
  message: string;
  hint: string;
  at?: LinePart;
}

/** Hands diagnostics to the listener: each once, however often its line runs, and no more than anyone would read. */
export class Reporter {
  /** Whether there have been too many errors to go on. */
  full = false;
  readonly listener: PassListener;
  private readonly erring = new Set<string>();
  private readonly warned = new Map<WarningCode, Set<string>>();

  constructor(listener: PassListener) {
    this.listener = listener;
  }

  hasError({ source, line }: Site): boolean {
    return this.erring.has(`${line} ${source.name}`);
  }

  error(site: Site, finding: Finding<ErrorCode>, related?: Diagnostic["related"]): void {
    if (this.full || this.hasError(site)) return;
    this.erring.add(`${site.line} ${site.source.name}`);
    if (this.erring.size > LIMITS.errors) this.giveUp(site, `${LIMITS.errors} errors`);
    else this.send("error", site, finding, related);
  }

  giveUp(site: Site, after: string): void {
    const message = `The check stops here, after ${after}.`;
    if (!this.full) this.send("error", site, { code: "too-many-errors", message, hint: "Mend them, and check again." });
    this.full = true;
  }

  binary({ name }: SourceFile): void {
    const span = { file: name, line: 1, column: 1, endColumn: 2 };
    const words = { message: "This is a binary file, not a program.", hint: "Save or export it as plain text." };
    this.listener.diagnostic({ ...span, severity: "error", code: "binary-file", ...words });
  }

  /** Warnings with one `subject` count as one; by default that is the line. */
  warning(site: Site, finding: Finding<WarningCode>, subject = `${site.line} ${site.source.name}`): void {
    const subjects = this.warned.get(finding.code) ?? new Set();
    if (subjects.has(subject) || subjects.size >= LIMITS.warningsOfOneCode) return;
    this.warned.set(finding.code, subjects.add(subject));
    this.send("warning", site, finding);
  }

  private send(
    severity: Diagnostic["severity"],
    { source, line }: Site,
    { code, message, hint, at }: Finding<string>,
    related: Diagnostic["related"] = [],
  ): void {
    const { sourceText, ...span } = spanOf(source.name, line, source.lineText(line), at);
    const diagnostic: Diagnostic = { ...span, severity, code, message: shortened(message), hint: shortened(hint) };
    if (related.length > 0) diagnostic.related = related;
    // A long line is kept only as far as anyone will show it.
    this.listener.diagnostic({ ...diagnostic, sourceText: clipped(sourceText, span.column + LIMITS.messageLength) });
  }
}

function shortened(text: string): string {
  return text.length > LIMITS.messageLength ? `${clipped(text, LIMITS.messageLength)}…` : text;
}

/** A copy, since a slice would keep the whole string alive. */
function clipped(text: string, length: number): string {
  return text.length > length ? Buffer.from(text.slice(0, length)).toString() : text;
}
