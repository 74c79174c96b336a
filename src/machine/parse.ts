import { dirname, resolve } from "node:path";
import { z } from "zod";
import { type Diagnostic, InputError } from "../lang/diagnostic.js";
import { assembleMachine } from "./assemble.js";
import { UNFILLED } from "./description.js";
import { complaint, unknownKey } from "./device-keys.js";
import { type Machine, TABLE_KINDS } from "./machine.js";
import { takeWiring } from "./read-devices.js";
import { MACHINE_FILE_VERSION, machineFileSchema } from "./schema.js";
import { overlayOf } from "./section.js";
import { machineDiagnostic, TomlFile } from "./toml-file.js";
import { isTable, type Problem } from "./toml-table.js";

const MOST_PROBLEMS = 50;
const SEE_DOCS = "docs/machine.md lists every key.";

/** Reads the text of a machine file, or throws an InputError that places each of its faults. */
export function parseMachine(text: string, file: string): Machine {
  const toml = new TomlFile(file, text);
  const refusal = (diagnostics: Diagnostic[]): InputError =>
    new InputError(`${file}:${diagnostics[0].line}: ${diagnostics[0].message}`, diagnostics[0].hint, diagnostics);
  const refusalOf = (problems: Problem[]): InputError =>
    refusal(
      problems
        .slice(0, MOST_PROBLEMS)
        .map(({ keys, message, hint }) => machineDiagnostic(toml.locate(keys), message, hint)),
    );

  const table = toml.values((place, message) =>
    refusal([machineDiagnostic(place, message, syntaxHint(place.sourceText ?? ""))]),
  );
  if (typeof table.version === "number" && table.version > MACHINE_FILE_VERSION) {
    const message = `This machine file has version ${table.version}, and this mprog reads up to ${MACHINE_FILE_VERSION}.`;
    throw refusalOf([{ keys: ["version"], message, hint: "Upgrade mprog." }]);
  }
  const problems = ["devices", "axis"].flatMap((key) => unfilled(table[key], [key]));
  if (problems.length > 0) throw refusalOf(problems);
  const wiring = takeWiring(table, problems);
  // Compiling a schema takes longer than using it once.
  const checked = machineFileSchema.safeParse(table, { reportInput: true, jitless: true });
  if (!checked.success) throw refusalOf(checked.error.issues.flatMap(problemsOf));
  const machine = assembleMachine(checked.data, wiring, file, problems);
  if (problems.length > 0) throw refusalOf(problems);
  // Places are found only when a message asks for one, as that takes a second parser.
  for (const device of machine.devices) {
    const get = (): string => `${file}:${toml.locate(device.key("port").split(".")).line}`;
    Object.defineProperty(device, "place", { get, enumerable: true });
  }
  machine.tables = machine.axes.flatMap(({ name: axis }) =>
    TABLE_KINDS.flatMap((kind) => {
      const path = overlayOf(checked.data.axis, axis).tables?.[kind];
      if (path === undefined) return [];
      return {
        kind,
        axis,
        path: resolve(dirname(file), path),
        locate: () => toml.locate(["axis", axis, "tables", kind]),
      };
    }),
  );
  return machine;
}

function unfilled(value: unknown, keys: string[]): Problem[] {
  if (isTable(value) && keys.length < 4)
    return Object.entries(value).flatMap(([key, inner]) => unfilled(inner, [...keys, key]));
  const hint = "The device could not report this value. The comment on that line says where to find it.";
  return value === UNFILLED ? [{ keys, message: `${keys.join(".")} has yet to be filled in.`, hint }] : [];
}

function syntaxHint(line: string): string {
  if (/^\s*(```|~~~)/.test(line))
    return "This is a Markdown fence, copied with the example. Remove it and its partner.";
  if (/[“”„‘’]/.test(line)) return 'Use straight quotes ("), not typographic ones.';
  if (/[^\S \t]/.test(line)) return "The line holds a no-break or other special space; retype it.";
  // In Shift-JIS, GBK and Big5 the second byte of a character can be that of a backslash.
  if (/[^\t -~]\\/.test(line)) return "Save the file as UTF-8, and put a path with backslashes in single quotes.";
  if (line.includes("\\")) return "Put a path with backslashes in single quotes.";
  return 'Write key = value, with a quantity in quotes, as in max = "50 mm".';
}

const HINTS = new Map([
  ["axes", 'List them as in axes = ["X", "Y"]. The settings of one go under [axis.X].'],
  ["rig", 'Write it as in rig = "devices". A rig module is named on the command line, with --rig.'],
]);

function problemsOf(issue: z.core.$ZodIssue): Problem[] {
  const keys = issue.path.map(String);
  if (issue.code === "unrecognized_keys") {
    const table = tableAt(keys);
    const isAxis = /^axis(\.[XYZ])?$/.test(keys.join("."));
    const known = [...Object.keys(keysOf(table)), ...(isAxis ? ["coarse", "sensor"] : keys[0] ? [] : ["devices"])];
    return issue.keys.slice(0, MOST_PROBLEMS).map((key) => unknownKey([...keys, key], known, placeHint(key, table)));
  }
  const quoted = typeof issue.input === "string" && /^(-?[\d.]+(e[-+]?\d+)?|true|false)$/.test(issue.input);
  const hint =
    quoted && issue.code === "invalid_type" ? `Write it without quotes: ${String(issue.input)}.` : HINTS.get(keys[0]);
  return [{ keys, message: `${keys.join(".")} ${complaint(issue)}.`, hint: hint ?? SEE_DOCS }];
}

function placeHint(key: string, table: Schema): string | undefined {
  const below = pathsTo(key, table);
  if (below.length > 0) return `It belongs in a table within this one: write ${below.slice(0, 3).join(" or ")}.`;
  return key === "diameter" && "radius" in keysOf(table) ? "A tool has a radius: give half its diameter." : undefined;
}

type Schema = z.core.JSONSchema._JSONSchema | undefined;

function keysOf(table: Schema): Record<string, Schema> {
  return typeof table === "object" ? (table.properties ?? {}) : {};
}

function pathsTo(key: string, table: Schema): string[] {
  return Object.entries(keysOf(table)).flatMap(([name, inner]) => {
    if (name === key) return [name];
    return /^[XYZ]$/.test(name) ? [] : pathsTo(key, inner).map((path) => `${name}.${path}`);
  });
}

let wholeSchema: Schema;

/** What the editors say of a key. */
export function describeKey(path: readonly string[]): string | undefined {
  const node = tableAt(path);
  return typeof node === "object" ? node.description : undefined;
}

function tableAt(path: readonly string[]): Schema {
  let node: Schema = (wholeSchema ??= z.toJSONSchema(machineFileSchema, { io: "input", unrepresentable: "any" }));
  for (const key of path) {
    if (typeof node === "object") node = node.properties?.[key] ?? (node.items as Schema) ?? node.additionalProperties;
  }
  return node;
}
