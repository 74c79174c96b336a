// From connected devices to a running loop, with the tool at machine zero or where it was found, and the sensors set there.
import { byAxis, channelsOf, readingMm } from "../../../machine/devices.js";
import { slowLoopOf } from "../../../machine/slow-loop.js";
import type { Hardware, SensorSample } from "../../device.js";
import { Fault } from "../../fault.js";
import { checkDevices } from "../../hardware.js";
import type { Run } from "../../run.js";
import { clamp } from "../../servo/clamp.js";
import { Stopped } from "../follower.js";
import { refuseOutsideTravel } from "../in-place.js";
import { Piezos } from "./piezos.js";
import { readingsOf } from "./readings.js";
import { Screws } from "./screws.js";
import { type SlowLoopParts, SCREW_REST_SECONDS, SlowLoop } from "./slow-loop.js";
import { type Latency, trialSteps } from "./trial-step.js";

/** Machine zero is the mean of the readings in this time. */
const ZEROING_SECONDS = 0.02;
/** A piezo on a screw is left as it was found up to this share of its stroke from rest. */
const KEPT_STROKE = 0.25;

export async function startLoop(hardware: Hardware, run: Run, inPlace = false): Promise<SlowLoop> {
  const { machine, operator, tables } = run;
  const spec = slowLoopOf(machine);
  const [piezos, readings] = [new Piezos(hardware), readingsOf(hardware, spec.sampleHz)];
  const parts = { ...hardware, spec, piezos, readings, screws: new Screws(hardware, machine, tables) };
  const { clock } = parts;

  async function next(newest = false): Promise<SensorSample> {
    if (operator.stopping) throw new Stopped();
    const sample = await readings.next();
    checkDevices(hardware);
    const dark = machine.axes.find(({ index }) => Number.isNaN(sample.positionMm[index]));
    if (dark) throw new Fault("laser-lost", `The ${dark.name} laser has lost its beam.`);
    return newest && readings.behind ? next(true) : sample;
  }

  while (operator.holding) await next();
  if (inPlace) await keepPlace(parts, run);
  await piezos.rampToStart(async () => void (await next()));
  // A piezo that was found at 0 V has only now shown what its open-loop values mean.
  for (const { device } of hardware.devices) {
    const [problem] = (device.piezo && (await device.problems?.(false))) ?? [];
    if (problem) throw new Fault("not-ready", problem);
  }
  const sensed = channelsOf(machine, "sensor").filter(({ index }) => byAxis(machine, "piezo")[index]);
  const latency = await trialSteps(parts, sensed, next);

  if (!inPlace) await returnToZero(parts, run, latency, await next(true));

  const restSeconds = clock.now() + SCREW_REST_SECONDS + latency.loopSeconds;
  let zero = await next();
  while (zero.seconds < restSeconds) zero = await next();
  for (let count = 2; count <= ZEROING_SECONDS * readings.sampleHz; count++) {
    const [{ positionMm: meanMm }, sample] = [zero, await next()];
    zero = { ...sample, positionMm: meanMm.map((mm, i) => mm + (sample.positionMm[i] - mm) / count) };
  }
  return new SlowLoop(parts, run, latency, zero);
}

/** The way there is supervised like any other, so that the sensors are not zeroed where a screw has jammed. */
async function returnToZero(parts: SlowLoopParts, run: Run, latency: Latency, found: SensorSample): Promise<void> {
  const [{ screws }, { operator }] = [parts, run];
  if (screws.sentMm.some((mm) => Math.abs(mm) > 0.001)) operator.note?.("Returning to machine zero.");
  const unobserved = { ...run, observer: { tick() {}, record() {} } };
  const positionMm = found.positionMm.map((mm, index) => mm - screws.sentMm[index]);
  const loop = new SlowLoop(parts, unobserved, latency, { ...found, positionMm });
  loop.mode = "coarse";
  loop.guide = (tick) => tick.referenceMm.set(tick.measuredMm);
  await screws.goToZero(operator, loop.wait);
  await loop.awaitScrews(loop.wait, true);
}

/** Screws stay where they are. So does a piezo, unless that would leave it no room to work in. */
async function keepPlace({ screws, piezos, spec }: SlowLoopParts, { operator }: Run): Promise<void> {
  for (const screw of spec.screws) {
    const foundMm = screws.sentMm[screw.index];
    refuseOutsideTravel(screw, foundMm);
    screws.pathMm[screw.index] = Math.abs(foundMm) > readingMm(screw) ? clamp(foundMm, screw.minMm, screw.maxMm) : 0;
  }
  const moved = await piezos.keepFound(({ index, minMm, maxMm, piezo }, offsetMm) => {
    const onScrew = spec.screws.some((screw) => screw.index === index);
    const toolMm = screws.pathMm[index] + offsetMm;
    const outsideMm = Math.abs(toolMm - clamp(toolMm, minMm, maxMm));
    return outsideMm < 1e-6 && (!onScrew || Math.abs(offsetMm) <= KEPT_STROKE * piezo.strokeMm);
  });
  for (const { name } of moved)
    operator.note?.(`The ${name} piezo has too little stroke left to work with, so it is moving to its rest position.`);
}
