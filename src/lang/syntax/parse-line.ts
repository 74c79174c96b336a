import { didYouMean, Refusal } from "../refusal.js";
import { parseTokens } from "./grammar.js";
import { CONTROL_KEYWORDS, tokenize } from "./lexer.js";
import { unexpectedToken } from "./mistakes.js";
import { reworded } from "./line-mistakes.js";
import type { ControlStatement, Expression, ParsedLine, Token } from "./tree.js";
import { soleParameter, visitExpressions } from "./walk.js";

/** The fewest and the most values in brackets that follow a keyword, where they may. */
const OPERANDS: Record<string, [number, number] | undefined> = {
  call: [0, 30],
  return: [0, 1],
  endsub: [0, 1],
  if: [1, 1],
  elseif: [1, 1],
  while: [1, 1],
  repeat: [1, 1],
};

const SURPLUS_HINTS: Record<string, string> = {
  else: "A branch with a condition is an elseif.",
  sub: "Values go with the call, and arrive in #1, #2 and so on.",
  do: "Its condition goes on the while that ends it; a count goes with repeat.",
  call: "Pass the others in names that start with _.",
  none: "To give it a condition, put it inside an if.",
  one: "Join the values in one pair of brackets, with an operator between them.",
};

/** Reads one line, without its line end. It never throws, and executes nothing. */
export function parseLine(text: string): ParsedLine {
  const tokens: Token[] = [];
  try {
    tokenize(text, tokens);
    checkComments(tokens);
    const code = tokens.filter(({ kind }) => kind !== "comment" && kind !== "blockDelete");
    // A line number means nothing.
    if (code[0]?.text === "n" && code[1]?.kind === "number") code.splice(0, 2);
    const statement = parseTokens(code);
    if (typeof statement === "number") throw unexpectedToken(text, code, statement);
    if (statement.kind === "control") checkOperands(statement);
    if (code.some(({ kind }) => kind === "function")) visitExpressions(statement, checkCall);
    return { tokens, statement };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { tokens, error: reworded(misspeltKeyword(text, tokens) ?? error, text) };
  }
}

/** `X(a)1` is no word, and `[2 * (1 + 1) 3]` must not pass for a product of two numbers. */
function checkComments(tokens: Token[]): void {
  let brackets = 0;
  for (let i = 0; i < tokens.length - 1; i++) {
    const { kind } = tokens[i];
    brackets += Number(kind === "open") - Number(kind === "close");
    const inWord = brackets > 0 || kind === "letter" || kind === "hash" || kind === "sign" || kind === "equals";
    if (inWord && tokens[i + 1].kind === "comment" && i + 2 < tokens.length) {
      const hint = "Parentheses make a comment; group arithmetic with [ ].";
      throw new Refusal("syntax", "A comment cannot stand inside a word.", hint, tokens[i + 1]);
    }
  }
}

function checkOperands(statement: ControlStatement): void {
  const { keyword = "", operands } = statement;
  const [fewest, most] = OPERANDS[keyword] ?? [0, 0];
  if (operands.length < fewest) {
    throw new Refusal("syntax", `${keyword} needs a value in brackets.`, `Write ${keyword} [#1].`, statement);
  }
  if (operands.length > most) {
    const message = `${keyword} takes ${most === 0 ? "no value" : most === 1 ? "one value" : `at most ${most} values`}.`;
    throw new Refusal(
      "syntax",
      message,
      SURPLUS_HINTS[keyword] ?? SURPLUS_HINTS[most === 0 ? "none" : "one"],
      operands[most],
    );
  }
}

function checkCall(call: Expression): void {
  if (call.kind !== "call") return;
  const [first] = call.operands;
  if (call.name === "atan" && call.operands.length < 2) {
    throw new Refusal("syntax", "ATAN takes two values.", "Write ATAN[y]/[x].", call);
  }
  if (call.name === "exists" && !soleParameter(first)) {
    throw new Refusal("syntax", "EXISTS takes one parameter.", "Write EXISTS[#<name>].", first);
  }
}

/** On an O word's line, the trouble is most often the word after the label. */
function misspeltKeyword(text: string, tokens: Token[]): Refusal | undefined {
  const o = tokens.findIndex(({ kind }) => kind === "o");
  const label = o < 0 ? undefined : tokens.at(o + 1);
  const found = label && /^(\s*)([a-z]+)/i.exec(text.slice(label.end));
  if (!found || CONTROL_KEYWORDS.includes(found[2].toLowerCase())) return undefined;
  const at = { start: label.end + found[1].length, end: label.end + found[0].length };
  const hint = didYouMean(found[2], CONTROL_KEYWORDS);
  return new Refusal("syntax", `${found[2]} is not a keyword of an O word.`, hint, at);
}
