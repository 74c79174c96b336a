// The stored decoupling matrix. docs/leveling.md describes the fields.
import { Matrix as DenseMatrix } from "ml-matrix";
import { z } from "zod";
import { InputError } from "../../lang/diagnostic.js";
import { type LevelingTable, nominalDecoupling } from "../../machine/machining.js";
import type { Matrix } from "../../models/linear-system.js";
import { ARCSEC_PER_RAD, inverse3 } from "../../models/table-pose.js";
import { parseStored, storedText } from "../stored.js";
import { readSource } from "../table/source.js";

const FORMAT = "mprog-leveling";
/** The loop's gain margin is only good for about this factor. */
const GAIN_RATIO_LIMIT = 3;

const perPiezo = z.array(z.number()).length(3);
const BODY = z.strictObject({
  source: z.string().optional(),
  heightVoltsPerUm: perPiezo,
  pitchVoltsPerArcsec: perPiezo,
  rollVoltsPerArcsec: perPiezo,
});

export type DecouplingColumns = Omit<z.output<typeof BODY>, "source">;

/** The matrix in units that a person can check. */
export function decouplingColumns(decoupling: Matrix): DecouplingColumns {
  return {
    heightVoltsPerUm: decoupling.map((row) => row[0] / 1000),
    pitchVoltsPerArcsec: decoupling.map((row) => row[1] / ARCSEC_PER_RAD),
    rollVoltsPerArcsec: decoupling.map((row) => row[2] / ARCSEC_PER_RAD),
  };
}

export function decouplingText(decoupling: Matrix, source: string): string {
  return storedText(FORMAT, { source, ...decouplingColumns(decoupling) });
}

export function timesInverse(left: Matrix, right: Matrix): Matrix {
  return new DenseMatrix(left).mmul(new DenseMatrix(inverse3(right))).to2DArray();
}

/** A piezo, from 0, that the matrix would drive wrongly by the table's geometry; or −1. */
export function misdrivenPiezo(decoupling: Matrix, table: LevelingTable): number {
  // Volts that it gives each piezo, for a volt that the geometry would give to one.
  return timesInverse(decoupling, nominalDecoupling(table)).findIndex((row, i) => {
    const others = Math.abs(row[(i + 1) % 3]) + Math.abs(row[(i + 2) % 3]);
    return !(row[i] >= 1 / GAIN_RATIO_LIMIT && row[i] <= GAIN_RATIO_LIMIT && others < row[i]);
  });
}

/** Refuses a matrix that cannot belong to the table. */
export function readDecoupling(file: string, table: LevelingTable): Matrix {
  const stored = parseStored(readSource(file), FORMAT, BODY);
  const decoupling = [0, 1, 2].map((i) => [
    stored.heightVoltsPerUm[i] * 1000,
    stored.pitchVoltsPerArcsec[i] * ARCSEC_PER_RAD,
    stored.rollVoltsPerArcsec[i] * ARCSEC_PER_RAD,
  ]);
  const piezo = misdrivenPiezo(decoupling, table);
  if (piezo < 0) return decoupling;
  throw new InputError(
    `${file} drives piezo ${piezo + 1} by an amount that does not match that piezo's position and stroke in the machine file.`,
    "The file may belong to another leveling table. Make it again with `mprog calibrate leveling`.",
  );
}
