// The stored form of each table. docs/calibration.md describes the fields.
import { z } from "zod";
import { AXES } from "../lang/ir.js";
import { MOST_CREEP_PER_DECADE } from "../models/hysteresis.js";
import type { ErrorMapTable, HysteresisTable, NonlinearityTable } from "../runtime/tables.js";
import { parseStored, storedText } from "./stored.js";
import type { Source } from "./table/source.js";

export type CalibratedTable = HysteresisTable | ErrorMapTable | NonlinearityTable;

const number = z.number().min(-1e15).max(1e15);
const positive = number.min(1e-15);
const isRising = (values: number[]): boolean => values.every((value, i) => i === 0 || value > values[i - 1]);
const rising = z.array(number).min(2).refine(isRising, "the values must rise");

const model = z
  .strictObject({
    knotsVolts: rising.max(65),
    slopesMmPerVolt: z.array(positive),
    plays: z
      .array(z.strictObject({ thresholdVolts: positive, gainMmPerVolt: number.nonnegative() }))
      .max(64)
      .refine((plays) => isRising(plays.map((play) => play.thresholdVolts)), "the thresholds must rise"),
    creepPerDecade: z.number().min(0).max(MOST_CREEP_PER_DECADE),
  })
  .refine((it) => it.slopesMmPerVolt.length === it.knotsVolts.length - 1, "there must be one slope fewer than knots");

const curve = z
  .strictObject({ atMm: rising, errorMm: z.array(number) })
  .refine((it) => it.atMm.length === it.errorMm.length, "there must be one error for each position");
const crossErrors = z.partialRecord(z.enum(AXES), curve).optional();
const cyclic = z.strictObject({
  periodMm: number.min(0.001),
  harmonics: z.array(z.strictObject({ cosineMm: number, sineMm: number })).max(8),
});
const map = z.strictObject({
  screw: z.strictObject({ forward: curve, reverse: curve.optional(), cyclic: cyclic.optional() }).optional(),
  straightness: crossErrors,
  mirror: crossErrors,
});

const ellipse = z.strictObject({
  cosineOffset: number,
  sineOffset: number,
  gainRatio: z.number().min(0.1).max(10),
  skewRad: z.number().min(-1).max(1),
});

const origin = { axis: z.enum(AXES).optional(), source: z.string().optional() };
const BODIES = {
  hysteresis: z.strictObject({ ...origin, model }),
  errormap: z.strictObject({ ...origin, map }),
  nonlinearity: z.strictObject({ ...origin, ellipse, radius: positive, clockwise: z.boolean() }),
};

/** `source` says what was measured, for whoever opens the file. */
export function tableText({ kind, axis, ...body }: CalibratedTable, source: string): string {
  return storedText(`mprog-${kind}`, { axis, source, ...body });
}

export function parseTable(source: Source, kind: CalibratedTable["kind"]): CalibratedTable {
  return { kind, ...parseStored<object>(source, `mprog-${kind}`, BODIES[kind]) } as CalibratedTable;
}
