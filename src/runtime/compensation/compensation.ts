import type { IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import type { Quadrature, Sensors } from "../rig.js";
import type { Tables } from "../tables.js";
import { Blend } from "./blend.js";
import { ClimateScale } from "./climate.js";
import { crossTerms } from "./cross-terms.js";
import { periodicError, type RemovePeriodicError } from "./periodic-error.js";
import { screwCorrection, type ScrewOffsets } from "./screw-correction.js";
import { Settings } from "./settings.js";

/** A change is as good as complete when no more than this is left of it. */
const BLENDED_MM = 1e-6;
/** Air sensors are slow; looking no more often than this bounds the cost of one that never repeats itself. */
const SENSOR_SECONDS = 0.02;

/**
 * From what the lasers report to where the tool is on the part. Every change, by a directive or a sensor's step, is
 * blended in. The sensors' arrays are in the order of the machine's axes; every other vector is X, Y, Z.
 */
export class Compensation {
  /** Until this is set, `screwOffsets` gives zeros and need not be called. */
  offsetsScrews = false;
  readonly screwOffsets: ScrewOffsets;
  private readonly machine: Machine;
  private readonly tables: Tables;
  private readonly settings = new Settings();
  private readonly climate = new ClimateScale();
  private readonly blend: Blend;
  private readonly beforeMm = new Float64Array(3);
  private revision = 0;
  private ticksToSensors = 0;
  private started = false;
  private startQuadrature: Quadrature | undefined;
  private periodic: RemovePeriodicError[] = [];
  private addMirrors = crossTerms([]);

  constructor(machine: Machine, tables: Tables) {
    this.machine = machine;
    this.tables = tables;
    this.blend = new Blend(machine.periodSeconds);
    this.screwOffsets = screwCorrection(this.settings, this.climate, machine.periodSeconds);
  }

  /** True while a change is still on its way in, so that the measured position is not yet the best known. */
  get blending(): boolean {
    return this.revision !== this.settings.revision || this.blend.holdsMoreThan(BLENDED_MM);
  }

  /** The air sensor's readings are in use. */
  get readsAir(): boolean {
    const { air } = this.settings;
    return air !== undefined && [air.celsius, air.pascals, air.humidityPercent].includes(undefined);
  }

  /** Takes any record. One about air, heat, error maps or non-linearity takes effect at the next reading. */
  apply(record: IrRecord): void {
    this.settings.apply(record, this.machine.axes, this.tables);
    if (this.revision !== this.settings.revision) this.ticksToSensors = 0;
    this.offsetsScrews ||= record.op === "thermal" || (record.op === "load" && record.table === "errormap");
  }

  /** Call it once a period from the first. Throws a Fault if a sensor that is in use cannot be right. */
  measure(sensors: Sensors, quadrature: Quadrature | undefined, measuredMm: Float64Array): void {
    if (--this.ticksToSensors < 0) this.refresh(sensors, quadrature, measuredMm);
    this.correct(sensors, quadrature, measuredMm);
    if (this.blend.active) this.blend.soften(measuredMm);
  }

  /** The inverse of the last `measure`, but for the periodic error: what the lasers report with the tool there. */
  rawLaser(wantedMm: Float64Array, rawMm: Float64Array): void {
    const { climate, beforeMm: flatMm } = this;
    for (let i = 0; i < 3; i++) flatMm[i] = wantedMm[i] + this.blend.heldMm[i];
    this.addMirrors?.(1, wantedMm, flatMm);
    for (const { index, deadPathMm } of this.machine.axes) {
      rawMm[index] = (flatMm[index] - deadPathMm * climate.deadPathScale) / climate.scale;
    }
  }

  private correct(sensors: Sensors, quadrature: Quadrature | undefined, measuredMm: Float64Array): void {
    const { axes } = this.machine;
    const { scale, deadPathScale } = this.climate;
    measuredMm[0] = measuredMm[1] = measuredMm[2] = 0;
    for (let slot = 0; slot < axes.length; slot++) {
      measuredMm[axes[slot].index] = sensors.laserMm[slot] * scale + axes[slot].deadPathMm * deadPathScale;
    }
    if (quadrature) for (let i = 0; i < this.periodic.length; i++) this.periodic[i](quadrature, measuredMm);
    this.addMirrors?.(-1, measuredMm, measuredMm);
  }

  /** Takes in a new directive or sensor reading. The jump that it would cause goes to the blend. */
  private refresh(sensors: Sensors, quadrature: Quadrature | undefined, afterMm: Float64Array): void {
    const { settings, machine, started } = this;
    if (!started)
      this.startQuadrature = quadrature && { cosine: quadrature.cosine.slice(), sine: quadrature.sine.slice() };
    this.started = true;
    this.ticksToSensors = Math.ceil(SENSOR_SECONDS / machine.periodSeconds);
    if (!this.climate.read(sensors, settings) && this.revision === settings.revision) return;

    this.correct(sensors, quadrature, this.beforeMm);
    if (this.revision !== settings.revision) this.takeTables();
    this.climate.update(settings, machine.laser.wavelengthNm);
    this.correct(sensors, quadrature, afterMm);
    if (started) this.blend.hold(this.beforeMm, afterMm);
  }

  private takeTables(): void {
    const { maps, ellipses, revision } = this.settings;
    this.revision = revision;
    this.periodic = this.machine.axes.flatMap((axis, slot) => {
      const table = ellipses[axis.index];
      return table ? periodicError(table, axis, slot, this.machine.laser, this.startQuadrature) : [];
    });
    this.addMirrors = crossTerms(maps.map((map) => map.mirror));
  }
}
