// From a line's syntax tree to its block: what the scanner does for plain lines, with expressions, units and errors.
import { LIMITS } from "../limits.js";
import { findCode } from "../reference/codes.js";
import { findOfOtherControls, findUnsupported } from "../reference/unsupported.js";
import { Refusal } from "../refusal.js";
import type { Token, Word } from "../syntax/tree.js";
import { type Dimension, inBaseUnit, unitFactor } from "../units.js";
import { type Block, E, LETTERS } from "./block.js";
import { evaluate } from "./evaluate.js";
import type { Context } from "./state.js";

const WORD_DIMENSIONS = ["length", "speed", "time"] as const;

export function readBlock(context: Context, words: readonly Word[], block: Block): void {
  block.clear();
  for (const word of words) {
    const { letter, unit } = word;
    let value = evaluate(context, word.value);
    if (letter === "G" || letter === "M") {
      readCode(word, value, block);
      continue;
    }
    checkLetter(word);
    const slot = LETTERS.indexOf(letter);
    if (block.has(slot)) {
      throw new Refusal(
        "conflicting-words",
        `The line has two ${letter} words.`,
        "Check the letters, and keep the one that is meant.",
        word,
      );
    }
    if (unit) {
      const dimension = dimensionOf(unit);
      value = inBaseUnit(value, unit.text, dimension);
      block.dimensions[slot] = dimension;
      block.withUnit |= 1 << slot;
    }
    if (Math.abs(value) > LIMITS.magnitude) throw tooLarge(`${letter}${value}`, word);
    block.words |= 1 << slot;
    block.values[slot] = value;
  }
  if (block.has(E) && !["M67", "M68"].includes(block.code("output") ?? "")) {
    const hint = "If it is an exponent, write its sign and no space, as in X2e-6. mprog drives no extruder or E axis.";
    const word = words.find(({ letter }) => letter === "E");
    throw new Refusal("unused-word", "Only M67 and M68 use an E word.", hint, word);
  }
}

export function tooLarge(what: string, at?: Word | string): Refusal {
  const message = `${what} is beyond the limit of ±${LIMITS.magnitude.toExponential()}.`;
  return new Refusal("limit-exceeded", message, "Check the number and its unit.", at);
}

function dimensionOf(unit: Token): Dimension {
  const dimension = WORD_DIMENSIONS.find((candidate) => unitFactor(unit.text, candidate) !== undefined);
  if (dimension) return dimension;
  throw new Refusal(
    "wrong-unit",
    `${unit.text} is not a unit that a G-code word can take.`,
    "Write a length, a speed or a time.",
    unit,
  );
}

function readCode(word: Word, value: number, block: Block): void {
  const name = word.letter + value;
  const code = findCode(word.letter, value);
  if (word.unit)
    throw new Refusal(
      "wrong-unit",
      `${name} takes no unit.`,
      "Give the quantity a letter of its own, as in G1 X5mm.",
      word.unit,
    );
  if (!code) throw unknownCode(name, word);
  if (block.addCode(code)) return;
  const other = block.code(code.group);
  const message =
    other === code.name ? `The line has ${other} twice.` : `${other} and ${code.name} exclude each other.`;
  throw new Refusal("conflicting-words", message, "Keep one, or give each a line of its own.", word);
}

/** No near code is offered: G54.1 is no misspelt G54. */
function unknownCode(name: string, word: Word): Refusal {
  const known = findUnsupported(name);
  if (known) return unsupported(name, known.feature, known.hint, word);
  const other = findOfOtherControls(name);
  const message = other
    ? `There is no ${name} here; on other controls it is ${other.feature}.`
    : `There is no ${name}.`;
  const hint =
    other?.hint ??
    "mprog reads LinuxCNC's G-code. If a CAM system wrote this, choose its LinuxCNC post-processor. If not, find out what the code does before you replace it.";
  return new Refusal("unknown-code", message, hint, word);
}

function unsupported(name: string, feature: string, hint: string, at: Word): Refusal {
  return new Refusal("unsupported-feature", `${name} is ${feature}, which mprog does not support.`, hint, at);
}

function checkLetter(word: Word): void {
  const { letter } = word;
  if ("ABCUVW".includes(letter)) {
    const feature = "ABC".includes(letter) ? "a rotary axis" : "a secondary linear axis";
    const lathe = "UW".includes(letter) ? " Where a lathe takes U and W as steps in X and Z, write those in G91." : "";
    throw unsupported(
      letter,
      feature,
      `mprog moves X, Y and Z. Dropping a move of ${letter} changes the part.${lathe}`,
      word,
    );
  }
  if (letter === "N" || letter === "O") {
    const hint =
      letter === "N"
        ? "Move it to the line's start."
        : "If it is a zero, write the digit 0. An O word needs its own line.";
    throw new Refusal("syntax", `An ${letter} word must be first on its line.`, hint, word);
  }
}
