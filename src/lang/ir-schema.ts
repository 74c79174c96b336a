// The check of a record from an IR file. Only this loads zod.
import { z } from "zod";
import { FIELDS } from "./directives/fields.js";
import { DEFINITIONS } from "./directives/list.js";
import type { IrRecord } from "./ir.js";

const ORIGIN = { sourceLine: z.int().positive(), sourceFile: z.string().optional() };

const [first, ...others] = DEFINITIONS.map(({ op, fields, conflict }) =>
  z.strictObject({ op: z.literal(op), ...fields(FIELDS), ...ORIGIN }).superRefine((record, context) => {
    const [field, message] = conflict?.(record) ?? [];
    if (field) context.addIssue({ code: "custom", path: [field], message });
  }),
);

export const irRecordSchema = z.discriminatedUnion("op", [first, ...others]) as z.ZodType as z.ZodType<IrRecord>;
