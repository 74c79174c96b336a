// Whether the words of a block belong together, before any of them acts.
import { type Code, CODES } from "../reference/codes.js";
import { Refusal } from "../refusal.js";
import { type Dimension, UNITS } from "../units.js";
import { AXIS_WORDS, type Block, CENTER_WORDS, F, GROUP, letterOf, LETTERS, maskOf, POLAR_WORDS, Z } from "./block.js";
import { wholeNumber } from "./evaluate.js";
import { MM_PER_INCH, refuseInNurbs, type State } from "./state.js";

const WORDS_USED = new Map(CODES.map(({ name, words }) => [name, maskOf(words)]));
const FREE_WORDS = maskOf("FST");
const TAKE_THE_AXES = new Set(["G10", "G28", "G30", "G52", "G92", "G43.1", "G43.2"]);
const ALL_AXES = "It acts on all axes; G92 and G52 set the shift of one.";
const SEEM_TO_TAKE_THE_AXES: Record<string, string> = {
  G4: "The time of a dwell is its P alone.",
  "G28.1": "G28.1 stores where the tool is; to store another place, set #5161 to #5163.",
  "G30.1": "G30.1 stores where the tool is; to store another place, set #5181 to #5183.",
  "G92.1": ALL_AXES,
  "G92.2": ALL_AXES,
  "G92.3": ALL_AXES,
};
/** Between G5.2 and G5.3, these change neither the position nor what the control points mean. */
const WITHIN_NURBS = /^(G5\.[23]|G4|G9[01]|M[01345789]|M6[0234578]|M9[89])$/;

export function isSpline(motion: string | undefined): motion is "G5" | "G5.1" | "G5.2" | "G5.3" {
  return motion === "G5" || motion === "G5.1" || motion === "G5.2" || motion === "G5.3";
}

export function isArc(motion: string | undefined): boolean {
  return motion === "G2" || motion === "G3";
}

/** In `G0 G91 G28 Z0`, as Fanuc and Haas posts write it, the axis words are G28's, and G0 is for later lines. */
export function setsMotionOnly(block: Block): boolean {
  const [code, motion] = [block.code("non-modal"), block.code("motion")];
  return (code === "G28" || code === "G30") && (motion === "G0" || motion === "G1");
}

/** The line's code that seems to take its axis words and does not, and how to say what was probably meant. */
export function strayAxisHint(block: Block): { code: string; hint: string } | undefined {
  const code = [block.code("non-modal"), block.code("shift")].find((name = "") => name in SEEM_TO_TAKE_THE_AXES);
  if (code === undefined) return undefined;
  return { code, hint: `${SEEM_TO_TAKE_THE_AXES[code]} If a move is meant, give it a line of its own.` };
}

/** Gives the motion that the block makes, if any. Words with a unit become what they would be without one. */
export function checkBlock(state: State, block: Block): string | undefined {
  if (state.nurbs)
    for (const { name } of codesOf(block)) if (!WITHIN_NURBS.test(name)) refuseInNurbs(state, name, name);
  const motion = motionOf(state, block);
  if (isSpline(motion)) checkSplineWords(block, motion);
  let used = FREE_WORDS | (motion === undefined ? 0 : (WORDS_USED.get(motion) ?? 0));
  for (const { name } of codesOf(block)) used |= WORDS_USED.get(name) ?? 0;
  if (block.words & ~used) throw unusedWord(letterOf(block.words & ~used));

  if (isArc(motion) && block.code("non-modal") === "G4" && block.code("motion")) {
    throw new Refusal("conflicting-words", `G4 and ${motion} both use P.`, "Give the dwell a line of its own.", "G4");
  }
  if (block.withUnit !== 0) stripUnits(state, block, motion);
  return motion;
}

/** The value of a word that the code cannot do without. */
export function required(block: Block, letter: number, code: string, meaning: string): number {
  if (block.has(letter)) return block.values[letter];
  const hint = `Write it as in ${CODES.find(({ name }) => name === code)?.example}.`;
  throw new Refusal("missing-word", `${code} needs ${LETTERS[letter]}, ${meaning}.`, hint, code);
}

/** The value of a word that counts or names something. */
export function wholeWord(block: Block, letter: number, least = 0, most = Infinity): number | undefined {
  if (!block.has(letter)) return undefined;
  const whole = wholeNumber(block.values[letter]);
  if (whole !== undefined && whole >= least && whole <= most) return whole;
  throw invalidWord(block, letter, `a whole number from ${least}${most < Infinity ? ` to ${most}` : " up"}`);
}

export function invalidWord(block: Block, letter: number, allowed: string): Refusal {
  const name = LETTERS[letter];
  return new Refusal("invalid-value", `${name} cannot be ${block.values[letter]} here.`, `Give ${allowed}.`, name);
}

export function leavesPlane(code: string): Refusal {
  const hint = "Move Z on a line of its own, before or after the curve.";
  return new Refusal("invalid-spline", `${code} cannot move Z: a spline lies in the XY plane.`, hint, "Z");
}

