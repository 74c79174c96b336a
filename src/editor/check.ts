// The lint pass, for a text that is being typed.
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import * as lsp from "vscode-languageserver";
import { type Diagnostic, InputError, type Span } from "../lang/diagnostic.js";
import { programFromText } from "../lang/open.js";
import type { Program } from "../lang/program.js";
import { lint } from "../lint/lint.js";
import { withSagTables } from "../lint/sag-tables.js";
import { loadMachine } from "../machine/load.js";
import type { Machine } from "../machine/machine.js";
import type { SourceText } from "./source-text.js";

/** A loop is often endless while it is being written, and the editor waits for the pass. */
const MAX_STEPS = 500_000;
const STEP_LIMIT_HINT = "The editor looks no further. If this does come to an end, check it with mprog lint.";

/** Gives `use` the text as a program for its machine. Throws an InputError if the machine file is wrong. */
export async function withProgram<T>(
  { file, text, machineFile }: SourceText,
  use: (program: Program, machine: Machine) => T | Promise<T>,
): Promise<T> {
  const machine = await loadMachine({ machineFile, near: dirname(file) });
  const program = programFromText(text, file, { tools: machine.tools, maxSteps: MAX_STEPS });
  try {
    return await withSagTables(() => use(program, machine));
  } finally {
    program.close();
  }
}

function rangeOf({ line, column, endColumn }: Span): lsp.Range {
  return lsp.Range.create(Math.max(line - 1, 0), column - 1, Math.max(line - 1, 0), endColumn - 1);
}

function firstLine({ lines }: SourceText): lsp.Range {
  return lsp.Range.create(0, 0, 0, lines[0].length);
}

/** A finding in another file stands on the line that led there, or else on the first, and links to its own place. */
function toProtocol(diagnostic: Diagnostic, source: SourceText): lsp.Diagnostic {
  const { code, file, line, related = [] } = diagnostic;
  const isOwn = (span: Span): boolean => resolve(span.file) === source.file;
  const place = [diagnostic, ...related].find(isOwn);
  const unfinished = code === "steps-exceeded";
  const hint = unfinished ? STEP_LIMIT_HINT : diagnostic.hint;
  return {
    source: "mprog",
    code,
    range: place ? rangeOf(place) : firstLine(source),
    severity:
      diagnostic.severity === "error" && !unfinished ? lsp.DiagnosticSeverity.Error : lsp.DiagnosticSeverity.Warning,
    message: `${isOwn(diagnostic) ? "" : `${file}:${line}: `}${diagnostic.message}\n${hint}`.trimEnd(),
    tags: /^(unused-(parameter|subroutine)|unreachable-code)$/.test(code) ? [lsp.DiagnosticTag.Unnecessary] : [],
    relatedInformation: [diagnostic, ...related]
      .filter((span) => span !== place)
      .map((span) => ({
        location: { uri: isOwn(span) ? source.uri : pathToFileURL(span.file).href, range: rangeOf(span) },
        message: span.message,
      })),
  };
}

/** Checks a program or a machine file. */
export async function check(source: SourceText): Promise<lsp.Diagnostic[]> {
  try {
    if (source.file.endsWith(".toml")) {
      (await import("../machine/parse.js")).parseMachine(source.text, source.file);
      return [];
    }
    const { diagnostics } = await withProgram(source, lint);
    return diagnostics.map((diagnostic) => toProtocol(diagnostic, source));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { diagnostics, message, hint } = error;
    if (diagnostics.length > 0) return diagnostics.map((diagnostic) => toProtocol(diagnostic, source));
    const severity = lsp.DiagnosticSeverity.Error;
    return [
      { source: "mprog", code: "unusable-input", range: firstLine(source), severity, message: `${message}\n${hint}` },
    ];
  }
}
