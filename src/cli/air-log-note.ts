import { isMainThread } from "node:worker_threads";
import { InputError } from "../lang/diagnostic.js";
import { printable } from "../lang/render.js";
import type { Machine } from "../machine/machine.js";

const told = new Set<string>();

/** Says once which columns of the machine's air log the simulator uses. */
export async function noteAirLog({ simulation: { airLog } }: Machine): Promise<void> {
  if (!airLog || !isMainThread || told.has(airLog.path)) return;
  told.add(airLog.path);
  const { describeAirLog } = await import("../calibrate/air-log.js");
  try {
    process.stderr.write(`note: ${printable(describeAirLog(airLog.path))}\n`);
  } catch (error) {
    // A log that cannot be read stops only the commands that replay it, and they say why.
    if (!(error instanceof InputError)) throw error;
  }
}
