// The file that `learn` writes and `load learned` reads. Its long arrays are little-endian binary in base64.
import { z } from "zod";
import { CHECKPOINT_SAMPLES } from "../../runtime/replay.js";
import type { LearnedTable } from "../../runtime/tables.js";
import { parseStored, storedText } from "../stored.js";
import type { Source } from "../table/source.js";
import { MOST_SAMPLES } from "./reference-path.js";

const FORMAT = "mprog-learned";
/** Version 1 has no `conditions`, and version 2 no `program` or `places`. */
const VERSION = 3;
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
    program: z.string().optional(),
    places: bytes.optional(),
    checkpoints: bytes,
    trims: bytes,
  })
  .refine(
    ({ samples, checkpoints, trims }) =>
      trims.length === 6 * samples && checkpoints.length === 24 * Math.ceil(samples / CHECKPOINT_SAMPLES),
    "its arrays do not match its count of samples",
  )
  .refine(
    ({ program, places, checkpoints }) => places?.length === (program === undefined ? undefined : checkpoints.length),
    "its places do not match its checkpoints",
  );

function encoded(numbers: Float64Array): string {
  const buffer = Buffer.alloc(8 * numbers.length);
  numbers.forEach((number, i) => buffer.writeDoubleLE(number, 8 * i));
  return buffer.toString("base64");
}

function decoded(buffer: Buffer): Float64Array {
  return new Float64Array(buffer.length / 8).map((_, i) => buffer.readDoubleLE(8 * i));
}

export function learnedText(table: LearnedTable, source: string): string {
  const { settings, conditions, anchors, checkpointsMm, trimsMm } = table;
  const trims = Buffer.alloc(2 * trimsMm.length);
  trimsMm.forEach((mm, i) => trims.writeInt16LE(Math.round(mm / STEP_MM), 2 * i));
  const stored = {
    source,
    program: anchors?.program,
    settings,
    conditions,
    samples: trimsMm.length / 3,
    places: anchors && encoded(anchors.places),
    checkpoints: encoded(checkpointsMm),
    trims: trims.toString("base64"),
  };
  return storedText(FORMAT, stored, anchors ? VERSION : conditions ? 2 : 1);
}

export function parseLearned(source: Source): LearnedTable {
  const { program, settings, conditions, places, checkpoints, trims } = parseStored(source, FORMAT, body, VERSION);
  return {
    kind: "learned",
    settings,
    conditions,
    anchors: places && { program: program as string, places: decoded(places) },
    checkpointsMm: decoded(checkpoints),
    trimsMm: new Float32Array(trims.length / 2).map((_, i) => STEP_MM * trims.readInt16LE(2 * i)),
  };
}
