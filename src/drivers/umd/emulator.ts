// A uMD read-out. Unless the machine file names a firmware, it runs one that suits `phase_per_count`, with no faults.
import type { Machine } from "../../machine/machine.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../emulation/plant.js";
import type { UmdSpec } from "./definition.js";

/** The split frequency of a Zeeman laser. */
const REFERENCE_HZ = 2e6;
const MISSING_MEAS_EDGE = 0x800;
const SLOTS = 32;
/** What each firmware gives for its version. */
const VERSIONS = { "1.26": 126, "2.47": 247, "57.04": 57, "59.01": 59, "60.00": 60, "264.07": 264 + (7 << 16) };
/** v57 and v60 print the wrong end of a ring of so many lines, and so print one twice whenever two are waiting. */
const RING = { lines: 25, twoWaitEvery: 97 };

export function emulate(
  plant: EmulatedPlant,
  send: Send,
  { settings, sensor }: UmdSpec,
  { laser }: Machine,
): EmulatedDevice {
  const { countMm, sampleHz, phasePerCount = 0, materialSensor } = settings;
  const firmware = settings.firmware ?? (Math.abs(phasePerCount) === 256 ? "59.01" : phasePerCount ? "264.07" : "1.26");
  const [isUmd1, printsLate] = [/^(5|60)/.test(firmware), /^(57|60)/.test(firmware)];
  const phaseScale =
    firmware !== "264.07" ? (isUmd1 ? phasePerCount : 0) : Math.abs(phasePerCount) === 256 ? -256 : -65_536;
  const reference = firmware === "1.26" ? 0 : Math.round(REFERENCE_HZ / sampleHz);
  // Unless the file gives more passes, the optics are those of a plane mirror.
  const perCycle = Math.max(1, Math.round((1e-6 * laser.wavelengthNm) / (2 * Math.max(2, laser.passes) * countMm)));
  const several = sensor.some(({ channel }) => channel !== 1);
  // It counts from wherever it was switched on, which is not the stage's zero.
  const axes = [-158_204, 31_250, -9000].map((origin, i) => {
    return { origin, counts: 0, wired: sensor.find(({ channel }) => channel === i + 1) };
  });
  const ring: string[] = [];
  let [sequence, samples, bootCelsius] = [90_114, 0, plant.sensors.materialCelsius];

  /** MEAS cycles, count, its change, and phase. With no beam a heterodyne count runs off at the rate of REF. */
  function measure(axis: (typeof axes)[0]): number[] {
    const { wired, origin, counts: before } = axis;
    const exact = wired ? (plant.sensors.laserMm[wired.slot] / countMm) * (wired.reversed ? -1 : 1) : NaN;
    const whole = phaseScale > 0 ? Math.floor(exact) : phaseScale < 0 ? Math.ceil(exact) : Math.round(exact);
    axis.counts = (Number.isNaN(exact) ? before - reference * perCycle : whole - origin) | 0;
    const change = (axis.counts - before) | 0;
    if (Number.isNaN(exact)) return [0, axis.counts, change, isUmd1 ? MISSING_MEAS_EDGE : 0];
    return [
      reference && reference + Math.round(change / perCycle),
      axis.counts,
      change,
      Math.floor((exact - whole) * phaseScale),
    ];
  }

  function slowChannel(): number[] {
    const celsius = printsLate || materialSensor === 2 ? bootCelsius : plant.sensors.materialCelsius;
    const thermometer = (number: number): number => (number === materialSensor ? Math.round(celsius * 100) : -1);
    const slots: Record<number, number[] | false> = {
      1: [10, VERSIONS[firmware]],
      2: [8, Math.round(sampleHz * 100)],
      3: [3, thermometer(1)],
      4: [4, thermometer(2)],
      // On a uMD1 this is a diagnostic.
      10: isUmd1 ? [112, 0x1302] : firmware === "264.07" && [112, phaseScale === -256 ? 6 : 4],
      13: !isUmd1 && [20, 256 * perCycle + (reference ? 0 : sensor.length)],
    };
    return slots[sequence % SLOTS] || [0, 0];
  }

  function line(): string {
    const [first, ...others] = axes.map(measure);
    // As published, v264.07 has one axis, and diagnostics in the place of the others and of the change.
    if (settings.firmware === "264.07" && !several)
      return [reference, ...first.with(2, first[1]), sequence, ...slowChannel(), 101, 0, 0, 0, 0, 0, 0, 0].join(" ");
    const fields = [reference, ...first, sequence, ...slowChannel(), ...(several ? others.flat() : [])];
    return fields.join(" ") + (several && firmware === "2.47" ? " " : "");
  }

  plant.onTick(() => {
    if (plant.seconds * sampleHz + 1e-6 < samples + 1) return;
    samples++;
    ring.push(`${line()}\r\n`);
    sequence++;
    if (printsLate && ring.length < RING.lines) return;
    const printed = ring.shift()!;
    const turn = printsLate ? samples % RING.twoWaitEvery : -1;
    if (turn !== 0) send(turn === 1 ? printed + printed : printed);
  });

  return {
    /** The firmware never reads its input. */
    receive() {},
    reset() {
      for (const axis of axes) [axis.origin, axis.counts] = [axis.origin + axis.counts, 0];
      [sequence, ring.length, bootCelsius] = [0, 0, plant.sensors.materialCelsius];
    },
  };
}
