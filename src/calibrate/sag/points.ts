// The rows of a sag table, folded onto one side of the axis, each with the step to which it was rounded.
import { InputError } from "../../lang/diagnostic.js";
import { LIMITS } from "../../lang/limits.js";
import { formatLength } from "../../lang/units.js";
import type { Column } from "../table/column.js";
import { assignColumns } from "../table/columns.js";
import { openTable } from "../table/open-table.js";
import { scanTable } from "../table/read-table.js";
import type { ColumnRole } from "../table/roles.js";
import { anyWord, type ColumnKind, SCATTER } from "../table/vocabulary.js";

export interface SagPoint {
  line: number;
  radialMm: number;
  sagMm: number;
  /** The worth of the sag's last digit. */
  stepMm: number;
}

export interface SagPoints {
  /** One for each radius, ascending. */
  points: SagPoint[];
  /** 0 if the table reaches the axis or crosses it. */
  innerMm: number;
  outerMm: number;
  /** The worth of the radii's last digit, or 0 if they are plainly round numbers that someone chose. */
  radialStepMm: number;
}

export const SAG_FORM = 'Give a row for each point, under a header such as "r (mm), sag (mm)".';
const MAX_ROWS = 5000;
/** Digits finer than a tenth of a nanometre are not followed. */
const FINEST_STEP_MM = 1e-7;
/** A spreadsheet that counts from −9 to 9 in tenths does not pass exactly the same radii twice. */
const SAME_RADIUS_MM = 1e-9;
/** Radii that are written more coarsely than a ten-thousandth of an inch are taken as exact. */
const COARSEST_ROUNDED_RADIUS_MM = 0.003;

const REFERENCE_SPHERE: ColumnKind = {
  words: anyWord("bfs|best fit|sphere|spherical|departure|deviation|remove|removal|delta|error|slope|curvature"),
  is: "not the surface itself",
};
const WIDTH: ColumnKind = { words: anyWord("dia|diam|diameter|ø"), is: "a diameter" };
const NOT_SEMI: ColumnKind = { ...WIDTH, words: new RegExp(`(?<!(?:semi|half) ?)${WIDTH.words.source}`) };
const ROLES = {
  sag: {
    dimension: "length",
    names: anyWord("sag|sagitta|z|pfeilhöhe"),
    otherNames: anyWord("depth|height"),
    except: [SCATTER, REFERENCE_SPHERE],
  },
  radius: {
    dimension: "length",
    names: anyWord("r|x|y|h|rho|ρ|radius|radial|(?:semi|half) ?(?:dia|diam|diameter|aperture)"),
    otherNames: anyWord("height|distance|position|zone"),
    except: [SCATTER, REFERENCE_SPHERE, NOT_SEMI],
  },
} satisfies Record<string, ColumnRole>;
const CHOICES = { flag: null };

export function readSagPoints(text: string, file: string): SagPoints {
  if (text.includes("\0")) throw new InputError(`${file} is not a text file.`, `Save it as CSV. ${SAG_FORM}`);
  const table = openTable({ file, text });
  const { sag, radius } = assignColumns(table, ROLES, CHOICES);
  const rows: SagPoint[] = [];
  let [sagFigures, radialFigures] = [1, 1];
  scanTable(table, { sag, radius }, CHOICES, ({ line, cells }) => {
    if (rows.length === MAX_ROWS) {
      throw new InputError(
        `${file} has more than ${MAX_ROWS} rows.`,
        "Keep every tenth row; a smooth surface needs few.",
      );
    }
    if (!(Math.hypot(radius.value, sag.value) <= LIMITS.magnitude)) {
      throw new InputError(
        `${file}:${line}: This row cannot be a point on a lens.`,
        "Check the row, and the units in the header.",
      );
    }
    sagFigures = Math.max(sagFigures, figuresIn(cells[sag.index]));
    radialFigures = Math.max(radialFigures, figuresIn(cells[radius.index]));
    rows.push({ line, radialMm: radius.value, sagMm: sag.value, stepMm: 0 });
  });
  for (const row of rows) row.stepMm = Math.max(FINEST_STEP_MM, stepAt(row.sagMm, sag, sagFigures));
  const crosses = rows.some(({ radialMm }) => radialMm < 0) && rows.some(({ radialMm }) => radialMm > 0);
  const points = folded(rows, file);
  const outerMm = points.at(-1)?.radialMm ?? 0;
  const radialStepMm = stepAt(outerMm, radius, radialFigures);
  // Rounding would have made equal gaps unequal.
  const gapsMm = points.slice(1).map(({ radialMm }, i) => radialMm - points[i].radialMm);
  const areExact =
    radialStepMm > COARSEST_ROUNDED_RADIUS_MM || Math.max(...gapsMm) - Math.min(...gapsMm) < radialStepMm / 2;
  return {
    points,
    innerMm: crosses ? 0 : (points.at(0)?.radialMm ?? 0),
    outerMm,
    radialStepMm: areExact ? 0 : radialStepMm,
  };
}

function figuresIn(cell: string | number): number {
  return /[1-9][\d.,]*/.exec(String(cell).replace(/e[+-]?\d.*/i, ""))?.[0].replace(/\D/g, "").length ?? 0;
}

/** A column may be rounded to so many decimals or to so many figures, and a spreadsheet drops the zeros at the end. */
function stepAt(valueMm: number, { resolution, unit }: Column, mostFigures: number): number {
  const unitMm = unit?.factor ?? 1;
  const leading = Math.floor(Math.log10(Math.abs(valueMm / unitMm)) + 1e-9);
  return Math.max(resolution, unitMm * 10 ** (leading - mostFigures + 1));
}

function folded(rows: SagPoint[], file: string): SagPoint[] {
  const points: SagPoint[] = [];
  const sorted = rows
    .map((row) => ({ ...row, radialMm: Math.abs(row.radialMm) }))
    .sort((a, b) => a.radialMm - b.radialMm);
  for (const row of sorted) {
    const twin = points.at(-1);
    if (!twin || row.radialMm - twin.radialMm > SAME_RADIUS_MM) points.push(row);
    else if (Math.abs(twin.sagMm - row.sagMm) > 1.01 * Math.max(twin.stepMm, row.stepMm)) {
      throw new InputError(
        `Lines ${twin.line} and ${row.line} of ${file} give sags ${formatLength(Math.abs(twin.sagMm - row.sagMm))} apart for the same radius, ${formatLength(row.radialMm)}.`,
        "A turned surface is the same on both sides of its axis, and the radii must be measured from that axis. Check those rows against the drawing.",
      );
    }
  }
  return points;
}
