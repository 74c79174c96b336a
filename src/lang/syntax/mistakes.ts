// Words for a line that cannot be read: what is wrong, and what was probably meant.
import { FUNCTIONS } from "../reference/functions.js";
import { didYouMean, Refusal } from "../refusal.js";
import type { Range, Token } from "./tree.js";

const COMPARISON_HINT = "Compare with EQ, NE, GT, GE, LT and LE.";
const WORD_UNITS_HINT = "Convert it to nm, um, µm, mm or in; to one of these over s or min; or to us, ms or s.";
const CHARACTER_HINTS: Record<string, string> = {
  ")": "Open the comment with a (. Arithmetic is grouped with [ ].",
  "*": "Put arithmetic in brackets, as in X[2 * #1]. If this is a 3-D printer's checksum, remove it.",
  "/": "Put arithmetic in brackets, as in X[#1 / 2]. A / for block delete must be first on its line.",
  "%": "A % stands alone, before the program or after it. A comment starts with ;, and a remainder is MOD.",
  $: "mprog has one spindle, and sends no $ commands to a controller. A parameter is written #<name>.",
  "<": COMPARISON_HINT,
  ">": COMPARISON_HINT,
  "!": COMPARISON_HINT,
  "&": "Join conditions with AND, OR and XOR.",
  "|": "Join conditions with AND, OR and XOR.",
  "^": "Write a power with **, as in [#1 ** 2].",
  "²": "Write a power with **, as in [#1 ** 2].",
  "³": "Write a power with **, as in [#1 ** 3].",
  "×": "Multiply with *, in brackets.",
  "÷": "Divide with /, in brackets.",
  '"': "Write inches as in X1in. Text goes in a comment.",
  "–": "Write a plain minus sign: -.",
  "—": "Write a plain minus sign: -.",
  "'": 'Put a name in double quotes, as in "table.csv".',
  "\ufffd": "The file was saved in a wrong encoding. Type the character again; um stands for µm.",
};

/** Each is a letter or two from one of ours, and gives another value. */
const OTHER_FUNCTIONS = /^(a?(sin|cos|tan)h|a?cot|min|sgn|[a-z]+\d)/i;

function functionList(): string {
  return `Build it from ${Object.keys(FUNCTIONS).join(", ").toUpperCase()}. An angle from two values is ATAN[y]/[x].`;
}

function syntax(message: string, hint: string, at: Range): Refusal {
  return new Refusal("syntax", message, hint, at);
}

function wrongUnit(message: string, at: Range): Refusal {
  return new Refusal("wrong-unit", message, WORD_UNITS_HINT, at);
}

function isOpen(tokens: Token[]): boolean {
  return tokens.reduce((open, { kind }) => open + Number(kind === "open") - Number(kind === "close"), 0) > 0;
}

function functionWithoutBrackets(text: string, start: number): Refusal | undefined {
  const word = /^\w*/.exec(text.slice(start))?.[0] ?? "";
  if (!Object.hasOwn(FUNCTIONS, word.toLowerCase())) return undefined;
  return syntax(`${word} needs brackets.`, `Write ${word}[…]; parentheses make a comment.`, {
    start,
    end: start + word.length,
  });
}

