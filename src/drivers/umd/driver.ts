// A uMD interferometer read-out. It only talks; a sample's time comes from its number, since USB delivers in bursts.
import type { Machine } from "../../machine/machine.js";
import { sleep } from "../../runtime/clock.js";
import type { Device, Sensor, SensorSample } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import type { UmdSpec } from "./definition.js";
import { hasDiagnostics, parseUmdLine, type Readout, readoutOf, SLOTS, type UmdLine } from "./lines.js";

export { describe } from "./describe.js";

const SILENCE_SECONDS = 0.5;
/** The two clocks are taken to run apart by no more than this. Lateness beyond `PUNCTUAL_SECONDS` is no drift. */
const DRIFT = 500e-6;
const PUNCTUAL_SECONDS = 0.003;
/** What piled up while the host was busy, perhaps with lines cut short, has come through in this time. */
const PILE_UP_SECONDS = 0.2;
/** A uMD1 gives fault flags in place of the phase. */
const LEAST_FAULT_FLAGS = 512;

export async function connect(link: Link, spec: UmdSpec, machine: Machine): Promise<Device> {
  const { clock } = link;
  const { countMm, phasePerCount, materialSensor } = spec.settings;
  /** The newest value of each code of the slow channel. */
  const slow = new Map<number, number>();
  const counts = spec.sensor.map(() => 0);
  const unread: SensorSample[] = [];
  let readout = readoutOf(slow, spec);
  let last: { line: UmdLine; arrivalSeconds: number; positionMm: number[] } | undefined;
  let [lines, listening, paused] = [0, false, false];

  /** Returns whether a sample now waits for `next`. */
  function onFrame(frame: string): boolean {
    // The port may have been opened in the middle of a line, and on what an earlier program left unread.
    if (paused || ++lines <= 2) return false;
    const line = parseUmdLine(frame);
    if (!line) throw link.garbled(frame, "a line of 8 or 16 integers");
    if (line.sequence === last?.line.sequence) return false;
    slow.set(line.slowCode, line.slowValue);
    if (!listening) readout = readoutOf(slow, spec);
    last = { line, arrivalSeconds: leastArrival(line, frame), positionMm: lengthsMm(line) };
    const seconds = last.arrivalSeconds - readout.lateSamples / readout.sampleHz;
    if (listening) unread.push({ sequence: line.sequence, seconds, positionMm: last.positionMm });
    return listening;
  }

  /** When it would have arrived with the least delay yet seen. */
  function leastArrival({ sequence }: UmdLine, frame: string): number {
    const nowSeconds = clock.now();
    if (!last) return nowSeconds;
    const spanSeconds = (sequence - last.line.sequence) / readout.sampleHz;
    if (spanSeconds < 0)
      throw new Fault("device-reset", `The count of ${link.name} has started again, so its zero is lost.`);
    const dueSeconds = last.arrivalSeconds + spanSeconds;
    if (listening && dueSeconds > nowSeconds + SILENCE_SECONDS)
      throw link.garbled(frame, `sample ${last.line.sequence + 1}`);
    const punctual = nowSeconds - dueSeconds < PUNCTUAL_SECONDS;
    return Math.min(nowSeconds, dueSeconds + (punctual ? DRIFT * spanSeconds : 0));
  }

  function lengthsMm(line: UmdLine): number[] {
    return spec.sensor.map(({ channel }, i) => {
      const [axis, before] = [line, last?.line].map((each) => each?.axes.at(Number(channel) - 1));
      if (!axis) return NaN;
      // The counter is 32 bits wide.
      counts[i] += (axis.counts - (before ?? axis).counts) | 0;
      // Only heterodyne firmware can tell that the beam is gone: the measured signal stops while the reference goes on.
      if (axis.measuredCycles < line.referenceCycles / 100) return NaN;
      if (readout.isUmd1 && axis.phase >= LEAST_FAULT_FLAGS) return NaN;
      return (counts[i] + (phasePerCount ? axis.phase / phasePerCount : 0)) * countMm;
    });
  }

  function materialCelsius(): number {
    // Codes 3 and 4 are the thermometers, and −1 is no reading.
    const hundredths = (materialSensor && slow.get(2 + materialSensor)) ?? -1;
    return hundredths === -1 ? NaN : hundredths / 100;
  }

  function problems(): string[] {
    link.check();
    const { line, positionMm } = last!;
    const ofAxes = spec.sensor.flatMap(({ name, channel, key }, i) => {
      if (Number(channel) > line.axes.length)
        return `The laser sends one axis only, but ${name} is set to its axis ${channel}. Check ${key("channel")}.`;
      if (channel !== 1 && hasDiagnostics(line))
        return `The laser sends diagnostics in the place of ${name}. Build its firmware with Diagnostics 0, and Heterodyne 3.`;
      return Number.isNaN(positionMm[i]) ? `The ${name} laser has no beam. Check its alignment.` : [];
    });
    return [...ofAxes, ...keyProblems(readout, spec, machine, materialCelsius())];
  }

  link.framing = { end: /\n/, maxFrameBytes: 512, intercept: (frame) => !onFrame(frame) };
  // Listens to two rounds of the slow channel, since a line may be skipped, and to the end of what piled up before.
  await link.identifying(async () => {
    const lookSeconds = SLOTS / readout.sampleHz / 2;
    const endSeconds = clock.now() + 4 * SILENCE_SECONDS + 6 * lookSeconds;
    for (let before = 0; lines <= 2 * SLOTS + 2 || lines - before > 4 * SLOTS; link.check()) {
      if (clock.now() > endSeconds) throw new Fault("link-timeout", `No steady samples from ${link.name}.`);
      before = lines;
      await sleep(clock, lookSeconds);
    }
  });

  const { version, sampleHz, lateSamples } = readout;
  const sensor: Sensor = {
    sampleHz,
    get backlog() {
      return unread.length;
    },
    async next() {
      if (paused) {
        await sleep(clock, PILE_UP_SECONDS);
        [lines, paused] = [0, false];
      }
      listening = true;
      await link.read(SILENCE_SECONDS);
      return unread.shift()!;
    },
    async pause() {
      paused = true;
      while (unread.shift()) await link.read(SILENCE_SECONDS);
    },
  };
  const kind = `${last!.line.referenceCycles ? "heterodyne" : "quadrature"}, ${sampleHz} Hz`;
  const identity = [
    "uMD",
    version && `firmware ${version.toFixed(2)}`,
    kind,
    lateSamples && `${lateSamples} samples late`,
  ];
  const climate = (): { materialCelsius: number } => ({ materialCelsius: materialCelsius() });
  return { identity: identity.filter(Boolean).join(", "), problems, climate, sensor };
}

