import type { Program } from "./program.js";

/** The same program with other records, which still point into its source. */
export function withRecords(program: Program, records: Program["records"]): Program {
  return { ...program, records };
}