/** The character at `start` begins no token. */
export function strayCharacter(text: string, start: number, before: Token[]): Refusal {
  const character = String.fromCodePoint(text.codePointAt(start) ?? 0);
  const at = { start, end: start + character.length };
  const word = /^[a-z]+/i.exec(text.slice(start))?.[0];
  const last = before.at(-1);
  const inDirective = before.some(({ kind }) => kind === "identifier");

  if (word) {
    const range = { start, end: start + word.length };
    const unbracketed = functionWithoutBrackets(text, start);
    if (unbracketed) return unbracketed;
    if (isOpen(before) && word.length === 1 && !text.includes("]", start)) return unclosedBracket(before, range);
    if (isOpen(before)) {
      const isCall = /^\w+ *[[(]/.test(text.slice(start));
      const otherwise = isCall
        ? functionList()
        : `Close the bracket before a word or a unit. A parameter is written #<${word}>.`;
      const misspelt = isCall && !OTHER_FUNCTIONS.test(text.slice(start));
      const hint = didYouMean(word, misspelt ? Object.keys(FUNCTIONS) : [], otherwise);
      return syntax(`${/^\w+/.exec(text.slice(start))?.[0]} is not a function or an operator.`, hint, range);
    }
    if (last?.kind === "letter") return syntax("N has no number.", "Write a line number, as in N10.", last);
    const hint = /^(and|x?or|eq|ne|[gl][te]|mod)$/i.test(word)
      ? "Put the whole condition in one pair of brackets, as in [[#1 GT 0] AND [#2 GT 0]]."
      : "An O word stands alone. Put the body of an if or a loop on the lines between it and its end.";
    return syntax(`${word} cannot stand on an O word's line.`, hint, range);
  }
  if ('"“”„'.includes(character) && inDirective) {
    return syntax("The quotes are never closed.", 'End the text with a ".', { start, end: text.length });
  }
  if ("./\\:".includes(character) && inDirective && last?.kind === "identifier" && last.end === start) {
    const end = start + text.slice(start).search(/\s|$/);
    return syntax("A file's name needs quotes.", `Write "${text.slice(last.start, end)}".`, { start: last.start, end });
  }
  if (character === "<" && (last?.kind === "hash" || last?.kind === "o")) {
    return syntax("The name is never closed.", "End it with a >.", at);
  }
  if (character === "/" && last?.kind === "unit" && last.end === start) {
    return wrongUnit(`${last.text} cannot be divided by the unit that follows it.`, at);
  }
  if (character === "/" ? /\/[/*]/.test(text) : character === "'" && !inDirective) {
    return syntax(`The character ${character} starts no comment.`, "A comment starts with ;.", at);
  }
  if (character === ",") {
    const decimal = /^\d,\d/.test(text.slice(start - 1));
    return syntax(
      "A comma has no meaning here.",
      decimal ? "Write decimals with a point, and thousands with no separator." : "Separate with spaces.",
      at,
    );
  }

  const point = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
  const shown = /[!-~]/.test(character) ? character : /\p{C}/u.test(character) ? point : `${character} (${point})`;
  const plain = character.normalize("NFKC");
  const hint =
    plain !== character && /^[!-~]+$/.test(plain) && !/\p{No}/u.test(character)
      ? `Write a plain ${plain}.`
      : inDirective && "<>".includes(character) && !isOpen(before)
        ? "An expect states only an upper limit, with <=, as in expect position X <= 10nm."
        : (CHARACTER_HINTS[character] ??
          "If it is part of a remark, start that with ;. If it is part of a value, write that in plain digits.");
  return syntax(`The character ${shown} has no meaning here.`, hint, at);
}

/** The grammar cannot go on at `tokens[index]`, which is past the last token if the line ends too soon. */
export function unexpectedToken(text: string, tokens: Token[], index: number): Refusal {
  const found = tokens.at(index);
  const last = index > 0 ? tokens[index - 1] : undefined;
  const before = tokens.slice(0, index);
  const shown = ({ start, end }: Range): string => text.slice(start, Math.min(end, start + 40));
  const at = found ?? tokens[index - 1];

  const unbracketed = found && functionWithoutBrackets(text, found.start);
  if (unbracketed) return unbracketed;
  if (last?.kind === "letter") return wordWithoutValue(text, before, found);
  if (last?.kind === "hash") {
    return syntax("# needs a number or a name.", "Write #1 or #<name>. A comment starts with ;.", last);
  }
  if (last?.kind === "o") return syntax("O needs a label.", "Write o100 or o<name>.", last);
  if (last && ["sign", "operator", "equals", "atMost", "open"].includes(last.kind)) {
    const hint =
      text[last.end] === "("
        ? "Group with [ ]; parentheses make a comment."
        : "Write a number, a #parameter or an [expression].";
    if (found?.kind === "equals")
      return syntax("== is not an operator.", COMPARISON_HINT, { ...found, start: last.start });
    return syntax(`A value must follow ${shown(last)}.`, hint, at);
  }
  if (isOpen(before)) {
    if (found?.kind === "equals") return syntax("= is not an operator.", COMPARISON_HINT, found);
    if (found) return syntax(`An operator must come before ${shown(found)}.`, "Add one, such as *.", found);
    return unclosedBracket(before, at);
  }
  if (found?.kind === "close") return syntax("This ] closes no bracket.", "Remove it, or add its [.", found);
  if (found?.kind === "sign" || found?.kind === "operator") {
    return syntax("Arithmetic needs brackets.", "Write it as in X[#1 + 2].", found);
  }
  if (tokens.some(({ kind }) => kind === "o")) {
    const hint = "Write a label, a keyword and values in brackets, as in o100 if [#1 GT 0].";
    return syntax(`${shown(at)} cannot stand here in an O word's line.`, hint, at);
  }
  if (tokens.some(({ kind }) => kind === "identifier") && !tokens.some(({ kind }) => kind === "letter")) {
    const hint =
      tokens[0].text === "expect"
        ? "State the limit with <=, as in expect position X <= 10nm."
        : last?.kind === "identifier" && last !== tokens[0] && last.text.length > 1
          ? `Join the name and its value with =, as in ${shown(last)}=${/\S*/.exec(text.slice(at.start, at.start + 40))?.[0]}.`
          : "Write each argument as name=value, as in settle within=20nm. To wait, write G4 P100ms.";
    return syntax(`${shown(at)} belongs to no argument.`, hint, at);
  }
  if (tokens[0].kind === "percent") return syntax("A % must stand alone.", CHARACTER_HINTS["%"], at);
  if (!found) return syntax("The parameter is not set to anything.", "Write it as in #1 = 2.", at);
  return syntax(`${shown(found)} belongs to no word.`, "Put a letter before each value, as in X1.5.", found);
}

function unclosedBracket(tokens: Token[], otherwise: Range): Refusal {
  const open = tokens.findLast((token, i) => token.kind === "open" && !closes(tokens, i));
  return syntax("The bracket is never closed.", "Add a ].", open ?? otherwise);
}

function closes(tokens: Token[], open: number): boolean {
  let depth = 0;
  return tokens.slice(open).some(({ kind }) => (depth += Number(kind === "open") - Number(kind === "close")) === 0);
}

function wordWithoutValue(text: string, before: Token[], found: Token | undefined): Refusal {
  const letter = before[before.length - 1];
  const name = letter.text.toUpperCase();
  const previous = before.at(-2);
  const letters = /^[a-zµμ/]*/i.exec(text.slice(letter.start))?.[0] ?? "";
  if (previous && previous.end === letter.start && (letters.length > 1 || name === "M") && !/^[a-z]o/i.test(letters)) {
    const start = previous.kind === "unit" ? previous.start : letter.start;
    const at = { start, end: letter.start + letters.length };
    return wrongUnit(`${text.slice(at.start, at.end)} is not a unit that a G-code word can take.`, at);
  }
  const hint =
    found?.text === "o" || name === "O"
      ? "That is the letter O; write the digit 0."
      : found?.kind === "equals"
        ? `Leave out the =, as in ${name}1.`
        : letters.length > 2
          ? "A parameter is written as in X#<name>. A directive needs its own line, and a comment starts with ;."
          : `Write a number, a #parameter or an [expression] right after it, as in ${name}1.`;
  return syntax(`${name} has no value.`, hint, letter);
}
