import type { Program } from "./program.js";

/** The same program with other records, which still point into its source. */
export function withRecords(program: Program, records: Program["records"]): Program {
  return {
    file: program.file,
    folder: program.folder,
    offsets: program.offsets,
    records,
    lines: () => program.lines(),
    locate: (record, word) => program.locate(record, word),
    stateAt: (record) => program.stateAt?.(record),
    close: () => program.close(),
  };
}
