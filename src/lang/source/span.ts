import type { Span } from "../diagnostic.js";
import type { LinePart } from "../refusal.js";
import { parseLine } from "../syntax/parse-line.js";
import type { ParsedLine, Range } from "../syntax/tree.js";

/** The span of a place on a line. If the place is not there, it is all of the line's code. */
export function spanOf(file: string, line: number, text: string, place?: LinePart): Span & { sourceText: string } {
  const { start, end } = typeof place === "object" ? place : find(text, place);
  return { file, line, column: start + 1, endColumn: Math.max(end, start + 1) + 1, sourceText: text };
}

function find(text: string, name: string | undefined): Range {
  const parsed = parseLine(text);
  const code = parsed.tokens.filter(({ kind }) => kind !== "comment");
  const shown = code.length > 0 ? code : parsed.tokens;
  const whole = { start: shown.at(0)?.start ?? 0, end: (parsed.error ? undefined : shown.at(-1)?.end) ?? text.length };
  return (name === undefined ? undefined : findNamed(parsed, name)) ?? whole;
}

function findNamed({ statement }: ParsedLine, name: string): Range | undefined {
  if (statement?.kind !== "block" && statement?.kind !== "directive") return undefined;
  const word = statement.words.find(
    ({ letter, value }) => letter === name || (value.kind === "number" && letter + value.value === name),
  );
  if (word || statement.kind === "block") return word;
  const lower = name.toLowerCase();
  return (
    statement.arguments.find((argument) => argument.name.text === lower) ??
    statement.terms.find(({ kind, text }) => (kind === "string" ? name === '"' || name === text : text === lower))
  );
}
