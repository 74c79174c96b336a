// From connected devices to a running loop, with the tool at machine zero and the sensors zeroed there.
import { byAxis, channelsOf } from "../../../machine/devices.js";
import { slowLoopOf } from "../../../machine/slow-loop.js";
import type { Hardware, SensorSample } from "../../device.js";
import { Fault } from "../../fault.js";
import { checkDevices } from "../../hardware.js";
import type { Run } from "../../run.js";
import { Stopped } from "../follower.js";
import { Piezos } from "./piezos.js";
import { readingsOf } from "./readings.js";
import { Screws } from "./screws.js";
import { SCREW_REST_SECONDS, SlowLoop } from "./slow-loop.js";
import { trialSteps } from "./trial-step.js";

/** Machine zero is the mean of the readings in this time. */
const ZEROING_SECONDS = 0.02;

export async function startLoop(hardware: Hardware, run: Run): Promise<SlowLoop> {
  const { machine, operator, tables } = run;
  const spec = slowLoopOf(machine);
  const [piezos, readings] = [new Piezos(hardware), readingsOf(hardware, spec.sampleHz)];
  const parts = { ...hardware, spec, piezos, readings, screws: new Screws(hardware, machine, tables) };
  const { screws, clock } = parts;

  async function next(newest = false): Promise<SensorSample> {
    if (operator.stopping) throw new Stopped();
    const sample = await readings.next();
    checkDevices(hardware);
    const dark = machine.axes.find(({ index }) => Number.isNaN(sample.positionMm[index]));
    if (dark) throw new Fault("laser-lost", `The ${dark.name} laser has lost its beam.`);
    return newest && readings.behind ? next(true) : sample;
  }

  while (operator.holding) await next();
  await piezos.rampToRest(async () => void (await next()));
  // A piezo that was found at 0 V has only now shown what its open-loop values mean.
  for (const { device } of hardware.devices) {
    const [problem] = (device.piezo && (await device.problems?.(false))) ?? [];
    if (problem) throw new Fault("not-ready", problem);
  }
  const sensed = channelsOf(machine, "sensor").filter(({ index }) => byAxis(machine, "piezo")[index]);
  const latency = await trialSteps(parts, sensed, next);

  if (screws.sentMm.some((mm) => Math.abs(mm) > 0.001)) operator.note?.("Returning to machine zero.");
  // The way there is supervised like any other, so that the sensors are not zeroed where a screw has jammed.
  const found = await next(true);
  const unobserved = { ...run, observer: { tick() {}, record() {} } };
  const positionMm = found.positionMm.map((mm, index) => mm - screws.sentMm[index]);
  const way = new SlowLoop(parts, unobserved, latency, { ...found, positionMm });
  way.mode = "coarse";
  way.guide = (tick) => tick.referenceMm.set(tick.measuredMm);
  await screws.goToZero(operator, way.wait);
  await way.awaitScrews(way.wait, true);

  const restSeconds = clock.now() + SCREW_REST_SECONDS + latency.loopSeconds;
  let zero = await next();
  while (zero.seconds < restSeconds) zero = await next();
  for (let count = 2; count <= ZEROING_SECONDS * readings.sampleHz; count++) {
    const [{ positionMm: meanMm }, sample] = [zero, await next()];
    zero = { ...sample, positionMm: meanMm.map((mm, i) => mm + (sample.positionMm[i] - mm) / count) };
  }
  return new SlowLoop(parts, run, latency, zero);
}
