// What every command that reads a program shares: its options, and how it opens the program.
import { dirname, resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { LIMITS } from "../lang/limits.js";
import { openProgram } from "../lang/open.js";
import type { Program } from "../lang/program.js";
import { printable } from "../lang/render.js";
import { compileOptions } from "../machine/compile-options.js";
import { findMachineFile, loadMachine } from "../machine/load.js";
import type { Machine } from "../machine/machine.js";
import { noteAirLog } from "./air-log-note.js";
import { showNote } from "./terminal.js";

export interface ProgramFlags {
  machine?: string;
  blockDelete?: boolean;
  maxSteps?: number;
  offsets?: string;
}

function parseSteps(text: string): number {
  const steps = Number(text);
  if (Number.isSafeInteger(steps) && steps > 0) return steps;
  throw new InvalidArgumentError("Give a whole number above zero, such as 50000000 or 5e7.");
}

export function addProgramOptions(command: Command): Command {
  return command
    .option("--machine <file>", "machine file (default: the nearest mprog.toml, else the reference machine)")
    .option("--offsets <file>", "start with the work offsets that a session has saved")
    .option("--block-delete", "skip the lines that start with /")
    .option("--max-steps <n>", `limit on lines run in loops and calls (default: ${LIMITS.steps})`, parseSteps);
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