/** Where the machine file differs from what the read-out says of itself. */
function keyProblems(readout: Readout, { settings, key }: UmdSpec, { laser }: Machine, celsius: number): string[] {
  const { sampleHz, countMm, phasePerCount, materialSensor } = settings;
  const problems: string[] = [];
  if (Math.abs(readout.sampleHz / sampleHz - 1) > 0.01)
    problems.push(`The laser sends ${readout.sampleHz} lines a second, not ${sampleHz}. Set ${key("sample_rate")}.`);
  if (phasePerCount && readout.phasePerCount && phasePerCount !== readout.phasePerCount)
    problems.push(
      `The laser's phase has a different scale. Set ${key("phase_per_count")} to ${readout.phasePerCount}.`,
    );
  if (materialSensor && Number.isNaN(celsius))
    problems.push(`The laser's thermometer ${materialSensor} gives no reading. Check ${key("material_sensor")}.`);
  else if (materialSensor && readout.lateSamples > 0)
    problems.push(
      `The laser reads its thermometers only at power-up. Load v59.01, or take out ${key("material_sensor")}.`,
    );

  // A count is λ / (2 · passes · counts a cycle). One that is no such fraction at all is of a laser that is not stated.
  const onePassNm = laser.wavelengthNm / 2 / readout.countsPerCycle;
  const doublings = Math.log2(onePassNm / (1e6 * countMm));
  const passes = 2 ** Math.round(doublings);
  // One pass is also what a file has that does not say, and most such machines have plane mirrors, with two.
  const likely = Math.max(2, laser.passes);
  if (Math.abs(doublings - Math.round(doublings)) < 0.005 && passes !== laser.passes && passes !== likely) {
    const optics = laser.passes === 1 ? "a plane mirror" : `${likely} passes`;
    const otherwise = passes >= 1 && passes <= 8 ? `, or state passes = ${passes} under [laser]` : "";
    problems.push(
      `The laser's count is ${(onePassNm / likely).toFixed(1)} nm with ${optics}. Set ${key("count")}${otherwise}.`,
    );
  }
  return problems;
}
