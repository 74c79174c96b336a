import { InputError } from "../lang/diagnostic.js";
import { printable } from "../lang/render.js";
import type { Machine } from "../machine/machine.js";
import { hasShown, showNote } from "./terminal.js";

/** Says once which columns of the machine's air log the simulator uses. */
export async function noteAirLog({ simulation: { airLog } }: Machine): Promise<void> {
  if (!airLog || hasShown(airLog.path)) return;
  const { describeAirLog } = await import("../calibrate/air-log.js");
  try {
    showNote(`note: ${printable(describeAirLog(airLog.path))}\n`, airLog.path);
  } catch (error) {
    // A log that cannot be read stops only the commands that replay it, and they say why.
    if (!(error instanceof InputError)) throw error;
  }
}
