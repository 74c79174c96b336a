// The user's data sheet, and the machine file and tables that it becomes.
import { createHash } from "node:crypto";
import { dirname, isAbsolute, parse, relative, resolve, sep } from "node:path";
import { tableText } from "../calibrate/formats.js";
import { type Layout, withKeys, withoutMarked, withStrings } from "../machine/edit-toml.js";
import type { Machine } from "../machine/machine.js";
import { describeKey, parseMachine } from "../machine/parse.js";
import type { Commissioned, Keys, MeasuredTables } from "./context.js";

/** Every line that is added says so in its comment, and commissioning the output again first takes those out. */
const MARK = "commission";
const MARKED = /^ commission(:|\s*$)/;
const NOTE = "# commission did not measure: ";
const PATH_KEYS = /^(simulation\.air_log\.file|leveling\.decoupling|axis\.([XYZ]\.)?tables\.\w+)$/;

const LAYOUT: Layout = {
  headerOf(path) {
    const axis = path.findIndex((key) => /^[XYZ]$/.test(key));
    return path.slice(0, axis < 0 ? Math.min(path.length - 1, 1) : axis + 1);
  },
  comment(path) {
    const about = path && describeKey(path)?.split(/[;:.](?: |$)/)[0];
    return about ? `${MARK}: ${about.replace(/^[A-Z](?![A-Z])/, (first) => first.toLowerCase())}` : MARK;
  },
};

export interface Written {
  /** With the sheet's line ends. */
  text: string;
  /** Beside the machine file. A name holds a digest of its table, so no machine file can come to name another's. */
  tables: { path: string; text: string }[];
  machine: Machine;
}

export interface DataSheet {
  /** As the file has it, for opening the rig. */
  stated: Machine;
  /** Without what an earlier commissioning added, and with no table of a piezo or a screw. */
  machine: Machine;
  written(this: void, result: Pick<Commissioned, "keys"> & Partial<Commissioned>): Written;
  machineWith(this: void, keys: Keys, tables?: MeasuredTables): Machine;
}

export function isCommissioned(text: string): boolean {
  return text.includes(`# ${MARK}`);
}

/** Whether a file has a name that only the commissioning of this machine file gives. */
export function isTableOf(output: string, path: string): boolean {
  const [{ dir, name }, table] = [parse(resolve(output)), parse(resolve(path))];
  const rest = table.base.slice(name.length);
  return table.dir === dir && table.base.startsWith(name) && /^\.[a-z]+-[xyz]\.[\da-f]{8}\.json$/.test(rest);
}

/** Throws an InputError if the sheet is no machine file. */
export function readSheet(original: string, file: string, output: string): DataSheet {
  const stated = parseMachine(original, file);
  const lineEnd = /\r\n|\r|\n/.exec(original)?.[0] ?? "\n";
  const lines = original.split(/\r\n|\r|\n/).filter((line) => !line.startsWith(NOTE));
  const own = withoutMarked(lines.join("\n"), MARKED);
  const machine = own === lines.join("\n") ? stated : parseMachine(own, file);
  const [from, to] = [file, output].map((it) => dirname(resolve(it)));
  const moved = withStrings(own, (keys, value) =>
    from !== to && PATH_KEYS.test(keys.join(".")) && !isAbsolute(value)
      ? relative(to, resolve(from, value)).replaceAll(sep, "/")
      : value,
  );

  const written: DataSheet["written"] = ({ keys, tables = [], notMeasured = [] }) => {
    const all = structuredClone(keys);
    const files = tables.map((table) => {
      const text = tableText(table, "mprog commission");
      const digest = createHash("sha256").update(text).digest("hex").slice(0, 8);
      const name = `${parse(output).name}.${table.kind}-${table.axis!.toLowerCase()}.${digest}.json`;
      ["axis", table.axis!, "tables"].reduce((inner, key) => (inner[key] ??= {}) as Keys, all)[table.kind] = name;
      return { path: resolve(to, name), text };
    });
    const text = withKeys(moved, all, LAYOUT) + notMeasured.map((it) => `${NOTE}${it.replace(/\s+/g, " ")}\n`).join("");
    const read = parseMachine(text, output);
    const held = read.tables.map((it) => ({ ...it, text: files.find(({ path }) => path === it.path)?.text }));
    return { text: text.replaceAll("\n", lineEnd), tables: files, machine: { ...read, tables: held } };
  };

  return {
    stated,
    machine: { ...machine, tables: machine.tables.filter(({ kind }) => kind === "nonlinearity") },
    written,
    machineWith: (keys, tables) => written({ keys, tables }).machine,
  };
}
