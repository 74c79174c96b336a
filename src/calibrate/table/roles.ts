// What a reader asks of a table, and what the user may say of it.
import type { Dimension } from "../../lang/units.js";
import type { Heading } from "./heading.js";
import type { ColumnUnit } from "./units.js";
import type { ColumnKind } from "./vocabulary.js";

/** A column that a reader wants. Patterns match the lower-case words of headings. */
export interface ColumnRole {
  /** Values come in its base unit. Without one they are taken as they stand. */
  dimension?: Dimension;
  /** The headings that name it. */
  names?: RegExp;
  /** Those that will do if none has one of `names`. */
  otherNames?: RegExp;
  /** The kinds of column that it is never given unasked. */
  except?: ColumnKind[];
  /**
   * The further words that leave a heading's meaning as it is. A heading with any other word may hold something else,
   * so it is taken only if no other column could fill the role. Without this, a name is enough.
   */
  plain?: RegExp;
  /** Settles which of several columns it is. */
  prefer?: RegExp;
  /** Failing a name, the only column in a unit of this dimension will do. */
  byUnit?: boolean;
  /** Failing that, a column whose first cells show that it is this one. They may show its unit too. */
  byValues?: (cells: string[], heading: Heading) => boolean | ColumnUnit;
  /** It is a position reached less a target, so a heading may give it the other sign. */
  isError?: boolean;
  optional?: boolean;
  /** An instrument leaves its cell empty, or writes NaN, where it saw nothing. The value is then NaN. */
  hasGaps?: boolean;
  /** For a column of words: the number that each stands for, and some to suggest. */
  words?: { valueOf(cell: string): number | undefined; examples: string };
}

/** What the user says of a file that does not say it itself. */
export interface ColumnChoices {
  /** By role, each `COLUMN`, `COLUMN:UNIT` or `:UNIT`. A column is a heading or a number from 1, after a sign if need be. */
  columns?: Readonly<Record<string, string>>;
  /** Each is for the columns of its dimension that state no unit, or is a sensor's scale, as `2um/V` is. */
  units?: readonly string[];
  /** By role, what lies between the column and the quantity: an amplifier, or a sensor that counts the other way. */
  gains?: Readonly<Record<string, { gain: number; offset?: number }>>;
  /** The axis whose rows are wanted, where the file has several. */
  axis?: string;
  /** By column, the value that the wanted rows have in it. */
  where?: Readonly<Record<string, string>>;
  /** How the user names a column of this file: `--column` unless given, or null where only its heading can. */
  flag?: string | null;
}
