import { AXES, concerns, type Mode, type Motion, type RecordOf, type Vector } from "../../lang/ir.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";

const NAMES = ["velocityMmPerS", "accelerationMmPerS2", "jerkMmPerS3"] as const;

/** What each axis may do in one kind of move. */
export type AxisLimits = Record<(typeof NAMES)[number], Vector>;
type Kind = "rapid" | "feed" | "fine";

/** A third difference magnifies the rounding of a position about 1e12 times; this leaves room for that of ten metres. */
const ROUNDING_MARGIN = 0.997;

/** The machine's limits, as the program's `set limits` lines have lowered them so far. */
export class Limits {
  private byKind: Partial<Record<Kind, AxisLimits>> = {};
  private readonly specs: AxisSpec[];
  private readonly ceilings: Partial<RecordOf<"limits">>[] = [{}, {}, {}];

  constructor({ axes }: Machine) {
    // Lint lets no move use an axis that the machine lacks, so any axis's limits can stand in for it.
    this.specs = AXES.map((name) => axes.find((axis) => axis.name === name) ?? axes[0]);
  }

  /** The same object until they change. */
  of({ op }: Motion, mode: Mode): AxisLimits {
    const kind = mode === "fine" ? "fine" : op === "rapid" ? "rapid" : "feed";
    return (this.byKind[kind] ??= {
      velocityMmPerS: this.lowered("velocityMmPerS", kind, 1),
      accelerationMmPerS2: this.lowered("accelerationMmPerS2", kind, ROUNDING_MARGIN),
      jerkMmPerS3: this.lowered("jerkMmPerS3", kind, ROUNDING_MARGIN),
    });
  }

  /** A value replaces the one that an earlier record gave, so a program can raise a limit again, up to the machine's. */
  apply(record: RecordOf<"limits">): void {
    for (const ceiling of this.ceilings.filter((_, i) => concerns(record, AXES[i]))) {
      for (const name of NAMES) ceiling[name] = record[name] ?? ceiling[name];
    }
    this.byKind = {};
  }

  private lowered(name: keyof AxisLimits, kind: Kind, margin: number): Vector {
    const own = this.specs.map((spec) => (name === "velocityMmPerS" ? spec[name] : spec[kind][name]));
    return own.map((value, i) => margin * Math.min(value, this.ceilings[i][name] ?? Infinity)) as Vector;
  }
}
