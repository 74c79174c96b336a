// The file that `learn` writes and `load learned` reads. Its long arrays are little-endian binary in base64.
import { z } from "zod";
import { CHECKPOINT_SAMPLES } from "../../runtime/replay.js";
import type { LearnedTable } from "../../runtime/tables.js";
import { parseStored, storedText } from "../stored.js";
import type { Source } from "../table/source.js";
import { MOST_SAMPLES } from "./route.js";

const FORMAT = "mprog-learned";
/** Version 1 has no `conditions`. */
const VERSION = 2;
/** A trim is stored as 16 bits of this step, which bounds it to ±3.3 µm. */
const STEP_MM = 1e-7;
export const MOST_TRIM_MM = 32_767 * STEP_MM;

const bytes = z.string().transform((text) => Buffer.from(text, "base64"));
const body = z
  .strictObject({
    source: z.string().optional(),
    settings: z.string(),
    conditions: z.record(z.string(), z.union([z.string(), z.number()])).optional(),
    samples: z.int().min(1).max(MOST_SAMPLES),
    checkpoints: bytes,
    trims: bytes,
  })
  .refine(
    ({ samples, checkpoints, trims }) =>
      trims.length === 6 * samples && checkpoints.length === 24 * Math.ceil(samples / CHECKPOINT_SAMPLES),
    "its arrays do not match its count of samples",
  );

export function learnedText({ settings, conditions, checkpointsMm, trimsMm }: LearnedTable, source: string): string {
  const checkpoints = Buffer.alloc(8 * checkpointsMm.length);
  checkpointsMm.forEach((mm, i) => checkpoints.writeDoubleLE(mm, 8 * i));
  const trims = Buffer.alloc(2 * trimsMm.length);
  trimsMm.forEach((mm, i) => trims.writeInt16LE(Math.round(mm / STEP_MM), 2 * i));
  const stored = {
    source,
    settings,
    conditions,
    samples: trimsMm.length / 3,
    checkpoints: checkpoints.toString("base64"),
    trims: trims.toString("base64"),
  };
  return storedText(FORMAT, stored, conditions ? VERSION : 1);
}

export function parseLearned(source: Source): LearnedTable {
  const { settings, conditions, checkpoints, trims } = parseStored(source, FORMAT, body, VERSION);
  return {
    kind: "learned",
    settings,
    conditions,
    checkpointsMm: new Float64Array(checkpoints.length / 8).map((_, i) => checkpoints.readDoubleLE(8 * i)),
    trimsMm: new Float32Array(trims.length / 2).map((_, i) => STEP_MM * trims.readInt16LE(2 * i)),
  };
}
