// The compensations that a program has switched on.
import { AXES, concerns, type IrRecord, type RecordOf } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import type { ErrorMap } from "../../models/error-map.js";
import { type NonlinearityTable, tableOf, type Tables } from "../tables.js";

export class Settings {
  air: RecordOf<"air"> | undefined = undefined;
  expansionPerK = 0;
  /** By X, Y and Z. */
  readonly maps: ErrorMap[] = AXES.map(() => ({}));
  readonly ellipses: (NonlinearityTable | undefined)[] = AXES.map(() => undefined);
  /** Counts the changes. */
  revision = 0;

  apply(record: IrRecord, axes: readonly AxisSpec[], tables: Tables): void {
    const { maps, ellipses } = this;
    const indices = axes.filter(({ name }) => !("axes" in record) || concerns(record, name)).map(({ index }) => index);
    const disabled = record.op === "disable" && record.feature;
    if (record.op === "air") this.air = record;
    else if (record.op === "thermal") this.expansionPerK = record.expansionPerK;
    else if (record.op === "load" && record.table === "errormap") {
      for (const i of indices) maps[i] = overlaid(maps[i], tableOf(tables, "errormap", record.path).map);
    } else if (record.op === "load" && record.table === "nonlinearity") {
      for (const i of indices) ellipses[i] = tableOf(tables, "nonlinearity", record.path);
    } else if (disabled === "air") this.air = undefined;
    else if (disabled === "thermal") this.expansionPerK = 0;
    else if (disabled === "errormap") for (const i of indices) maps[i] = {};
    else if (disabled === "nonlinearity") for (const i of indices) ellipses[i] = undefined;
    else return;
    this.revision++;
  }
}

/** A map replaces only the parts that it has, so that a screw's map and a guideway's can be used together. */
function overlaid(old: ErrorMap, { screw = old.screw, straightness, mirror }: ErrorMap): ErrorMap {
  return { screw, straightness: { ...old.straightness, ...straightness }, mirror: { ...old.mirror, ...mirror } };
}
