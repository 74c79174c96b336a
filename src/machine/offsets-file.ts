// Saved work offsets: a TOML file with a table for each work system that is set, and one for a G92 shift in force.
import { readFileSync, statSync } from "node:fs";
import { decodeText } from "../lang/decode.js";
import { InputError } from "../lang/diagnostic.js";
import { fileError } from "../lang/file-error.js";
import { pointOf } from "../lang/interpreter/coordinates.js";
import { changed, freshMemory } from "../lang/interpreter/memory.js";
import { loadSystem, storePoint, switchShift, WORK_SYSTEMS } from "../lang/interpreter/offsets.js";
import { originParameter, rotationParameter, STORED } from "../lang/interpreter/parameters.js";
import { COORDINATES, type Memory, type Tool } from "../lang/interpreter/state.js";
import { AXES } from "../lang/ir.js";
import { LIMITS } from "../lang/limits.js";
import { parseQuantity, UNITS } from "../lang/units.js";
import { writeFileAtomically } from "../lang/write-file.js";
import { TomlFile } from "./toml-file.js";
import { isTable, type TomlTable } from "./toml-table.js";

const FORMAT = "mprog-offsets";
const VERSION = 1;
const SHIFT = "G92";
const MOST_BYTES = 1 << 20;
const SYNTAX_HINT = 'Write each value in straight quotes, with its unit, as in X = "1.25 mm" under [G54].';
const HEAD = `format = "${FORMAT}"\nversion = ${VERSION}`;

/** What the interpreter starts with, given the file's offsets. Throws an InputError that names the line at fault. */
export function readOffsets(file: string, tools: ReadonlyMap<number, Tool> | undefined): Memory {
  const toml = new TomlFile(file, textOf(file));
  function refuse(keys: string[], message: string, hint: string): never {
    throw new InputError(`${file}:${toml.locate(keys).line}: ${message}`, hint);
  }

  const { format, version, ...tables } = toml.values(
    ({ line }, message) => new InputError(`${file}:${line}: ${message}`, SYNTAX_HINT),
  );
  if (format !== FORMAT || !Number.isInteger(version) || (version as number) < 1) {
    const hint = `Such a file starts with the lines ${HEAD.replace("\n", " and ")}. A session writes one.`;
    refuse([format === FORMAT ? "version" : "format"], "This is not a file of work offsets.", hint);
  }
  if (version !== VERSION)
    refuse(
      ["version"],
      `These offsets have version ${version as number}, and this mprog reads ${VERSION}.`,
      "Update mprog.",
    );

  function valueOf(name: string, table: TomlTable, key: string): number {
    const text = table[key];
    const [dimension, example] =
      key === "rotation" ? (["angle", "0.5 deg"] as const) : (["length", "1.25 mm"] as const);
    if (text === undefined) return 0;
    let value = NaN;
    try {
      if (typeof text === "string") value = parseQuantity(text, dimension);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    if (!(Math.abs(value) <= LIMITS.magnitude)) {
      const hint = `Write it in quotes, as in ${key} = "${example}", with one of ${Object.keys(UNITS[dimension]).join(", ")}.`;
      refuse([name, key], `${key} of ${name} is not ${key === "rotation" ? "an angle" : "a length"}.`, hint);
    }
    // Degrees that went through radians would not come back the same.
    return key !== "rotation"
      ? value
      : /deg\s*$/i.test(text as string)
        ? parseFloat(text as string)
        : value / UNITS.angle.deg;
  }

  return changed(freshMemory(tools), (context) => {
    for (const [name, table] of Object.entries(tables)) {
      const system = WORK_SYSTEMS.indexOf(name) + 1;
      if (!isTable(table) || (system === 0 && name !== SHIFT))
        refuse(
          [name],
          `${name} is not a work system's table.`,
          'The tables are [G54] to [G59], ["G59.1"] to ["G59.3"], and [G92].',
        );
      const keys: string[] = system === 0 ? [...AXES] : [...AXES, "rotation"];
      for (const key of Object.keys(table).filter((it) => !keys.includes(it))) {
        const hint = isTable(table[key])
          ? `Put a name with a dot in quotes: ["${name}.${key}"].`
          : `Its keys are ${keys.join(", ")}.`;
        refuse([name, key], `${name} has no key ${key}.`, hint);
      }
      const point = pointOf((_, i) => valueOf(name, table, AXES[i]));
      storePoint(context, system === 0 ? STORED.shift : originParameter(system), point);
      if (system === 0) switchShift(context, true);
      else context.parameters.setNumbered(rotationParameter(system), valueOf(name, table, "rotation"));
    }
    loadSystem(context, context.state.system);
  });
}

/** Numbers keep every digit, so a program compiles as it would have in the session. It replaces no other kind of file. */
export function writeOffsets(file: string, { state, parameters: { numbered } }: Memory): void {
  if (isOtherFile(file))
    throw new InputError(
      `${file} exists, and is not a file of work offsets.`,
      "Give another name. Nothing was written.",
    );
  const tableOf = (name: string, mm: number[], degrees = 0): string[] =>
    name !== "G54" && degrees === 0 && mm.every((value) => value === 0)
      ? []
      : [
          `\n[${name.includes(".") ? `"${name}"` : name}]`,
          ...AXES.map((axis, i) => `${axis} = "${mm[i]} mm"`),
          ...(degrees === 0 ? [] : [`rotation = "${degrees} deg"`]),
        ];
  const systems = WORK_SYSTEMS.flatMap((name, i) => {
    const first = originParameter(i + 1);
    return tableOf(name, [...numbered.subarray(first, first + AXES.length)], numbered[rotationParameter(i + 1)]);
  });
  const shift = tableOf(
    SHIFT,
    COORDINATES.map((axis) => state.shift[axis]),
  );
  const about = "# Work offsets for --offsets: where each work zero lies, in machine coordinates.";
  writeFileAtomically(file, [about, HEAD, ...systems, ...shift, ""].join("\n"));
}

function isOtherFile(file: string): boolean {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size > 0 && (stats.size > MOST_BYTES || !textOf(file).includes(FORMAT));
  } catch {
    // Writing it will say what is wrong.
    return false;
  }
}

function textOf(file: string): string {
  try {
    const stats = statSync(file);
    if (stats.isDirectory() || (stats.isFile() && stats.size <= MOST_BYTES)) return decodeText(readFileSync(file));
  } catch (error) {
    throw fileError("read", file, error);
  }
  throw new InputError(`${file} is not a file of work offsets.`, "Name the file that a session saved.");
}
