import { SagTableReaderNeeded } from "../lang/lens/lens-files.js";

/**
 * Makes the first pass over a program, which only reads. If that meets a sag table, the reader of tables is loaded and
 * the pass is made again, so a program without one never pays for it. Later passes need nothing.
 */
export async function withSagTables<Result>(firstPass: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await firstPass();
  } catch (error) {
    if (!(error instanceof SagTableReaderNeeded)) throw error;
    error.supply((await import("../calibrate/sag/sag-table.js")).readSagTable);
    return firstPass();
  }
}
