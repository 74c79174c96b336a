import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { decodeText } from "../lang/decode.js";
import { InputError } from "../lang/diagnostic.js";
import { fileError } from "../lang/file-error.js";
import type { Machine } from "./machine.js";
import { REFERENCE_MACHINE } from "./reference.js";

const MOST_BYTES = 1 << 20;

/** The named machine file; else the nearest `mprog.toml` in or above the folder `near`; else the reference machine. */
export async function loadMachine({ machineFile, near }: { machineFile?: string; near: string }): Promise<Machine> {
  const file = machineFile ?? findMachineFile(resolve(near));
  if (file === undefined) return REFERENCE_MACHINE;
  // The schema and its libraries take longer to load than a short program takes to lint.
  const { parseMachine } = await import("./parse.js");
  return parseMachine(decodeText(readMachineBytes(file)), file);
}

export function findMachineFile(folder: string): string | undefined {
  const file = join(folder, "mprog.toml");
  if (existsSync(file)) return relative(".", file);
  return dirname(folder) === folder ? undefined : findMachineFile(dirname(folder));
}

export function readMachineBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= MOST_BYTES) return readFileSync(file);
  } catch (error) {
    throw fileError("read", file, error);
  }
  throw new InputError(`${file} is over 1 MiB, too large for a machine file.`, "Check that it is the right file.");
}
