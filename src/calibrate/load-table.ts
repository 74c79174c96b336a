import { isAbsolute, join } from "node:path";
import { InputError } from "../lang/diagnostic.js";
import type { RecordOf } from "../lang/ir.js";
import type { Table } from "../runtime/tables.js";
import { fitHysteresis } from "./hysteresis/fit.js";
import { readSweep } from "./hysteresis/sweep.js";
import { isStored, readSource } from "./table/source.js";

/**
 * Reads the table that a `load` names: one that mprog wrote, or a piezo's measured sweep, which is fitted here.
 * `text` stands in for a file that is yet to be written.
 */
export async function loadTable(
  { table: kind, path }: RecordOf<"load">,
  folder: string,
  text?: string,
): Promise<Table> {
  const file = isAbsolute(path) ? path : join(folder, path);
  const source = text === undefined ? readSource(file) : { file, text };
  if (kind === "learned") return (await import("./learning/format.js")).parseLearned(source);
  // The schemas' library takes longer to load than a sweep takes to fit.
  if (isStored(source)) return (await import("./formats.js")).parseTable(source, kind);
  if (kind === "hysteresis")
    return {
      kind,
      model: fitHysteresis(readSweep(source, { flag: "mprog calibrate hysteresis FILE --output TABLE --column" }))
        .model,
    };
  throw new InputError(
    `${source.file} is not a table that mprog wrote.`,
    `Make one from it with \`mprog calibrate ${kind === "errormap" ? "axis" : kind} ${source.file} --output FILE\`.`,
  );
}
