// The columns of a positioning test.
import type { ColumnRole } from "../table/roles.js";
import {
  ANY_ERROR,
  anyWord,
  COMMANDED,
  directionOf,
  ERROR,
  FORWARD,
  type ColumnKind,
  MEASURED,
  OTHER_ERROR,
  REVERSE,
  SCATTER,
} from "../table/vocabulary.js";

type Optional = ColumnRole & { optional: true };
type Reading = "forward" | "reverse" | "deviation" | "measured";

/** The ways in which a file may give its readings. Where flags name several, the first wins. */
export const READINGS: Reading[][] = [["forward", "reverse"], ["deviation"], ["measured"]];

const SIDEWAYS: ColumnKind = { words: anyWord("across|straightness|flatness|yaw|roll"), is: "not along the axis" };
const REACHED: ColumnKind = { words: anyWord(MEASURED), is: "what was measured" };
const PLAIN = anyWord(
  MEASURED,
  ERROR,
  "pos|position|positioning|positional|linear|lead|pitch|screw|stage|total|systematic|target|nominal|run",
  "before|after|with|without|comp|compensation|(?:un)?compensated|(?:un)?corrected",
);

function error(names: RegExp, directionWords = "(?!)"): Optional {
  const plain = new RegExp(`${PLAIN.source}|${anyWord(directionWords).source}`);
  return { dimension: "length", names, except: [SCATTER, OTHER_ERROR, SIDEWAYS], plain, isError: true, optional: true };
}

/** A column headed only "forward" could as well hold corrections, whose sign is the opposite. */
function errorGoing(directionWords: string): Optional {
  return error(
    new RegExp(String.raw`(?<=^(?=.*\b(?:dev\w*|error)\b).*)${anyWord(directionWords).source}`),
    directionWords,
  );
}

function across(axis: string): Optional {
  return { dimension: "length", names: new RegExp(String.raw`^across ${axis}\b`), except: [SCATTER], optional: true };
}

export const AXIS_ROLES = {
  x: across("x"),
  y: across("y"),
  z: across("z"),
  forward: errorGoing(String.raw`${FORWARD}|↑|positive|\+|\+ve`),
  reverse: errorGoing(`${REVERSE}|↓|negative|back`),
  deviation: { ...error(anyWord(ERROR)), otherNames: anyWord("comp|compensation|corr|correction|korrektur") },
  measured: {
    dimension: "length",
    names: anyWord(MEASURED),
    except: [SCATTER, ANY_ERROR, OTHER_ERROR, SIDEWAYS],
    plain: PLAIN,
    optional: true,
  },
  target: {
    dimension: "length",
    names: anyWord(String.raw`target|nominal|command\w*|set ?point|soll\w*|pos|position`),
    otherNames: anyWord(COMMANDED),
    except: [{ words: anyWord("no|number|index"), is: "a count" }, SCATTER, ANY_ERROR, REACHED],
  },
  direction: {
    names: anyWord("dir|direction|approach|richtung"),
    otherNames: /^sense$/,
    byValues: (cells) => cells.every(directionOf) && new Set(cells.map(directionOf)).size === 2,
    words: { valueOf: directionOf, examples: "+ or -, 1 or -1, F or B, or forward or reverse" },
    optional: true,
  },
} as const satisfies Record<string, ColumnRole>;
