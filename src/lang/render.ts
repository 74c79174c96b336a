import colors from "picocolors";
import type { Diagnostic, Span } from "./diagnostic.js";

/** Characters of a long line that are shown on each side of the span's start. */
const CONTEXT = 60;
/** Such text needs no table of Unicode properties, which would take a millisecond of a short lint to load. */
const ASCII = /^[ -~]*$/;

/** A user's text, with no character left that could steer a terminal or reorder the line. */
export function printable(text: string): string {
  if (ASCII.test(text)) return text;
  return text.replace(/\t/g, " ").replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, "\ufffd");
}

/** In lines of at most `width` characters, broken between words. */
export function wrapped(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "gm")) ?? [];
}

function terminalWidth(text: string): number {
  if (ASCII.test(text)) return text.length;
  const wide = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\p{Emoji_Presentation}]/gu;
  return [...text.replace(/[\p{M}\p{Cf}]/gu, "").replace(wide, "  ")].length;
}

function place({ file, line, column }: Span): string {
  return `${printable(file)}:${line}:${column}`;
}

/** The part of the line around the span, and where the span lies in it on a terminal. */
function excerpt(text: string, { column, endColumn }: Span): { shown: string; indent: number; width: number } {
  const from = Math.max(0, column - 1 - CONTEXT);
  const to = from + 2 * CONTEXT;
  const before = (from > 0 ? "…" : "") + printable(text.slice(from, column - 1));
  return {
    shown: (before + printable(text.slice(column - 1, to)) + (text.length > to ? "…" : "")).trimEnd(),
    indent: terminalWidth(before),
    width: Math.max(1, terminalWidth(printable(text.slice(column - 1, Math.min(endColumn - 1, to))))),
  };
}

/** Draws a diagnostic with its source line. The result has no final line end. */
export function renderDiagnostic(diagnostic: Diagnostic, { color }: { color: boolean }): string {
  const { bold, cyan, dim, red, yellow } = colors.createColors(color);
  const { severity, code, message, hint, line, sourceText, related = [] } = diagnostic;
  const tint = severity === "error" ? red : yellow;
  const margin = " ".repeat(String(line).length);

  const lines = [
    `${bold(tint(`${severity}[${code}]`))}: ${bold(printable(message))}`,
    `${margin}${dim("-->")} ${place(diagnostic)}`,
  ];
  if (sourceText?.trim()) {
    const { shown, indent, width } = excerpt(sourceText, diagnostic);
    lines.push(`${dim(`${line} |`)} ${shown}`, `${margin} ${dim("|")} ${" ".repeat(indent)}${tint("^".repeat(width))}`);
  }
  for (const other of related) lines.push(`${margin} ${dim("=")} ${place(other)}: ${printable(other.message)}`);
  if (hint) lines.push(`${margin} ${dim("=")} ${cyan("hint")}: ${printable(hint)}`);
  return lines.join("\n");
}