function checkSplineWords(block: Block, motion: string): void {
  if (block.has(Z) && (motion === "G5" || motion === "G5.1")) throw leavesPlane(motion);
  for (const { name } of codesOf(block)) {
    const shared = name === motion ? 0 : block.words & WORDS_USED.get(name)! & WORDS_USED.get(motion)!;
    if (shared === 0) continue;
    const message = `${name} and ${motion} both use ${letterOf(shared)}.`;
    throw new Refusal("conflicting-words", message, `Give ${name} a line of its own.`, name);
  }
}

function codesOf(block: Block): Code[] {
  const codes = [];
  for (let rest = block.groups; rest !== 0; rest &= rest - 1) codes.push(block.codes[31 - Math.clz32(rest & -rest)]);
  return codes;
}

function motionOf(state: State, block: Block): string | undefined {
  const written = block.code("motion");
  const placed = block.words & (AXIS_WORDS | POLAR_WORDS);
  const owner = block.groups & ~(1 << GROUP.motion) ? axisOwner(block) : undefined;
  if (setsMotionOnly(block)) return undefined;
  if (owner && owner === block.code("non-modal") && written && written !== "G80") {
    const message = `${owner} and ${written} would both use the line's axis words.`;
    const hint = "Give each a line of its own, and the axis words to the one that they are meant for.";
    throw new Refusal("conflicting-words", message, hint, owner);
  }
  if (owner) return written;
  const motion = written ?? state.motion;
  if (placed && motion === "G80") {
    const message = written ? "G80 takes no axis words." : "No motion mode is in force for these axis words.";
    const hint = strayAxisHint(block)?.hint ?? "Start the line with G1 for a feed move, or G0 for a rapid.";
    throw new Refusal("missing-motion-mode", message, hint, letterOf(placed));
  }
  return written || placed || (isArc(motion) && block.words & CENTER_WORDS) ? motion : undefined;
}

function axisOwner(block: Block): string | undefined {
  const [first, second] = [block.code("non-modal"), block.code("tool length")];
  if (first && TAKE_THE_AXES.has(first)) return first;
  return second && TAKE_THE_AXES.has(second) && block.words & AXIS_WORDS ? second : undefined;
}

function unusedWord(letter: string): Refusal {
  const users = CODES.filter(({ words }) => words.includes(letter)).map(({ name }) => name);
  const hint = `Add the code that it is for: ${users.join(", ")}. If the program is for another controller, find out what the word does there before you remove it.`;
  return new Refusal("unused-word", `Nothing on this line uses the ${letter} word.`, hint, letter);
}

function stripUnits(state: State, block: Block, motion: string | undefined): void {
  const units = block.code("units");
  const unitMm = units ? (units === "G20" ? MM_PER_INCH : 1) : state.unitMm;
  for (let letter = 0; letter < LETTERS.length; letter++) {
    if ((block.withUnit & (1 << letter)) === 0) continue;
    const name = LETTERS[letter];
    const wanted = dimensionOf(name, state, block, motion);
    if (block.dimensions[letter] !== wanted) {
      const message = `${name} is ${wanted ? `a ${wanted}` : "a bare number"} here, not a ${block.dimensions[letter]}.`;
      const hint = wanted
        ? `Give it in ${EXAMPLE_UNITS[wanted]}.`
        : name === "F"
          ? INVERSE_TIME_HINT
          : "Check that it is the right letter.";
      throw new Refusal("wrong-unit", message, hint, name);
    }
    // F is read before a G20 or G21 on its line.
    if (letter === F) block.values[F] = (block.values[F] * UNITS.time.min) / state.unitMm;
    else if (wanted === "length") block.values[letter] /= unitMm;
  }
}

const INVERSE_TIME_HINT = "In G93 a move takes 1/F minutes. To give a speed, put G94 before it.";

const EXAMPLE_UNITS: Partial<Record<Dimension, string>> = {
  length: "nm, um, mm or in",
  speed: "a length over s or min, such as mm/s",
  time: "us, ms or s",
};

function dimensionOf(letter: string, state: State, block: Block, motion: string | undefined): Dimension | undefined {
  const nonModal = block.code("non-modal");
  if (WORDS_USED.get(block.code("output") ?? "")! & maskOf(letter)) return undefined;
  switch (letter) {
    case "F":
      return (block.code("feed mode") ?? (state.inverseTime ? "G93" : "G94")) === "G94" ? "speed" : undefined;
    case "P":
      if (nonModal === "G4" || motion === "G82" || motion === "G86" || motion === "G89") return "time";
      return motion === "G5" || block.code("path") === "G64" ? "length" : undefined;
    case "Q":
      return block.code("tool change") === "M61" ? undefined : "length";
    case "R":
      return nonModal === "G10" && block.get(LETTERS.indexOf("L")) === 2 ? undefined : "length";
    case "D":
      return block.code("compensation")?.endsWith(".1") ? "length" : undefined;
    default:
      return "XYZIJK@".includes(letter) ? "length" : undefined;
  }
}
