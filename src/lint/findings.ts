import type { Diagnostic } from "../lang/diagnostic.js";
import type { Ignores } from "./ignores.js";
import type { RuleDoc } from "./rule.js";

const USUALLY_SHOWN = 10;
/** Past this many lines, one that runs again is counted again. */
const LINES_REMEMBERED = 50_000;

export interface LintDiagnostic extends Diagnostic {
  /** How many further findings of the same rule this one stands for. */
  more?: number;
}

/** A finding before it is known to be wanted: placing one on its line costs more than finding it. */
export interface Candidate {
  file: string;
  line: number;
  word?: string;
  size?: number;
  describe(): Diagnostic;
}

/** What one rule has found, in fixed memory: the first few findings, then the worst of the rest and their count. */
export class RuleFindings {
  private readonly shown: Candidate[] = [];
  private worstFolded: Candidate | undefined;
  private readonly foldedLines = new Map<string, Set<number>>();
  private folded = 0;
  private readonly rule: string;
  private readonly ignores: Ignores;
  private readonly maxShown: number;

  constructor({ name, maxShown = USUALLY_SHOWN }: RuleDoc, ignores: Ignores) {
    this.rule = name;
    this.ignores = ignores;
    this.maxShown = maxShown;
  }

  add(candidate: Candidate): void {
    if (this.isIgnored(candidate)) return;
    for (const other of this.shown) if (isSamePlace(candidate, other)) return;
    if (this.shown.length < this.maxShown - 1) {
      // Placed at once, while the calls that led to its line are still known.
      const diagnostic = candidate.describe();
      return void this.shown.push({ ...candidate, describe: () => diagnostic });
    }
    if (!this.worstFolded || (candidate.size ?? 0) > (this.worstFolded.size ?? 0)) this.worstFolded = candidate;
    const lines = this.foldedLines.get(candidate.file) ?? new Set<number>();
    if (lines.has(candidate.line)) return;
    if (this.folded++ < LINES_REMEMBERED) this.foldedLines.set(candidate.file, lines.add(candidate.line));
  }

  /** An `ignore-file` comment may stand below the findings that it covers, so they are sifted once more. */
  list(): LintDiagnostic[] {
    const diagnostics: LintDiagnostic[] = this.shown.filter((one) => !this.isIgnored(one)).map((one) => one.describe());
    if (!this.worstFolded || this.isIgnored(this.worstFolded)) return diagnostics;
    const worst = this.worstFolded.describe();
    const more = this.folded - 1;
    const count = more === 1 ? "One more like it is" : `${more} more like it are`;
    return [...diagnostics, more === 0 ? worst : { ...worst, message: `${worst.message} ${count} not shown.`, more }];
  }

  private isIgnored({ file, line }: Candidate): boolean {
    return this.ignores.covers(this.rule, file, line);
  }
}

function isSamePlace(a: Candidate, b: Candidate): boolean {
  return a.line === b.line && a.word === b.word && a.file === b.file;
}

/** Folded findings count too. */
export function countFindings(diagnostics: readonly LintDiagnostic[], severity: Diagnostic["severity"]): number {
  return diagnostics.reduce((sum, one) => sum + (one.severity === severity ? 1 + (one.more ?? 0) : 0), 0);
}
