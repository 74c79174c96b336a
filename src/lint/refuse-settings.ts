import { readFileSync } from "node:fs";
import { decodeText } from "../lang/decode.js";
import { InputError } from "../lang/diagnostic.js";
import { machineDiagnostic, TomlFile } from "../machine/toml-file.js";
import type { Problem } from "../machine/toml-table.js";
import type { Machine } from "../machine/machine.js";

/** Only lint knows the rules, so it finds these faults of a machine file after the file has been read. */
export function refuseSettings({ file = "mprog.toml" }: Machine, problems: readonly Problem[]): InputError {
  const toml = new TomlFile(file, textOf(file));
  const diagnostics = problems.map(({ keys, message, hint }) => machineDiagnostic(toml.locate(keys), message, hint));
  return new InputError(`${file}: ${problems[0].message}`, problems[0].hint, diagnostics);
}

/** A machine that was made from a text has no file to point into. */
function textOf(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch {
    return "";
  }
}
