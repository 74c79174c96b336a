// The part of Grbl's G-code that straight moves, dwells, spindle and coolant need. The rest gets error 20.

/** The number of the G or M code that is in force in each modal group. */
export type Modes = Record<"motion" | "units" | "distance" | "spindle" | "coolant", number> & {
  feedMmPerMin: number;
  positionMm: number[];
};

/** With `waitSeconds`, it waits for all motion to end, and then so long. */
type Block = { modes: Modes; moves: boolean; waitSeconds?: number };

const GROUPS: Record<string, string[]> = {
  motion: ["G0", "G1"],
  oneShot: ["G4", "G53"],
  plane: ["G17", "G18", "G19"],
  units: ["G20", "G21"],
  offset: ["G54", "G55", "G56", "G57", "G58", "G59"],
  distance: ["G90", "G91"],
  feedMode: ["G94"],
  spindle: ["M3", "M4", "M5"],
  coolant: ["M8", "M9"],
};

export function startingModes(positionMm: number[]): Modes {
  return { motion: 0, units: 21, distance: 90, spindle: 5, coolant: 9, feedMmPerMin: 0, positionMm };
}

/** A 32-bit float from the first 8 digits, leading zeros included. */
export function readNumber(text: string): number {
  const [, sign, whole, fraction = ""] = /^([+-]?)(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (!whole && !fraction) return NaN;
  const kept = (whole + fraction).slice(0, 8);
  return Math.fround(Number(sign + kept) * 10 ** (whole.length - kept.length));
}

/** Takes a line in capitals, without spaces or comments. Gives the block, or the number of the error. */
export function readBlock(line: string, old: Modes): Block | number {
  const codes: Record<string, number> = {};
  const words: Record<string, number> = {};
  for (const [, letter, digits] of line.matchAll(/([^])([+-]?\d*\.?\d*)/g)) {
    if (letter < "A" || letter > "Z") return 1;
    const value = readNumber(digits);
    if (Number.isNaN(value)) return 2;
    if (letter === "G" || letter === "M") {
      const group = Object.keys(GROUPS).find((name) => GROUPS[name].includes(letter + value));
      if (!group) return Number.isInteger(value) ? 20 : 23;
      if (group in codes) return group === "motion" ? 24 : 21;
      codes[group] = value;
    } else {
      if (!"FIJKLNPRSTXYZ".includes(letter)) return 20;
      if (letter in words) return 25;
      if ("FNPST".includes(letter) && value < 0) return 4;
      words[letter] = value;
    }
  }

  const { motion, units, distance, spindle, coolant } = { ...old, ...codes };
  const { oneShot } = codes;
  const unitMm = units === 20 ? 25.4 : 1;
  const feedMmPerMin = "F" in words ? words.F * unitMm : old.feedMmPerMin;
  const moves = [..."XYZ"].some((axis) => axis in words);
  if (words.N > 1e7) return 27;
  if (oneShot === 4 && !("P" in words)) return 28;
  if (motion === 1 && (moves || "motion" in codes) && feedMmPerMin === 0) return 22;
  if ([...(oneShot === 4 ? "IJKLR" : "IJKLRP")].some((letter) => letter in words)) return 36;

  const relative = distance === 91 && oneShot !== 53;
  const positionMm = old.positionMm.map((mm, i) =>
    "XYZ"[i] in words ? Math.fround(words["XYZ"[i]] * unitMm + (relative ? mm : 0)) : mm,
  );
  const switches = spindle !== old.spindle || coolant !== old.coolant;
  const waitSeconds = oneShot === 4 ? words.P : switches ? 0 : undefined;
  return { modes: { motion, units, distance, spindle, coolant, feedMmPerMin, positionMm }, moves, waitSeconds };
}
