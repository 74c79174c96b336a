// A uMD read-out. With `phase_per_count` it is heterodyne; without, it is a uMD2 that counts quadrature.
import type { UmdSpec } from "./definition.js";
import type { EmulatedDevice, Plant, Send } from "../emulation/plant.js";

/** The split frequency of a Zeeman laser. */
const REFERENCE_HZ = 2e6;
const MISSING_MEAS_EDGE = 0x800;
const SLOTS = 32;

export const emulate = (plant: Plant, send: Send, spec: UmdSpec): EmulatedDevice => new UmdEmulator(plant, send, spec);

class UmdEmulator implements EmulatedDevice {
  private readonly plant: Plant;
  private readonly send: Send;
  private readonly spec: UmdSpec;
  /** For each of the read-out's three axes. */
  private readonly counts = [0, 0, 0];
  /** It counts from wherever it was switched on, which is not the stage's zero. */
  private readonly originCounts = [-158_204, 31_250, -9000];
  private readonly phases = [0, 0, 0];
  private sequence = 90_114;
  private samples = 0;

  constructor(plant: Plant, send: Send, spec: UmdSpec) {
    this.plant = plant;
    this.send = send;
    this.spec = spec;
    plant.onTick(() => {
      if (plant.seconds * spec.settings.sampleHz + 1e-6 < this.samples + 1) return;
      this.samples++;
      this.sample();
    });
  }

  /** The firmware never reads its input. */
  receive(): void {}

  reset(): void {
    this.counts.forEach((count, i) => (this.originCounts[i] += count));
    this.counts.fill(0);
    this.sequence = 0;
  }

  private sample(): void {
    const { sensor: axes, settings: laser } = this.spec;
    const { phasePerCount } = laser;
    const reference = phasePerCount ? Math.round(REFERENCE_HZ / laser.sampleHz) : 0;
    const fields = ["0 0 0 0", "0 0 0 0", "0 0 0 0"];
    axes.forEach(({ channel, reversed, slot }) => {
      const i = Number(channel) - 1;
      const exact = (this.plant.sensors.laserMm[slot] / laser.countMm) * (reversed ? -1 : 1);
      const before = this.counts[i];
      // With no beam the count stands still, and only heterodyne firmware can tell.
      const lit = !Number.isNaN(exact);
      if (lit) {
        const whole = phasePerCount ? (phasePerCount > 0 ? Math.floor(exact) : Math.ceil(exact)) : Math.round(exact);
        this.counts[i] = (whole - this.originCounts[i]) | 0;
        this.phases[i] = Math.floor((exact - whole) * (phasePerCount ?? 0));
      }
      const change = (this.counts[i] - before) | 0;
      const phase = !lit && this.isUmd1 ? MISSING_MEAS_EDGE : this.phases[i];
      fields[i] = `${lit && reference ? reference + change : 0} ${this.counts[i]} ${change} ${phase}`;
    });
    const others = axes.some((axis) => axis.channel !== 1) ? ` ${fields[1]} ${fields[2]}` : "";
    this.send(`${reference} ${fields[0]} ${this.sequence} ${this.slowChannel()}${others}\r\n`);
    this.sequence++;
  }

  private get isUmd1(): boolean {
    return Math.abs(this.spec.settings.phasePerCount ?? 0) === 256;
  }

  private slowChannel(): string {
    const { sensor: axes, settings: laser } = this.spec;
    const thermometer = (number: number): number =>
      number === laser.materialSensor ? Math.round(this.plant.sensors.materialCelsius * 100) : -1;
    switch (this.sequence % SLOTS) {
      case 1:
        return `10 ${this.isUmd1 ? 6000 : laser.phasePerCount ? 26_407 : 126}`;
      case 2:
        return `8 ${Math.round(laser.sampleHz * 100)}`;
      case 3:
        return `3 ${thermometer(1)}`;
      case 4:
        return `4 ${thermometer(2)}`;
      case 13:
        return `20 ${laser.phasePerCount ? 256 : 256 * 16 + axes.length}`;
      default:
        return "0 0";
    }
  }
}
