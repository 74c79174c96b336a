// The records of earlier commands that are still in force: no more of them than there are things to set.
import type { Diagnostic, Span } from "../lang/diagnostic.js";
import { onAxes } from "../lang/directives/traits.js";
import { type IrRecord, type RecordOf, traitsOf } from "../lang/ir.js";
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

/** Those that the planner needs at the start of each pass. */
export function isPlanning({ record }: RetainedSetting): boolean {
  return traitsOf(record).session === "planning";
}

export function isOutput({ record }: RetainedSetting): boolean {
  return traitsOf(record).session === "output";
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

function slotsOf(record: IrRecord, table: Table | undefined): readonly string[] {
  if (record.op !== "load" || table?.kind !== "errormap") return traitsOf(record).sets;
  // A map replaces only the parts that it has.
  const { screw, straightness = {}, mirror = {} } = table.map;
  const curves = Object.entries({ straightness, mirror }).flatMap(([kind, byAxis]) =>
    Object.keys(byAxis).map((axis) => `/${kind} ${axis}`),
  );
  return onAxes(record, "errormap", screw ? ["/screw", ...curves] : curves);
}
