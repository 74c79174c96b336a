// Units as instruments and their users write them: those of the language, their names in words, and a few more.
import { type Dimension, unitFactor, UNITS } from "../../lang/units.js";

/** A reading times `factor`, plus `offset`, is in the dimension's base unit. */
export interface ColumnUnit {
  text: string;
  factor: number;
  offset: number;
}

const MILLIMETRE_OF_MERCURY_PA = 133.322387415;

const MORE_UNITS: Partial<Record<Dimension, Record<string, [factor: number, offset?: number]>>> = {
  length: { pm: [1e-9], Å: [1e-7], uin: [25.4e-6], thou: [25.4e-3] },
  time: { ns: [1e-9] },
  voltage: { uV: [1e-6], kV: [1000] },
  temperature: { F: [5 / 9, -160 / 9], K: [1, -273.15] },
  pressure: {
    bar: [1e5],
    atm: [101_325],
    Torr: [101_325 / 760],
    mmHg: [MILLIMETRE_OF_MERCURY_PA],
    inHg: [25.4 * MILLIMETRE_OF_MERCURY_PA],
    psi: [6894.757293168],
  },
};

const SPELLED_OUT: [RegExp, string][] = [
  [/^(?:volts?|vdc)$/, "v"],
  [/^millivolts?$/, "mv"],
  [/^micro(?:ns?|met(?:er|re)s?)$/, "um"],
  [/^nanomet(?:er|re)s?$/, "nm"],
  [/^millimet(?:er|re)s?$/, "mm"],
  [/^met(?:er|re)s?$/, "m"],
  [/^inch(?:es)?$/, "in"],
  [/^(?:u|micro)inch(?:es)?$/, "uin"],
  [/^sec(?:ond)?s?$/, "s"],
  [/^m(?:illi)?sec(?:ond)?s?$/, "ms"],
  [/^(?:(?:deg(?:rees?)?\.?|â?[°ºø¡])c(?:elsius)?|celsius)$/, "c"],
  [/^(?:(?:deg(?:rees?)?\.?|â?[°ºø¡])f(?:ahrenheit)?|fahrenheit)$/, "f"],
  [/^kelvins?$/, "k"],
  [/^pascals?$/, "pa"],
  [/^millibars?$/, "mbar"],
  [/^(?:"|′′|inch(?:es)?|in\.)hg$/, "inhg"],
  [/^psia$/, "psi"],
  [/^(?:percent|pct|%r\.?[hf]\.?|rh%)$/, "%"],
  [/^(?:arc-?sec(?:ond)?s?|asec|′′|")$/, "arcsec"],
  [/^(?:°|degrees?)$/, "deg"],
  [/^(?:micro|u)rad(?:ian)?s?$/, "urad"],
  [/^newtons?$/, "n"],
];

/** What a converter or a counter gives, which only a scale turns into a quantity. */
const COUNTS = /^(?:counts?|cts|cnts?|lsb|steps|pulses|ticks|bits|digits|fringes|a\.?u\.?)$/i;
/** Units of nothing that a role takes. A mil is a length to some and an angle to others. */
const OTHER_UNITS = /^(?:ppm|ppb|arcmin|nrad|mdeg|mils?|tenths|waves?|λ|ma|db)$/i;
const NUMBER_AND_UNIT = /^([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*(\D.*)$/is;
const DIMENSIONS = Object.keys(UNITS) as Dimension[];

let spelled = { text: "", symbol: "" };

/** A text is usually tried as a unit of one dimension after another, so the last answer is kept. */
function symbolOf(text: string): string {
  if (text === spelled.text) return spelled.symbol;
  const lower = text.replace("º", "°").normalize("NFKC").toLowerCase().replace(/\s/g, "").replace("μ", "u");
  spelled = { text, symbol: SPELLED_OUT.find(([spelling]) => spelling.test(lower))?.[1] ?? lower };
  return spelled.symbol;
}

/** A unit's name or symbol, in any letter case. */
export function unitOf(text: string, dimension: Dimension): ColumnUnit | undefined {
  const symbol = symbolOf(text);
  const more = Object.entries(MORE_UNITS[dimension] ?? {}).find(([name]) => name.toLowerCase() === symbol);
  const [factor, offset = 0] = more?.[1] ?? [unitFactor(symbol, dimension)];
  return factor === undefined ? undefined : { text, factor, offset };
}

/** Such as `21.5 °C`, in the base unit. A decimal comma will do, unless it could part thousands. */
export function quantityOf(text: string, dimension: Dimension): number | undefined {
  const [, digits = "", name = ""] = NUMBER_AND_UNIT.exec(text.trim()) ?? [];
  const unit = /^[+-]?[1-9]\d{0,2},\d{3}$/.test(digits) ? undefined : unitOf(name, dimension);
  const value = unit ? Number(digits.replace(",", ".")) * unit.factor + unit.offset : NaN;
  return Number.isFinite(value) ? value : undefined;
}

/** A unit or a multiple of one, such as `0.1um`. */
export function multipleOf(text: string, dimension: Dimension): ColumnUnit | undefined {
  const factor = dimension === "temperature" ? undefined : quantityOf(text, dimension);
  return factor ? { text, factor, offset: 0 } : unitOf(text, dimension);
}

export function isCount(text: string): boolean {
  return COUNTS.test(text);
}

export function dimensionOf(text: string): Dimension | undefined {
  return DIMENSIONS.find((dimension) => unitOf(text, dimension));
}

export function isAnyUnit(text: string): boolean {
  return isCount(text) || OTHER_UNITS.test(text) || dimensionOf(text) !== undefined;
}

export function unitNames(dimension: Dimension): string[] {
  return [...Object.keys(UNITS[dimension]), ...Object.keys(MORE_UNITS[dimension] ?? {})];
}
