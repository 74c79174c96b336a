// The records of earlier commands that are still in force: no more of them than there are things to set.
import type { Diagnostic, Span } from "../lang/diagnostic.js";
import { AXES, type IrRecord, type RecordOf } from "../lang/ir.js";
import { type Table, tableKey, type Tables } from "../runtime/tables.js";

export type SourceExcerpt = Span & Pick<Diagnostic, "sourceText">;

export interface RetainedSetting {
  record: IrRecord;
  /** What it set that nothing has set since, such as `pid fine ki X`. */
  slots: readonly string[];
  /** Where it was written. */
  place: SourceExcerpt;
  /** As it was read for a `load`. The file may have changed since. */
  table?: Table;
}

const WHOLE_MACHINE = ["air", "thermal", "leveling", "cutting", "pulses"];
const OUTPUTS = ["spindle", "coolant", "output", "pulses"];
const PLANNING = ["mode", "path", "limits"];

/** Those that the planner needs at the start of each pass. */
export function isPlanning({ record }: RetainedSetting): boolean {
  return PLANNING.includes(record.op);
}

export function isOutput({ record }: RetainedSetting): boolean {
  return OUTPUTS.includes(record.op);
}

export function tablesOf(settings: readonly RetainedSetting[]): Map<string, Table> {
  return new Map(
    settings.flatMap(({ record, table }) => (table && record.op === "load" ? [[tableKey(record), table]] : [])),
  );
}

/** Replaying the result has the effect of replaying the settings and then the record. */
export function withSetting(
  settings: readonly RetainedSetting[],
  record: IrRecord,
  tables: Tables,
  place: () => SourceExcerpt,
): readonly RetainedSetting[] {
  const table = record.op === "load" ? tables.get(tableKey(record)) : undefined;
  const slots = slotsOf(record, table);
  if (slots.length === 0) return settings;
  const isSet = (old: string): boolean => slots.some((slot) => old === slot || old.startsWith(`${slot}/`));
  const kept = settings
    .map((setting) => ({ ...setting, slots: setting.slots.filter((slot) => !isSet(slot)) }))
    .filter((setting) => setting.slots.length > 0);
  // Its line means nothing in a later command.
  const added = { record: { ...record, sourceLine: 1, sourceFile: undefined }, slots, place: place(), table };
  return [...(record.op === "load" ? outOfTheWay(kept, record) : kept), added];
}

/** An earlier table that was read from the same path, and still serves another axis, gets a name of its own. */
function outOfTheWay(settings: RetainedSetting[], load: RecordOf<"load">): RetainedSetting[] {
  const taken = tablesOf(settings);
  let path = load.path;
  for (let n = 1; taken.has(tableKey({ ...load, path })); n++) path = `${load.path} (earlier reading ${n})`;
  return settings.map((setting) => {
    const { record } = setting;
    const clashes = record.op === "load" && tableKey(record) === tableKey(load);
    return clashes ? { ...setting, record: { ...record, path } } : setting;
  });
}

/** A new kind of record does not compile until it is listed here. */
function slotsOf(record: IrRecord, table: Table | undefined): string[] {
  const axes = ("axes" in record ? record.axes : undefined) ?? AXES;
  const onAxes = (name: string, parts = [""]): string[] =>
    WHOLE_MACHINE.includes(name) ? [name] : axes.flatMap((axis) => parts.map((part) => `${name} ${axis}${part}`));
  const given = (values: object, ...names: string[]): string[] =>
    Object.entries(values).flatMap(([name, value]) => (value !== undefined && names.includes(name) ? `/${name}` : []));
  switch (record.op) {
    case "mode":
    case "path":
    case "air":
    case "thermal":
    case "cutting":
    case "pulses":
    case "spindle":
    case "coolant":
      return [record.op];
    case "output":
      return [`${record.kind} ${record.output}`];
    case "lead":
    case "notch":
    case "lowpass":
      return onAxes(record.op);
    case "enable":
    case "disable":
      return onAxes(record.feature);
    case "limits":
      return onAxes("limits", given(record, "velocityMmPerS", "accelerationMmPerS2", "jerkMmPerS3"));
    case "handover":
      return onAxes("handover", given(record, "crawlMmPerS", "catchUpHz"));
    case "pid":
      // A new ki clears kii.
      return onAxes(`pid ${record.loop}`, given({ ...record, kii: record.kii ?? record.ki }, "kp", "ki", "kd", "kii"));
    case "load": {
      if (table?.kind !== "errormap") return onAxes(record.table);
      // A map replaces only the parts that it has.
      const { screw, straightness = {}, mirror = {} } = table.map;
      const curves = Object.entries({ straightness, mirror }).flatMap(([kind, byAxis]) =>
        Object.keys(byAxis).map((axis) => `/${kind} ${axis}`),
      );
      return onAxes("errormap", screw ? ["/screw", ...curves] : curves);
    }
    case "rapid":
    case "line":
    case "arc":
    case "spline":
    case "asphere":
    case "scan":
    case "dwell":
    case "settle":
    case "mark":
    case "expect":
    case "pause":
    case "tool":
    case "message":
      return [];
  }
}
