// Lays a program out. No line is added or moved, so its IR stays the same to the byte, line numbers and all.
import { InputError } from "../diagnostic.js";
import { findDirective } from "../reference/directives.js";
import { Refusal } from "../refusal.js";
import { spanOf } from "../source/span.js";
import { tokenize } from "../syntax/lexer.js";
import { parseLine } from "../syntax/parse-line.js";
import { startsProgram } from "../syntax/percent.js";
import type { ParsedLine, Statement, Token } from "../syntax/tree.js";
import { aligned, type AlignedLine } from "./align.js";
import { Nesting } from "./nesting.js";
import { printLine } from "./print-line.js";

const BATCH_LINES = 4096;
const IGNORE = /^\s*prettier-ignore(-start|-end)?\s*$/;

function statementOf({ statement, error }: ParsedLine): Statement {
  if (!statement) throw error!;
  // Any sentence parses as a directive.
  if (statement.kind !== "directive" || findDirective(statement)) return statement;
  const hint = "Check its spelling. A comment starts with ;.";
  throw new Refusal("unknown-directive", "There is no such directive.", hint, statement);
}

function readsAs(text: string, before: Token[]): boolean {
  const after: Token[] = [];
  try {
    tokenize(text, after);
  } catch {
    return false;
  }
  const alike = ({ kind, text }: Token, i: number): boolean =>
    kind === after[i].kind && (kind === "comment" || text === after[i].text);
  return before.length === after.length && before.every(alike);
}

/** A line stays as it is if the new spacing would change how it reads, as between a unit and a word. */
function rowOf(text: string, line: ParsedLine, indent: string): AlignedLine {
  const { code, comment } = printLine(text, line);
  const printed = comment === undefined ? code : `${code} ${comment}`;
  const safe = printed === text || readsAs(printed, line.tokens);
  return safe ? { indent, code, comment } : { indent: "", code: text };
}

function* linesOf(text: string): Generator<string> {
  for (const [, line] of text.matchAll(/(?!$)([^\r\n]*)(?:\r\n?|\n|$)/g)) yield line;
}

function* rowsOf(source: string, file: string, indent: string): Generator<AlignedLine> {
  const refuse = (line: number, text: string, { code, message, hint, at }: Refusal): InputError =>
    new InputError(message, hint, [{ ...spanOf(file, line, text, at), severity: "error", code, message, hint }]);
  const nesting = new Nesting();
  let number = 0;
  let [started, closed] = [false, false];
  let ignoring: "line" | "range" | undefined;
  for (const text of linesOf(source)) {
    number++;
    // What follows the closing % never runs, and may be anything.
    if (closed) {
      yield { indent: "", code: text };
      continue;
    }
    const line = parseLine(text);
    let depth;
    try {
      depth = nesting.depthOf(statementOf(line), number, text);
    } catch (error) {
      throw error instanceof Refusal ? refuse(number, text, error) : error;
    }
    closed = started && line.statement?.kind === "percent";
    started ||= startsProgram(line);

    const [only] = line.tokens.length === 1 ? line.tokens : [];
    const request = only?.kind === "comment" ? IGNORE.exec(only.text) : null;
    if (request?.[1] === "-end") ignoring = undefined;
    yield ignoring ? { indent: "", code: text } : rowOf(text, line, indent.repeat(depth));
    if (ignoring !== "range")
      ignoring = request?.[1] === "-start" ? "range" : request && !request[1] ? "line" : undefined;
  }
  const open = nesting.unclosed();
  if (open) throw refuse(open.line, open.text, open.refusal);
}

/** The program laid out, with LF for line ends. Throws an InputError at its first syntax error. */
export function formatSource(source: string, file: string, indent: string): string {
  // Joined in batches, since a line costs many times its length for as long as it is a string of its own.
  const batches: string[] = [];
  const batch: string[] = [];
  let blanks = 0;
  for (const line of aligned(rowsOf(source, file, indent))) {
    if (line === "") blanks++;
    else {
      if (batch.push(`${"\n".repeat(blanks)}${line}\n`) === BATCH_LINES) batches.push(batch.splice(0).join(""));
      blanks = 0;
    }
  }
  return batches.join("") + batch.join("");
}
