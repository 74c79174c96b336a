// Titles that say what the rows under them are: "X axis", "Run 2, reverse".
import type { TitledBlock } from "./table.js";
import { anyWord, directionOf, FORWARD, NEUTRAL, REVERSE } from "./vocabulary.js";

const AXIS = /\b([xyz]) (?:axis|achse)\b|\b(?:axis|achse) ([a-z]|\d+)\b|^([xyz])(?: |$)/g;
const DIRECTIONS = [
  anyWord(FORWARD.replace("|up", ""), String.raw`(?:positive|\+) (?:direction|approach)`),
  anyWord(REVERSE.replace("|down", "").replace("|rev|", "|"), String.raw`(?:negative|-) (?:direction|approach)`),
];
const PASS = /\b(?:pass|run|scan) ?\d|\b(?:second|2nd|next) (?:pass|run|scan)\b/;
const TITLE_WORDS = anyWord("achse|direction|dir|approach|run|pass|scan|stroke|sweep|travel|block|test|going|second");

/**
 * The block that a title starts, or undefined if it says nothing of axis, direction or pass. A remark may name an axis or
 * a direction in passing. So among the rows it counts only if it says nothing else, or if the first block had such a title.
 */
export function blockUnder(
  title: string,
  block: TitledBlock,
  place: "head" | "comment" | "line",
): TitledBlock | undefined {
  const words = title
    .toLowerCase()
    .replace(/(?<=\w)-(?=\w)|[-=*]{2,}/g, " ")
    .split(/[\s!-*,./:-@[-`{-~]+/)
    .filter(Boolean);
  const text = words.join(" ");
  const signs = words.map((word) => (/^(?:\w|\d+)$/.test(word) ? undefined : directionOf(word)));
  const isBare = words.every((word, i) => signs[i] !== undefined || NEUTRAL.test(word) || TITLE_WORDS.test(word));
  if (place === "line" && !isBare) return undefined;

  const named = [...text.matchAll(AXIS)].map((match) => match[1] ?? match[2] ?? (isBare ? match[3] : undefined));
  const axis = only(named)?.toUpperCase();
  // A dash between words is punctuation.
  const isSign = (i: number): boolean => words[i] !== "-" || /^dir|^approach/.test(words[i - 1] ?? words[i + 1] ?? "");
  const direction = only(
    isBare
      ? signs.filter((_, i) => isSign(i))
      : DIRECTIONS.map((pattern, i) => (pattern.test(text) ? 1 - 2 * i : undefined)),
  );
  const counts = (key: keyof TitledBlock): boolean => isBare || place === "head" || block[key] !== undefined;
  const found: TitledBlock = {
    ...(axis && counts("axis") && { axis }),
    ...(direction && counts("direction") && { direction }),
    ...(PASS.test(text) && { pass: (block.pass ?? 0) + 1 }),
  };
  return Object.keys(found).length > 0 ? { ...block, remark: undefined, ...found } : undefined;
}

function only<Value>(values: (Value | undefined)[]): Value | undefined {
  const distinct = [...new Set(values)].filter((value) => value !== undefined);
  return distinct.length === 1 ? distinct[0] : undefined;
}
