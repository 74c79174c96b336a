// A machine file in the making. A value comes from --set, else from the device, else from the user, or is left unfilled.
import { DRIVERS } from "../../drivers/table.js";
import { InputError } from "../../lang/diagnostic.js";
import { printable, wrapped } from "../../lang/render.js";
import { UNFILLED } from "../../machine/description.js";
import { complaint, deviceKeys, readKeys, roleKeys } from "../../machine/device-keys.js";
import type { Role } from "../../machine/devices.js";
import { machineFileSchema } from "../../machine/schema.js";
import { PIEZO_KEYS } from "../../machine/sections/axis.js";
import type { Problem } from "../../machine/toml-table.js";
import type { Value } from "./device-option.js";

/** Gives the user's answer, or nothing. `complaintOf` says what is wrong with one. */
export type Ask = (
  path: string,
  hint: string,
  complaintOf: (value: Value) => string | undefined,
) => Promise<Value | undefined>;

const TABLE = /^(?:(devices\.[\w-]+|axis\.[XYZ](?:\.(?:coarse|piezo|sensor))?|[\w-]+)\.)?(.+)$/;
const LINE_COLUMNS = 117;

export class Draft {
  private readonly tables = new Map<string, { remarks: string[]; keys: Map<string, [Value, note?: string]> }>();
  private readonly settings: ReadonlyMap<string, Value>;
  private readonly used = new Set<string>();
  private readonly ask: Ask | undefined;

  constructor(settings: ReadonlyMap<string, Value> = new Map(), ask?: Ask) {
    [this.settings, this.ask] = [settings, ask];
  }

  /** A comment under a table's heading. The top of the file is the table "". */
  remark(table: string, ...remarks: string[]): void {
    if (!this.tables.has(table)) this.tables.set(table, { remarks: [], keys: new Map() });
    this.tables.get(table)!.remarks.push(...remarks);
  }

  get(path: string): Value | undefined {
    const [, table = "", key] = TABLE.exec(path)!;
    const value = this.tables.get(table)?.keys.get(key)?.[0];
    return value === UNFILLED ? undefined : value;
  }

  /** What --set has for it. As in a machine file, a key of `axis` holds for each axis. */
  given(path: string): Value | undefined {
    const key = this.settings.has(path) ? path : path.replace(/^axis\.[XYZ]\./, "axis.");
    this.used.add(key);
    return this.settings.get(key);
  }

  put(path: string, value: Value, note?: string): void {
    const [, table = "", key] = TABLE.exec(path)!;
    const given = this.given(path);
    const problem = given !== undefined && this.problemOf(path, given);
    if (problem) throw new InputError(`--set: ${problem.message}`, problem.hint);
    this.remark(table);
    this.tables.get(table)!.keys.set(key, given === undefined ? [value, note] : [given]);
  }

  /** For a key that the file cannot do without. `hint` says where to find its value. */
  async need(path: string, hint: string, reported = this.get(path), note?: string): Promise<void> {
    const value =
      reported ?? this.given(path) ?? (await this.ask?.(path, hint, (it) => this.problemOf(path, it)?.message));
    this.put(path, value ?? UNFILLED, value === undefined ? `FILL IN. ${hint}` : note);
  }

  /** Adds the settings that nothing has called for. */
  finish(): void {
    for (const [path, value] of this.settings) if (!this.used.has(path)) this.put(path, value);
  }

  get unfilled(): string[] {
    return [...this.tables].flatMap(([table, { keys }]) =>
      [...keys].flatMap(([key, [value]]) => (value === UNFILLED ? `${table}.${key}` : [])),
    );
  }

  text(): string {
    const blocks = [...this.tables].map(([table, { remarks, keys }]) => [
      ...(table ? [`[${table}]`] : []),
      ...remarks.flatMap((it) => wrapped(printable(it), LINE_COLUMNS)).map((line) => `# ${line}`),
      ...[...keys].map(([key, [value, note]]) => `${key} = ${spelled(value)}${note ? ` # ${printable(note)}` : ""}`),
    ]);
    return `${blocks.map((lines) => lines.join("\n")).join("\n\n")}\n`;
  }

  /** What is wrong with one value by itself. */
  private problemOf(path: string, value: Value): Omit<Problem, "keys"> | undefined {
    const [, table = "", key] = TABLE.exec(path)!;
    const [first, second, role] = table.split(".");
    const wired = first === "devices" || (first === "axis" && role && !(role === "piezo" && PIEZO_KEYS.includes(key)));
    if (!wired) {
      const nested = path.split(".").reduceRight<unknown>((inner, name) => ({ [name]: inner }), value);
      const [issue] = machineFileSchema.safeParse(nested, { reportInput: true }).error?.issues ?? [];
      const message = issue?.code === "unrecognized_keys" ? "is no key" : issue && complaint(issue);
      return message ? { message: `${path} ${message}.`, hint: "docs/machine.md lists every key." } : undefined;
    }
    const driver = this.get(`devices.${role ? String(this.get(`${table}.device`)) : second}.driver`);
    if (!driver) return { message: `The machine has no ${table}.`, hint: "Without --set, see what the file holds." };
    const { definition } = DRIVERS[String(driver)];
    const problems: Problem[] = [];
    const keys = role ? roleKeys(definition, role as Role) : deviceKeys(definition);
    readKeys(keys, { [key]: value }, (name) => [table, name], problems);
    return problems.find(({ keys }) => keys[1] === key);
  }
}

function spelled(value: Value): string {
  return Array.isArray(value)
    ? `[${value.map(spelled).join(", ")}]`
    : JSON.stringify(value).replace(/\x7f/g, "\\u007f");
}
