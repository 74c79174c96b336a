// A profilometer's trace: the surface's heights, or what is left of them after the design.
import { createHash } from "node:crypto";
import { InputError } from "../../lang/diagnostic.js";
import { spreadIndices } from "../statistics.js";
import type { Column } from "../table/column.js";
import { assignColumns, chooseHint, inventory } from "../table/columns.js";
import { openTable } from "../table/open-table.js";
import { Samples, scanTable, type Taken } from "../table/read-table.js";
import type { ColumnChoices, ColumnRole } from "../table/roles.js";
import { quoted, type Source } from "../table/source.js";
import { headingOf } from "../table/table.js";
import { anyWord, COMMANDED, ERROR, type ColumnKind, SCATTER } from "../table/vocabulary.js";
import { LEAST_POINTS } from "./pose.js";

/** A longer trace is thinned to this, which still leaves hundreds of points to each cut-off. */
const MOST_POINTS = 20_000;

const LEFT_OVER = String.raw`${ERROR}|residuals?|departure|difference`;
const DESIGN: ColumnKind = { words: anyWord(COMMANDED, "design|fit|fitted"), is: "the design" };
const RESIDUAL: ColumnKind = { words: anyWord(LEFT_OVER), is: "a residual" };

export const TRACE_ROLES = {
  position: {
    dimension: "length",
    names: anyWord("x|lateral|distance|traverse"),
    otherNames: anyWord("pos|position|r|radius|radial|length"),
    except: [SCATTER, RESIDUAL, { words: anyWord("z|height"), is: "a height" }],
  },
  height: {
    dimension: "length",
    names: anyWord("z|height|sag|profile|raw"),
    except: [SCATTER, RESIDUAL, DESIGN],
    optional: true,
    hasGaps: true,
  },
  residual: {
    dimension: "length",
    names: RESIDUAL.words,
    except: [SCATTER],
    isError: true,
    optional: true,
    hasGaps: true,
  },
} as const satisfies Record<string, ColumnRole>;

export interface TraceFile {
  file: string;
  kind: "height" | "residual";
  /** Rising. */
  xMm: number[];
  zMm: number[];
  /** The columns as a flag would name them, and whether the user has vouched for the sign. */
  column: { number: number; sign: number; isSignStated: boolean };
  /** Of the numbers, by which a table knows the traces that are already in it. */
  digest: string;
  /** As the file states it, or 0. */
  stylusMm: number;
  taken: Taken;
}

export function readTrace(source: Source, choices: ColumnChoices = {}): TraceFile {
  const { file } = source;
  const table = openTable(source);
  const { position, ...readings } = TRACE_ROLES;
  const named = choices.columns ?? {};
  if (named.height !== undefined && named.residual !== undefined)
    throw new InputError("--column names both a height and a residual.", "Name one of them.");
  const find = (name: TraceFile["kind"]): Record<string, Column> =>
    assignColumns<Record<string, ColumnRole>>(table, { position, [name]: readings[name] }, choices);
  // Heights say more: they show which lens it is, and which way up.
  const kind = named.residual === undefined && find("height").height ? "height" : "residual";
  const columns = find(kind);
  const { position: x, [kind]: z } = columns;
  if (!z) {
    throw new InputError(
      `${file} has no column named for the height or the residual. ${inventory(table)}.`,
      chooseHint(["height=NUMBER:UNIT", "residual=+NUMBER:UNIT"], choices),
    );
  }
  const number = z.index + 1;
  const isSignStated = /^[+-]/.test(named[kind] ?? "") || (kind === "residual" && !!headingOf(table, z.index).sign);
  if (kind === "residual" && !isSignStated) {
    throw new InputError(
      `${file}: Nothing shows the sign of ${quoted(z.heading || `column ${number}`)}, and the wrong one would double the error.`,
      `${chooseHint([`residual=+${number}`, `residual=-${number}`], choices)} Use the first if the residual is positive where material is left.`,
    );
  }

  const [xs, zs] = [new Samples(), new Samples()];
  const taken = scanTable(table, columns, choices, () => {
    if (Number.isNaN(z.value)) return;
    xs.push(x.value);
    zs.push(z.value);
  });
  const [allXMm, allZMm] = [xs.all(), zs.all()];
  if (allXMm.length < LEAST_POINTS) {
    const message = `${file} has ${allXMm.length} points, and a form needs at least ${LEAST_POINTS}.`;
    throw new InputError(message, "Export the whole trace.");
  }
  const kept = spreadIndices(allXMm.length, MOST_POINTS).sort((a, b) => allXMm[a] - allXMm[b]);
  return {
    file,
    kind,
    xMm: kept.map((i) => allXMm[i]),
    zMm: kept.map((i) => allZMm[i]),
    column: { number, sign: z.sign, isSignStated },
    digest: createHash("sha256").update(allXMm).update(allZMm.map(Math.abs)).digest("hex").slice(0, 16),
    stylusMm: table.stylusMm || 0,
    taken,
  };
}
