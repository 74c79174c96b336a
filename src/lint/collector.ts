import { type Diagnostic, isError, type Span } from "../lang/diagnostic.js";
import type { IrRecord } from "../lang/ir.js";
import type { PassListener, Program } from "../lang/program.js";
import type { ConfiguredRule } from "./catalog.js";
import { type Candidate, RuleFindings, type LintDiagnostic } from "./findings.js";
import { Ignores, invalidIgnore, unusedIgnore } from "./ignores.js";
import type { Finding } from "./rule.js";

/** Well above the number of findings that are shown on their own. */
const MOST_PINNED = 50;

/** Collects what the front end and the rules find in one pass, and decides what the user sees of it. */
export class Collector {
  readonly listener: PassListener = {
    diagnostic: (diagnostic) => this.diagnostic(diagnostic),
    pragma: (text, line, file) => this.pragma(text, line, file),
  };
  private readonly languageErrors: Diagnostic[] = [];
  private readonly findings = new Map<string, RuleFindings>();
  private readonly ignores: Ignores;
  /** A record's `sourceFile`, as diagnostics spell it. */
  private readonly files = new Map<string | undefined, string>();
  private readonly pinned = new Map<IrRecord, Diagnostic["related"]>();
  private readonly program: Program;
  private readonly rules: ReadonlyMap<string, ConfiguredRule>;

  constructor(program: Program, rules: ReadonlyMap<string, ConfiguredRule>) {
    this.program = program;
    this.rules = rules;
    this.ignores = new Ignores(rules);
  }

  private diagnostic(diagnostic: Diagnostic): void {
    const rule = this.rules.get(diagnostic.code);
    if (!rule) return void this.languageErrors.push(diagnostic);
    const { file, line, column } = diagnostic;
    this.add(rule, { file, line, word: String(column), describe: () => ({ ...diagnostic, severity: rule.severity }) });
  }

  private pragma(text: string, line: number, file: string): void {
    for (const { message, hint } of this.ignores.read(text, line, file)) {
      const place =
        file === this.program.file
          ? this.program.locate({ op: "message", text, sourceLine: line })
          : { file, line, column: 1, endColumn: 1 };
      this.diagnostic({ ...place, severity: "warning", code: invalidIgnore.name, message, hint });
    }
  }

  pin(record: IrRecord): void {
    if (this.pinned.size < MOST_PINNED) this.pinned.set(record, this.program.locate(record).related ?? []);
  }

  report(rule: ConfiguredRule, record: IrRecord, { word, size, message, hint, related }: Finding): void {
    // A refused line leaves the rest of the program in the wrong modes: advice about that would only mislead.
    if (rule.severity === "warning" && this.languageErrors.length > 0) return;
    const describe = (): Diagnostic => {
      const { related: calls = [], ...place } = this.program.locate(record, word);
      const others = [...(this.pinned.get(record) ?? calls), ...(related ? [this.placed(related)] : [])];
      const diagnostic = { ...place, severity: rule.severity, code: rule.name, message, hint };
      return others.length > 0 ? { ...diagnostic, related: others } : diagnostic;
    };
    this.add(rule, { file: this.fileOf(record), line: record.sourceLine, word, size, describe });
  }

  /** Only for the program's own file: a comment in a subroutine's may serve other programs. */
  reportUnusedIgnores(): void {
    if (this.languageErrors.length > 0) return;
    // An `ignore-file` below its findings meets them only when they are listed.
    this.list();
    for (const { rule, line } of this.ignores.unused(this.program.file)) {
      if (this.rules.get(rule)?.off) continue;
      const place = this.program.locate({ op: "message", text: "", sourceLine: line });
      const column = (place.sourceText?.toLowerCase().lastIndexOf(rule) ?? -1) + 1 || place.column;
      this.diagnostic({
        ...{ ...place, column, endColumn: column + rule.length, severity: "warning", code: unusedIgnore.name },
        message: `This comment silences nothing: there is no ${rule} finding for it to cover.`,
        hint: "Take the rule out of the comment, or move the comment to the line of the finding.",
      });
    }
  }

  /** The program's own file first, each file by line, and a line's errors before its warnings. */
  list(): LintDiagnostic[] {
    // What was read of a file in another language may have meant anything.
    const foreign = this.languageErrors.find(({ code }) => code === "unsupported-dialect");
    if (foreign) return [foreign];
    const all = [...this.languageErrors, ...[...this.findings.values()].flatMap((findings) => findings.list())];
    const files = [...new Set([this.program.file, ...all.map(({ file }) => file)])];
    return all.sort(
      (a, b) =>
        files.indexOf(a.file) - files.indexOf(b.file) ||
        a.line - b.line ||
        +isError(b) - +isError(a) ||
        a.column - b.column,
    );
  }

  private add(rule: ConfiguredRule, candidate: Candidate): void {
    if (rule.off) return;
    let findings = this.findings.get(rule.name);
    if (!findings) this.findings.set(rule.name, (findings = new RuleFindings(rule, this.ignores)));
    findings.add(candidate);
  }

  private placed({ record, message }: NonNullable<Finding["related"]>): Span & { message: string } {
    const { file, line, column, endColumn } = this.program.locate(record);
    return { file, line, column, endColumn, message };
  }

  private fileOf(record: IrRecord): string {
    let file = this.files.get(record.sourceFile);
    if (file === undefined) this.files.set(record.sourceFile, (file = this.program.locate(record).file));
    return file;
  }
}
