import { defineDirective, pathOf, subjectOf, type Syntax } from "./definition.js";
import { onAxes, type Traits } from "./traits.js";

const TABLES = {
  hysteresis: { needs: { voltagePiezo: "invert hysteresis", piezo: "invert hysteresis" } },
  errormap: { needs: {} },
  nonlinearity: { needs: { rawLaser: "correct the periodic error" } },
  learned: { needs: { learning: "add learned feedforward" }, restart: "after-approach" },
} satisfies Record<string, Partial<Traits>>;
type Table = keyof typeof TABLES;

function syntax(table: string, summary: string, axis = ""): Syntax {
  const example = `load ${table}${axis} "tables/${table}.json"`;
  return { name: `load ${table}`, summary, example, axes: table !== "form", text: { name: "file", required: true } };
}

export const load = defineDirective({
  op: "load",
  // The path is relative to the program.
  fields: ({ z, axes }) => ({ table: z.enum(Object.keys(TABLES) as Table[]), axes, path: z.string().min(1) }),
  traits: (record) => ({ ...TABLES[record.table], sets: onAxes(record, record.table), preliminary: true }),
  syntax: [
    syntax("hysteresis", "Cancel the piezo's hysteresis, from a sweep or a model that `calibrate` wrote", " X"),
    syntax("errormap", "Correct the errors of the screw, the guideway and the mirror", " X"),
    syntax("nonlinearity", "Correct the interferometer's periodic error", " X"),
    syntax("learned", "Add the feedforward that `learn` wrote"),
    // The interpreter reads this one itself, and it leaves no record.
    syntax("form", "Take a measured form error out of the aspheres that follow"),
  ],
  record: ({ directive, axes, text = "" }) => ({ table: subjectOf(directive) as Table, axes, path: pathOf(text) }),
  disable: {
    hysteresis: { axes: true },
    errormap: { axes: true },
    nonlinearity: { axes: true },
    learned: { axes: true, restart: "after-approach" },
  },
});
