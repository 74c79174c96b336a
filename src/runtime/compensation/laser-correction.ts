import type { Machine } from "../../machine/machine.js";
import type { ErrorMap } from "../../models/error-map.js";
import type { Quadrature, Sensors } from "../rig.js";
import type { NonlinearityTable } from "../tables.js";
import { Blend } from "./blend.js";
import { ClimateScale } from "./climate.js";
import { CrossTerms } from "./cross-terms.js";
import { PeriodicError } from "./periodic-error.js";

/** Air sensors are slow; looking no more often than this bounds the cost of one that never repeats itself. */
const SENSOR_SECONDS = 0.02;

/** From what the lasers report to where the tool is on the part. */
export class LaserCorrection {
  readonly climate: ClimateScale;
  readonly blend: Blend;

  private readonly machine: Machine;
  private readonly indices: Int32Array;
  private readonly deadPathsMm: Float64Array;
  private readonly sensorTicks: number;
  private readonly beforeMm = new Float64Array(3);
  private ticksToSensors = 0;
  private started = false;
  private startQuadrature: Quadrature | undefined;
  private periodic: PeriodicError[] = [];
  private mirrors = new CrossTerms([]);
  private next: { maps: readonly ErrorMap[]; ellipses: readonly (NonlinearityTable | undefined)[] } | undefined;

  constructor(machine: Machine) {
    this.machine = machine;
    this.indices = Int32Array.from(machine.axes, (axis) => axis.index);
    this.deadPathsMm = Float64Array.from(machine.axes, (axis) => axis.deadPathMm);
    this.sensorTicks = Math.ceil(SENSOR_SECONDS / machine.periodSeconds);
    this.climate = new ClimateScale(machine.laser.wavelengthNm);
    this.blend = new Blend(machine.periodSeconds);
  }

  get changing(): boolean {
    return this.next !== undefined;
  }

  /** These tables, by X, Y and Z, and the settings of `climate`, take effect at the next reading. */
  change(maps: readonly ErrorMap[], ellipses: readonly (NonlinearityTable | undefined)[]): void {
    this.next = { maps, ellipses };
    this.ticksToSensors = 0;
  }

  measure(sensors: Sensors, quadrature: Quadrature | undefined, measuredMm: Float64Array): void {
    if (--this.ticksToSensors < 0) this.refresh(sensors, quadrature, measuredMm);
    this.correct(sensors, quadrature, measuredMm);
    if (this.blend.active) this.blend.soften(measuredMm);
  }

  rawLaser(wantedMm: Float64Array, rawMm: Float64Array): void {
    const { indices, deadPathsMm, climate, beforeMm: flatMm } = this;
    for (let i = 0; i < 3; i++) flatMm[i] = wantedMm[i] + this.blend.heldMm[i];
    this.mirrors.add(1, wantedMm, flatMm);
    for (let slot = 0; slot < indices.length; slot++) {
      rawMm[indices[slot]] = (flatMm[indices[slot]] - deadPathsMm[slot] * climate.deadPathScale) / climate.scale;
    }
  }

  private correct(sensors: Sensors, quadrature: Quadrature | undefined, measuredMm: Float64Array): void {
    const { indices, deadPathsMm, periodic } = this;
    const { scale, deadPathScale } = this.climate;
    measuredMm[0] = measuredMm[1] = measuredMm[2] = 0;
    for (let slot = 0; slot < indices.length; slot++) {
      measuredMm[indices[slot]] = sensors.laserMm[slot] * scale + deadPathsMm[slot] * deadPathScale;
    }
    if (quadrature) {
      for (let i = 0; i < periodic.length; i++) {
        periodic[i].read(quadrature);
        measuredMm[indices[periodic[i].slot]] -= periodic[i].errorMm;
      }
    }
    this.mirrors.add(-1, measuredMm, measuredMm);
  }

  /** Takes in a new directive or sensor reading. The jump that it would cause goes to the blend. */
  private refresh(sensors: Sensors, quadrature: Quadrature | undefined, afterMm: Float64Array): void {
    const first = !this.started;
    if (first && quadrature)
      this.startQuadrature = { cosine: quadrature.cosine.slice(), sine: quadrature.sine.slice() };
    this.started = true;
    this.ticksToSensors = this.sensorTicks;
    if (!this.climate.read(sensors) && !this.next) return;

    this.correct(sensors, quadrature, this.beforeMm);
    this.takeTables();
    this.climate.update();
    this.correct(sensors, quadrature, afterMm);
    if (!first) this.blend.hold(this.beforeMm, afterMm);
  }

  private takeTables(): void {
    if (!this.next) return;
    const { maps, ellipses } = this.next;
    const { axes, laser } = this.machine;
    this.next = undefined;
    this.periodic = axes.flatMap(({ name, index }, slot) => {
      const table = ellipses[index];
      return table ? new PeriodicError(table, name, slot, laser, this.startQuadrature) : [];
    });
    this.mirrors = new CrossTerms(maps.map((map) => map.mirror));
  }
}
