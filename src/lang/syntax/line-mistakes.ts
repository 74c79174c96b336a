// Lines whose first error is far from what their author meant, known by their whole form. Only refused lines come here.
import type { ErrorCode } from "../diagnostic-codes.js";
import { findCode } from "../reference/codes.js";
import { DIRECTIVES } from "../reference/directives.js";
import { Halt, Refusal } from "../refusal.js";
import { codeOf, dialectOfLine } from "./dialects.js";

type Wording = [message: string, hint: string, code?: ErrorCode];
type LineMistake = [form: RegExp, wording: (...groups: string[]) => Wording | undefined];

const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]\d+)?`;
const VALUE = String.raw`(${NUMBER}|#\d+|#<[^>]*>|\[.*\]) *([a-zµμ/]*)`;
const TIME = String.raw`(${NUMBER}|#\d+|#<[^>]*>|\[.*\]) *([uµμm]?s|min|)`;
const DIRECTIVE = DIRECTIVES.map(({ name }) => name).join("|");

const form = (source: string): RegExp => new RegExp(`^${source}$`, "i");

function dwellHint(value: string, unit: string): string {
  if (unit) return `Write G4 P${value}${unit}.`;
  // Many controls read a whole number as milliseconds.
  return `Write G4 P${value} for seconds${/^\d+$/.test(value) ? `, or G4 P${value}ms for milliseconds` : ""}.`;
}

/** As an operand, which needs its brackets. */
function bracketed(written: string): string {
  const inner = written.trim().replace(/^\[([^[\]]*)\]$/, "$1");
  return /^(\(\)|\[.*[^\]]|)$/.test(inner) ? "[…]" : `[${inner}]`;
}

function assignment(name: string, written: string): Wording | undefined {
  const [, value = bracketed(written), unit = ""] = form(VALUE).exec(written) ?? [];
  const proper = /^#[<\d]/.test(name);
  if (proper && !unit) return undefined;
  const parameter = proper ? name : `#<${name.replace("#", "")}>`;
  const use = unit ? ` The unit goes where it is used, as in X${parameter}${unit}.` : "";
  const word = /^[xyzfs]$/i.test(name) ? ` A G-code word has no =, as in ${name.toUpperCase()}${value}${unit}.` : "";
  const message = proper ? "A parameter holds a bare number." : "A parameter's name stands between #< and >.";
  return [message, `Write ${parameter} = ${value} to set a parameter.${use}${word}`];
}

function sharedLine(second: string): Wording {
  return [
    "A directive shares this line with other code.",
    `A directive needs its own line. Start a new one at ${second}.`,
    "syntax",
  ];
}

/** Built on first use, since most runs refuse no line. */
let mistakes: LineMistake[] | undefined;

const listMistakes = (): LineMistake[] => [
  [
    form(String.raw`(?:G[\d.]+ *)*G0?4(?: *[XUSFT]| +)${TIME}(?: ?[FSM][\d.]+)*`),
    (value, unit) => ["G4 takes its time in a P word.", dwellHint(value, unit), "missing-word"],
  ],
  [
    form(String.raw`(?:wait|dwell|delay|sleep|pause) +${TIME}`),
    (value, unit) => ["A wait is written with G4.", dwellHint(value, unit)],
  ],
  [
    form(String.raw`([GM])(\d+) +([\d.]+[a-zµμ]*)(?: .*)?`),
    (letter, number, value) => {
      const known = findCode(letter.toUpperCase(), Number(number));
      if (!known) return undefined;
      return [
        `${value} belongs to no word, and would be read as part of ${known.name}.`,
        `Put its letter before it, as in ${known.example}.`,
        "syntax",
      ];
    },
  ],
  [
    form(String.raw`(?:.* )?(G5[4-9]) *P(\d+)(?: .*)?`),
    (code, number) => [
      `On other controls, ${code.toUpperCase()} P${number} is a further work offset.`,
      `That is a different offset from ${code.toUpperCase()}. Give it an unused one of G54 to G59.3, and set its origin with G10 L2.`,
    ],
  ],
  [
    form(String.raw`.*\d *, *([RC]) *${NUMBER}.*`),
    (letter) => [
      `On other controls, ,${letter.toUpperCase()} rounds or chamfers a corner.`,
      "Write that arc or chamfer as a move of its own. Dropping it changes the part.",
    ],
  ],
  [
    form(String.raw`GO(\d?)(?: *[XYZ] *[-+\d.#[].*)`),
    (digit) => ["That is the letter O.", `Write G0${digit}, with the digit 0.`],
  ],
  [
    form(String.raw`(repeat|while|if)(?![a-z_])(?! *=)(.*?)(?: +(?:times|then|do))?[ :{]*`),
    (keyword, operand) => {
      const word = keyword.toLowerCase();
      return [
        `${word} needs a label, and its value in brackets.`,
        `Write o1 ${word} ${bracketed(operand)}, and end it with o1 end${word}.`,
      ];
    },
  ],
  [
    form("(else|do|break|continue|return|end ?(?:if|while|repeat|sub))"),
    (keyword) => [
      `${keyword} needs a label.`,
      `Put the label of its if, loop or subroutine before it, as in o1 ${keyword.replace(" ", "").toLowerCase()}.`,
    ],
  ],
  [
    form(String.raw`(sub|call) +(\w+).*`),
    (keyword, name) => [`${keyword} must come after its label.`, `Write o<${name}> ${keyword.toLowerCase()}.`],
  ],
  [
    form(String.raw`for .*(?:=| in ).*`),
    () => [
      "There is no for loop.",
      "Write o1 repeat [n] … o1 endrepeat, or count in a parameter with o1 while [#1 LT 5] … o1 endwhile.",
    ],
  ],
  [form(String.raw`(?:let |var |const )?(#<\w+>|#\d+|#?[a-z_]\w*) *= *([^=]+)`), assignment],
  [form(String.raw`(?:[GMXYZF#o][-+\d.#<[]|(?:${DIRECTIVE})\b).*? (${DIRECTIVE})(?![\w=])(?: .*)?`), sharedLine],
  [form(String.raw`(?!move)(?:${DIRECTIVE})\b.* ([GM]\d+)(?: .*)?`), sharedLine],
];

/** What the line was probably meant to say, if that can be told. */
export function mistakeIn(text: string): Wording | undefined {
  const code = codeOf(text);
  const dialect = dialectOfLine(code);
  if (dialect) return [`This line looks like ${dialect.name}.`, dialect.hint];
  for (const [pattern, wording] of (mistakes ??= listMistakes())) {
    const groups = pattern.exec(code)?.slice(1);
    const found = groups && wording(...groups);
    if (found) return found;
  }
  return undefined;
}

export function reworded(refusal: Refusal, text: string): Refusal {
  const mistake = refusal instanceof Halt ? undefined : mistakeIn(text);
  return mistake ? new Refusal(mistake[2] ?? refusal.code, mistake[0], mistake[1]) : refusal;
}
