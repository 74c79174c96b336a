// What a column's heading says: `Position (µm)`, `position_um`, `POSITION [UM]`, `position / µm`, `positionUm`.
import type { Dimension } from "../../lang/units.js";
import { isAnyUnit, multipleOf, type ColumnUnit, unitOf } from "./units.js";
import { DIFFERENCE, signOfDifference } from "./vocabulary.js";

export interface Heading {
  /** As the file has it. */
  text: string;
  /** In lower case, with single spaces between its words. A difference such as `actual − target` is "deviation". */
  words: string;
  /** The parts of it that could be a unit, the likeliest first. */
  unitWords: readonly string[];
  /** The unit that it plainly states, of whatever dimension. */
  unit: string | undefined;
  /** A factor or a unit that cannot be read for sure, as in `error × 10 (µm)`. */
  unclearUnit: string | undefined;
  /** Of a difference that the file spells out: −1 for the target less the position reached. */
  sign: 1 | -1 | undefined;
}

/** µ as DOS, Shift JIS, GBK and twice-encoded UTF-8 write it, when those bytes are read as Windows-1252. */
const FOREIGN_MICRO = /(?:æ|ƒÊ|¦Ì|Âµ|Î¼)(?=[ms]\b)/g;
/** A longer cell is prose, on which the patterns for headings would take minutes. */
const LONGEST_HEADING = 200;
const BRACKETED = /[([{<]([^()[\]{}<>]*)[)\]}>]/g;
const POWER_OF_TEN = String.raw`(?:10+(?:\^-?\d+)?|0[.,]0*1|1e[+-]?\d+)`;
const MULTIPLIER = new RegExp(String.raw`(?:(?<![A-Za-z])x|[×*/])\s*${POWER_OF_TEN}(?![\d.])`);

export function parseHeading(text: string): Heading {
  const plain = (text.length > LONGEST_HEADING ? "" : text)
    .replace(FOREIGN_MICRO, "µ")
    .replace("º", "°")
    .normalize("NFKC")
    .replace(/[【〔]/g, "[")
    .replace(/[】〕]/g, "]")
    .replace(/(mm|in)[ _]?(hg)\b/i, (_, length: string) => `${length}hg`)
    .replace(/(?<=[a-z]{2})(?=[A-Z])/g, " ");
  const lower = plain.toLowerCase().replaceAll("_", " ");
  const sign = signOfDifference(lower);
  const words = (sign ? lower.replace(DIFFERENCE, " deviation ") : lower).split(/[\s()[\]{}<>/,:.-]+/).filter(Boolean);
  const bracketed = [...plain.matchAll(BRACKETED)].map((match) => match[1].trim()).reverse();
  const outside = plain.replace(BRACKETED, " ").split(/[\s_/,:.-]+/);
  const [last = "", before = ""] = outside.filter(Boolean).reverse();
  // "error x 0.1 µm" is not in µm, nor "speed mm/s" in seconds.
  const isCompound = /\d[\s_]*\D+$/.test(plain.replace(/[a-z]\d+/gi, "")) || /^(?:[nuμm]m|per)$/i.test(before);
  const trailing = last && !isCompound ? [last] : [];
  // Outside brackets, a letter or a short word may be a mere label, as in "probe C" and "drive in".
  const isSure = (word: string): boolean =>
    /^(?:[^]|in|min|pm|ma)$/i.test(word) ? word === "V" && !lower.includes("straightness") : true;
  const holdsUnit = (part: string): boolean => part.split(/[\s\d/*×^.,-]+/).some((it) => isSure(it) && isAnyUnit(it));
  const unit = [...bracketed, ...trailing.filter(isSure)].find(isAnyUnit);
  const scaled = /(?<![a-z\d])\d[\d.,]*[\s_]*[^\d\s_]+$/i.exec(plain.replace(BRACKETED, " ").trim())?.[0];
  const parts = [...bracketed, ...(scaled ? [scaled] : isCompound && /^[nuμm]m$/i.test(before) ? [before] : [])];
  return {
    text,
    words: words.join(" "),
    unitWords: [...bracketed, ...trailing],
    unit,
    unclearUnit: (unit ? MULTIPLIER.exec(plain)?.[0] : undefined) ?? (unit ? undefined : parts.find(holdsUnit)),
    sign,
  };
}

/** Its unit of that dimension. `(0.1 µm)` is one, but `(25 mm)` and `(633 nm)` more likely describe the set-up. */
export function headingUnit({ unitWords, unit, unclearUnit }: Heading, dimension: Dimension): ColumnUnit | undefined {
  if (unit && unclearUnit) return undefined;
  const decimal = unitWords.filter((word) => /^(?:10+|0[.,]0*1|1e-\d+)\s*[^\d\s.,^]/i.test(word));
  return (
    unitWords.map((word) => unitOf(word, dimension)).find(Boolean) ??
    decimal.map((word) => multipleOf(word, dimension)).find((it) => it && it.factor < 1)
  );
}

export function hasUnit(heading: Heading): boolean {
  const dimensions = ["length", "voltage", "time", "temperature", "pressure", "percent"] as const;
  return dimensions.some((dimension) => headingUnit(heading, dimension));
}

export function withUnit(name: string, unit = ""): string {
  return unit ? `${name} (${unit.replace(/^[([]|[)\]]$/g, "")})` : name;
}
