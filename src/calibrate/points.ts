// The sites of `scan points`.
import { isAbsolute, join } from "node:path";
import { InputError } from "../lang/diagnostic.js";
import { LIMITS } from "../lang/limits.js";
import type { PointsTable } from "../runtime/tables.js";
import { assignColumns, inventory } from "./table/columns.js";
import { openTable } from "./table/open-table.js";
import { Samples, scanTable } from "./table/read-table.js";
import type { ColumnRole } from "./table/roles.js";
import { readSource } from "./table/source.js";
import type { DataTable } from "./table/table.js";
import { anyWord, SCATTER } from "./table/vocabulary.js";

const role = (name: string): ColumnRole & { optional: true } => ({
  dimension: "length",
  names: anyWord(name),
  except: [SCATTER],
  optional: true,
});
const ROLES = { x: role("x"), y: role("y"), z: role("z") };
const CHOICES = { flag: null };
const FORM = 'Give a row for each point, under a header such as "X (mm), Y (mm)".';

function openPoints(file: string): DataTable {
  const source = readSource(file);
  try {
    return openTable(source);
  } catch (error) {
    if (!(error instanceof InputError) || !/is empty|has no rows/.test(error.message)) throw error;
    throw new InputError(error.message, `${FORM} For one axis, number the points in a first column.`);
  }
}

export function readPoints(path: string, folder: string): PointsTable {
  const file = isAbsolute(path) ? path : join(folder, path);
  const table = openPoints(file);
  const { x, y, z } = assignColumns(table, ROLES, CHOICES);
  if (!x && !y && !z) throw new InputError(`${file} has no column headed X, Y or Z. ${inventory(table)}.`, FORM);
  const kept = [x, y, z].map((column) => column && { column, samples: new Samples() });
  const { rows } = scanTable(table, { x, y, z }, CHOICES, ({ line }) => {
    for (const one of kept) {
      if (!one) continue;
      if (!(Math.abs(one.column.value) <= LIMITS.magnitude))
        throw new InputError(
          `${file}:${line}: This row is not a possible position.`,
          "Check the row, and the unit in the header.",
        );
      one.samples.push(one.column.value);
    }
  });
  if (rows === 0) throw new InputError(`${file} has no points.`, FORM);
  return { kind: "points", points: rows, columnsMm: kept.map((one) => one?.samples.all()) };
}
