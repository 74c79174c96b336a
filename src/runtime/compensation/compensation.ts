import { AXES, concerns, type IrRecord, type RecordOf } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import type { ErrorMap } from "../../models/error-map.js";
import type { Quadrature, Sensors } from "../rig.js";
import { type NonlinearityTable, tableOf, type Tables } from "../tables.js";
import { LaserCorrection } from "./laser-correction.js";
import { ScrewCorrection } from "./screw-correction.js";

/** A change is as good as complete when no more than this is left of it. */
const BLENDED_MM = 1e-6;

/**
 * The compensations that a program has switched on. Every change, by a directive or a sensor's step, is blended in.
 * The sensors' arrays are in the order of the machine's axes; every other vector is X, Y, Z.
 */
export class Compensation {
  /** Until this is set, `screwOffsets` gives zeros and need not be called. */
  offsetsScrews = false;

  private readonly machine: Machine;
  private readonly tables: Tables;
  private readonly laser: LaserCorrection;
  private readonly screws: ScrewCorrection;
  private readonly maps: ErrorMap[] = AXES.map(() => ({}));
  private readonly ellipses: (NonlinearityTable | undefined)[] = AXES.map(() => undefined);

  constructor(machine: Machine, tables: Tables) {
    this.machine = machine;
    this.tables = tables;
    this.laser = new LaserCorrection(machine);
    this.screws = new ScrewCorrection(machine);
  }

  /** True while a change is still on its way in, so that the measured position is not yet the best known. */
  get blending(): boolean {
    return this.laser.changing || this.laser.blend.holdsMoreThan(BLENDED_MM);
  }

  /** The air sensor's readings are in use. */
  get readsAir(): boolean {
    const { air } = this.laser.climate;
    return air !== undefined && [air.celsius, air.pascals, air.humidityPercent].includes(undefined);
  }

  /** Takes any record, and ignores those that are not about air, heat, error maps or non-linearity. */
  apply(record: IrRecord): void {
    if (!this.set(record)) return;
    this.laser.change(this.maps, this.ellipses);
    this.screws.change(this.maps);
    this.offsetsScrews ||= record.op === "thermal" || (record.op === "load" && record.table === "errormap");
  }

  /** Call it once a period from the first. Throws a Fault if a sensor that is in use cannot be right. */
  measure(sensors: Sensors, quadrature: Quadrature | undefined, measuredMm: Float64Array): void {
    this.laser.measure(sensors, quadrature, measuredMm);
  }

  /** The inverse of the last `measure`, but for the periodic error: what the lasers report with the tool there. */
  rawLaser(wantedMm: Float64Array, rawMm: Float64Array): void {
    this.laser.rawLaser(wantedMm, rawMm);
  }

  /** What to add to the screws' set points. Call it once a period; `direction` ramps between −1 and +1. */
  screwOffsets(referenceMm: Float64Array, direction: Float64Array, offsetsMm: Float64Array): void {
    this.screws.partExpansion = this.laser.climate.expansion;
    this.screws.offsets(referenceMm, direction, offsetsMm);
  }

  private set(record: IrRecord): boolean {
    if (record.op === "load") return this.load(record);
    if (record.op === "disable") return this.disable(record);
    if (record.op === "air") this.laser.climate.air = record;
    else if (record.op === "thermal") this.laser.climate.expansionPerK = record.expansionPerK;
    else return false;
    return true;
  }

  private load(record: RecordOf<"load">): boolean {
    if (record.table === "errormap") {
      const { map } = tableOf(this.tables, "errormap", record.path);
      // A map replaces only the parts that it has, so that a screw's map and a guideway's can be used together.
      for (const index of this.indicesOf(record)) {
        const old = this.maps[index];
        this.maps[index] = {
          screw: map.screw ?? old.screw,
          straightness: { ...old.straightness, ...map.straightness },
          mirror: { ...old.mirror, ...map.mirror },
        };
      }
    } else if (record.table === "nonlinearity") {
      const table = tableOf(this.tables, "nonlinearity", record.path);
      for (const index of this.indicesOf(record)) this.ellipses[index] = table;
    } else return false;
    return true;
  }

  private disable(record: RecordOf<"disable">): boolean {
    if (record.feature === "air") this.laser.climate.air = undefined;
    else if (record.feature === "thermal") this.laser.climate.expansionPerK = 0;
    else if (record.feature === "errormap") for (const index of this.indicesOf(record)) this.maps[index] = {};
    else if (record.feature === "nonlinearity")
      for (const index of this.indicesOf(record)) this.ellipses[index] = undefined;
    else return false;
    return true;
  }

  private indicesOf(record: RecordOf<"load" | "disable">): number[] {
    return this.machine.axes.filter((axis) => concerns(record, axis.name)).map((axis) => axis.index);
  }
}
