import { type Code, GROUPS, type Group } from "../reference/codes.js";
import type { Dimension } from "../units.js";

/** The letters of words. A letter's place here is its slot in a block, and its bit in a mask. */
export const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ@^";

function slot(letter: string): number {
  return LETTERS.indexOf(letter);
}

export const [D, E, F, G, H, I, J, K, L, M, N, P, Q, R, S, T, X, Y, Z, RADIUS, ANGLE] = [
  ..."DEFGHIJKLMNPQRSTXYZ@^",
].map(slot);

export function maskOf(letters: string): number {
  return [...letters].reduce((mask, letter) => mask | (1 << slot(letter)), 0);
}

/** The first letter of a mask. */
export function letterOf(mask: number): string {
  return LETTERS[31 - Math.clz32(mask & -mask)];
}

export const AXIS_WORDS = maskOf("XYZ");
export const POLAR_WORDS = maskOf("@^");
export const CENTER_WORDS = maskOf("IJK");

/** Each group's slot and bit. */
export const GROUP = Object.fromEntries(GROUPS.map((group, i) => [group, i])) as Record<Group, number>;

/** The words of one line, with their values. One block is filled again for every line. */
export class Block {
  /** The letters present, other than G and M. */
  words = 0;
  readonly values = new Float64Array(LETTERS.length);
  /** The words that carry a unit. Until the block is checked, their values are in their dimension's base unit. */
  withUnit = 0;
  readonly dimensions = new Array<Dimension>(LETTERS.length);
  groups = 0;
  readonly codes = new Array<Code>(GROUPS.length);

  clear(): void {
    this.words = this.withUnit = this.groups = 0;
  }

  has(letter: number): boolean {
    return (this.words & (1 << letter)) !== 0;
  }

  get(letter: number): number | undefined {
    return this.has(letter) ? this.values[letter] : undefined;
  }

  /** The name of the line's code in that group. */
  code(group: Group): string | undefined {
    const index = GROUP[group];
    return this.groups & (1 << index) ? this.codes[index].name : undefined;
  }

  /** False if the line has a code of that group already. G80 gives way to another motion, as CAM output expects. */
  addCode(code: Code): boolean {
    const index = code.groupIndex;
    if (this.groups & (1 << index) && this.codes[index].name !== "G80") return code.name === "G80";
    this.groups |= 1 << index;
    this.codes[index] = code;
    return true;
  }
}
