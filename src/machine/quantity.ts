import { z } from "zod";
import { InputError } from "../lang/diagnostic.js";
import { type Dimension, parseQuantity, UNITS } from "../lang/units.js";

const BOUNDS = {
  any: { holds: (): boolean => true, words: "" },
  positive: { holds: (value: number): boolean => value > 0, words: "must be more than zero" },
  "non-negative": { holds: (value: number): boolean => value >= 0, words: "must not be negative" },
};

/** Hundreds of keys share a few dozen schemas, and making each again would slow the start of every command. */
const made = new Map<string, z.ZodType<number, string>>();

/** A machine-file value such as `"20 nm"`, read as a number in the dimension's base unit. */
export function quantity(dimension: Dimension, bound: keyof typeof BOUNDS = "positive"): z.ZodType<number, string> {
  const kind = `${bound} ${dimension}`;
  if (!made.has(kind)) made.set(kind, schemaOf(dimension, bound));
  return made.get(kind)!;
}

/** From zero to `most`, which is in the base unit, and which a message gives as `shown`. */
export function upTo(dimension: Dimension, most: number, shown: string): z.ZodType<number> {
  return quantity(dimension, "non-negative").refine((value) => value <= most, `must be at most ${shown}`);
}

/** A percentage, read as a ratio. */
export function percentUpTo(most: number): z.ZodType<number> {
  return upTo("percent", most, `${most} %`).transform((percent) => percent / 100);
}

export function within(schema: z.ZodType<number>, least: number, most: number, range: string): z.ZodType<number> {
  return schema.refine((value) => value >= least && value <= most, `must be from ${range}`);
}

function schemaOf(dimension: Dimension, bound: keyof typeof BOUNDS): z.ZodType<number, string> {
  const units = Object.keys(UNITS[dimension]).join(", ");
  return z
    .string({ error: (issue) => (issue.input === undefined ? undefined : `needs quotes and a unit: one of ${units}`) })
    .transform((text, context) => {
      try {
        const value = parseQuantity(text, dimension);
        if (!BOUNDS[bound].holds(value)) context.addIssue(`${BOUNDS[bound].words}, but is "${text}"`);
        return value;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue(`is "${text}", which is not a number followed by one of ${units}`);
        return z.NEVER;
      }
    });
}
