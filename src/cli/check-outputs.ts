import { accessSync, closeSync, constants, existsSync, openSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Job } from "../job.js";
import { InputError } from "../lang/diagnostic.js";
import { onFile } from "../lang/file-error.js";
import type { Machine } from "../machine/machine.js";
import { tablePaths } from "../runtime/tables.js";
import { type FileKind, KIND_NAMES, kindOf } from "./file-kind.js";

type Paths = readonly (string | undefined)[];

/** A path alone is for a trace, a page or a log, which replaces no file of any `FileKind`. */
type Output = string | undefined | { path: string | undefined; kind: FileKind };

/** Programs, machine files, lens files and rig modules: what people write, and no output is. */
const SOURCE_NAME = /\.(mprog|ngc|nc|gcode|tap|cnc|toml|zmx|seq|[cm]?[jt]s)$/i;

export function inputsOf({ program, machine, tables }: Job): Paths {
  return [
    program.file,
    program.offsets,
    ...filesOf(machine),
    ...tablePaths(tables).map((path) => resolve(program.folder, path)),
  ];
}

/** The machine file and its tables. One that it names and that is not there yet may be made. */
export function filesOf({ file, tables }: Machine): Paths {
  return [file, ...tables.map(({ path }) => path).filter((path) => existsSync(path))];
}

/** Before any work: a slip of the shell's completion must cost neither an input nor the result. */
export function checkOutputs(wanted: readonly Output[], inputs: Paths): void {
  const outputs = wanted.map((output) => (typeof output === "object" ? output.path : output));
  const read = inputs.map(identity);
  const written = outputs.map(identity);
  outputs.forEach((output, i) => {
    if (output === undefined) return;
    if (written[i] !== undefined && read.includes(written[i])) {
      throw new InputError(`${output} is an input of this run, and would be overwritten.`, "Name another file.");
    }
    if (SOURCE_NAME.test(output) && existsSync(output)) {
      throw new InputError(`${output} looks like a source file, and would be overwritten.`, "Name another file.");
    }
    const [old, kind] = [kindOf(output), typeof wanted[i] === "object" ? wanted[i].kind : undefined];
    if (old !== undefined && old !== kind) {
      const what = KIND_NAMES[old as FileKind] ?? `a file of the format mprog-${old}`;
      const hint = "Name another file, or delete this one first.";
      throw new InputError(`${output} is ${what}, and would be replaced by another kind of file.`, hint);
    }
    if (written[i] !== undefined && written.indexOf(written[i]) < i) {
      throw new InputError(`${output} is named for two outputs.`, "Give each its own file.");
    }
    checkWritable(output);
  });
}

/** For a file that is written after long work, which a slip in its path must not waste. */
export function checkWritable(path: string): void {
  onFile("write", path, () => {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old?.isDirectory()) closeSync(openSync(path, "r+"));
    accessSync(old && !old.isFile() ? path : dirname(path), constants.W_OK);
  });
}

/** The same for every name of one file. A device, such as /dev/null, has none. */
export function identity(path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  try {
    const stats = statSync(path);
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}
