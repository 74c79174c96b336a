import type { Diagnostic, InputError } from "../lang/diagnostic.js";
import { printable, renderDiagnostic } from "../lang/render.js";
import { EXIT } from "./exit.js";

/** A pipe has neither `isTTY` nor `hasColors`, whatever its type says. It gets colour only on request. */
export function hasColor(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY ? stream.hasColors() : /^([1-3]|true)$/.test(process.env.FORCE_COLOR ?? "");
}

/** On standard error, each with its source line. */
export function showDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const color = hasColor(process.stderr);
  for (const diagnostic of diagnostics) process.stderr.write(`${renderDiagnostic(diagnostic, { color })}\n\n`);
}

export function showInputError({ diagnostics, message, hint }: InputError): void {
  if (diagnostics.length > 0) showDiagnostics(diagnostics);
  else process.stderr.write(`error: ${printable(message)}\n  hint: ${printable(hint)}\n`);
}

/** Ends a command whose program has errors. */
export function refuseProgram(diagnostics: readonly Diagnostic[], format: "text" | "json"): void {
  if (format === "json") printJson({ ok: false, diagnostics });
  else showDiagnostics(diagnostics);
  process.exitCode = EXIT.program;
}

let printedJson = false;

export function printJson(document: unknown): void {
  process.stdout.write(`${JSON.stringify(document, null, 2)}\n`);
  printedJson = true;
}

/** Standard output has its one document. */
export function hasPrintedJson(): boolean {
  return printedJson;
}
