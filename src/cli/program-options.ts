// What every command that reads a program shares: its flags, and how it opens the program.
import { dirname, resolve } from "node:path";
import { InputError } from "../lang/diagnostic.js";
import { openProgram } from "../lang/open.js";
import type { Program } from "../lang/program.js";
import { printable } from "../lang/render.js";
import { compileOptions } from "../machine/compile-options.js";
import { findMachineFile, loadMachine } from "../machine/load.js";
import type { Machine } from "../machine/machine.js";
import { hasShown, showNote } from "./terminal.js";

export interface ProgramFlags {
  machine?: string;
  blockDelete?: boolean;
  maxSteps?: number;
  offsets?: string;
}

/** Opens a file, or `-` for standard input, for the machine that goes with it. The caller closes the program. */
export async function openProgramFile(
  file: string,
  flags: ProgramFlags,
): Promise<{ program: Program; machine: Machine }> {
  const machine = await loadMachine({ machineFile: flags.machine, near: dirname(file) });
  const options = await compileOptions(machine, flags);
  const program = await (file === "-" ? openProgram("<stdin>", options, 0) : openProgram(file, options));
  const local = machine.file === undefined && findMachineFile(resolve("."));
  if (local) {
    const note = `${file} lies outside the project of ${local}, so it gets the reference machine.`;
    showNote(`note: ${printable(`${note} For the project's, add --machine ${local}`)}\n`);
  }
  await noteAirLog(machine);
  return { program, machine };
}

/** Says once which columns of the machine's air log the simulator uses. */
async function noteAirLog({ simulation: { airLog } }: Machine): Promise<void> {
  if (!airLog || hasShown(airLog.path)) return;
  const { describeAirLog } = await import("../calibrate/air-log.js");
  try {
    showNote(`note: ${printable(describeAirLog(airLog.path))}\n`, airLog.path);
  } catch (error) {
    // A log that cannot be read stops only the commands that replay it, and they say why.
    if (!(error instanceof InputError)) throw error;
  }
}
