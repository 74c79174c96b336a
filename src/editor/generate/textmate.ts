// The TextMate grammar, from the tables that drive the interpreter. `npm run editors` writes it out.
import { DIRECTIVES } from "../../lang/reference/directives.js";
import { FUNCTIONS, OPERATORS } from "../../lang/reference/functions.js";
import { CONTROL_KEYWORDS } from "../../lang/syntax/lexer.js";

/** The longest first, so that `elseif` is not read as `else`. */
function anyOf(words: string[]): string {
  return `(?:${[...new Set(words)].sort((a, b) => b.length - a.length).join("|")})`;
}

const scope = (name: string): { name: string } => ({ name: `${name}.mprog` });
const rule = (name: string, match: string): object => ({ ...scope(name), match: `(?i)${match}` });
const include = (...names: string[]): object[] => names.map((name) => ({ include: `#${name}` }));

const DIGITS = String.raw`(?:\d+\.?\d*|\.\d+)`;
const FUNCTION = `${anyOf(Object.keys(FUNCTIONS))}(?=\\s*\\[)`;
/** A block delete and a line number may lead any line. */
const LEAD = String.raw`^\s*(/)?\s*(n\d+)?\s*`;
const LEAD_CAPTURES = { 1: scope("keyword.operator.block-delete"), 2: scope("constant.other.line-number") };

function directive(names: string[], patterns: object[]): object {
  const spelt = names.map((name) => name.replace(" ", "\\s+").replace("edlen", "edl[eé]n"));
  return {
    begin: `(?i)${LEAD}(${anyOf(spelt)})\\b`,
    beginCaptures: { ...LEAD_CAPTURES, 3: scope("keyword.other.directive") },
    end: "$",
    patterns,
  };
}

export function textMateGrammar(): object {
  const choices = (owners: readonly { choices?: readonly string[] }[]): object =>
    rule("support.constant", `\\b${anyOf(owners.flatMap((one) => one.choices ?? []))}\\b`);
  const moves = DIRECTIVES.filter(({ name }) => name === "move");
  const others = DIRECTIVES.filter(({ name }) => name !== "move");
  return {
    name: "mprog",
    scopeName: "source.mprog",
    fileTypes: ["mprog"],
    patterns: include("move", "directive", "control", "words"),
    repository: {
      move: directive(["move"], [choices(moves), ...include("words")]),
      directive: directive(
        others.map(({ name }) => name),
        [
          rule("string.quoted.double", '"[^"]*"?'),
          rule("variable.parameter", String.raw`\b[a-z]\w*(?=\s*=)`),
          rule("keyword.operator", "<=|≤"),
          rule("variable.language.axis", String.raw`(?<!\S)[xyz]+\b`),
          choices(others),
          choices(others.flatMap((one) => one.arguments)),
          rule("constant.numeric", `(?<![a-z\\d])${DIGITS}(?:e[+-]?\\d+)?`),
          rule("keyword.other.unit", String.raw`(?<=[\d.\]>])[a-zµμ°%/][^\s;(]*`),
          ...include("comment", "value"),
        ],
      ),
      control: {
        match: `(?i)${LEAD}(o\\s*(?:\\d+|<[^<>]*>))\\s*(${anyOf(CONTROL_KEYWORDS)})?`,
        captures: { ...LEAD_CAPTURES, 3: scope("entity.name.function"), 4: scope("keyword.control") },
      },
      words: {
        patterns: [
          rule(
            "keyword.other.unit",
            String.raw`(?<=[\d.\]>])(?:(?:[nuµμm]m|in)(?:/(?:s|min))?|min|[uµμm]?s)(?!\s*[\d.#\[+-])`,
          ),
          ...include("comment", "value"),
          rule("support.function.code", `[gm]\\s*${DIGITS}`),
          rule("constant.other.line-number", String.raw`n\s*\d+`),
          rule("variable.language.word", "[a-z@^]"),
        ],
      },
      value: {
        patterns: [
          rule("support.function.math", FUNCTION),
          rule("variable.other", String.raw`#(?:\d+|<[^<>]*>)?`),
          rule("constant.numeric", `${DIGITS}(?:e[+-]\\d+)?`),
          rule("keyword.operator", "[-+*/=]"),
          {
            begin: "\\[",
            end: "\\]|$",
            patterns: [
              ...include("value"),
              rule("keyword.operator.word", anyOf(Object.keys(OPERATORS).filter((name) => /^[a-z]/.test(name)))),
            ],
          },
        ],
      },
      comment: { patterns: [rule("comment.line.semicolon", ";.*"), ...include("parentheses")] },
      parentheses: { ...scope("comment.block"), begin: "\\(", end: "\\)|$", patterns: include("parentheses") },
    },
  };
}
