// Before a run each piezo makes a small step for its sensor to see. That shows whether they are wired as the machine
// file says, and how long the loop takes: a steady delay shows in no time stamp.
import { formatLength } from "../../../lang/units.js";
import type { Channel } from "../../../machine/devices.js";
import type { SlowLoopSpec } from "../../../machine/slow-loop.js";
import type { Clock } from "../../clock.js";
import type { SensorSample } from "../../device.js";
import { Fault } from "../../fault.js";
import type { Piezos } from "./piezos.js";

const LEAST_STEP_MM = 0.00025;
const LEAST_STEP_COUNTS = 6;
const LEAST_STEPS = 4;
const ANSWER_SECONDS = 0.4;
/** For the flexure to ring down. */
const RINGING_SECONDS = 0.004;
/** What the laser may see of a step. More would eat the loop's margins. */
const RESPONSE = { least: 0.4, most: 1.7 };

export interface Latency {
  /** Whatever happens at a device at time t shows in the samples stamped t + loopSeconds and later. */
  loopSeconds: number;
  /** From a command to its acknowledgement. */
  replySeconds: number;
}

/** `sensors` are those of the axes that have a piezo. `next` gives the next sample, or with `newest` skips to that. */
export async function trialSteps(
  { spec, piezos, clock }: { spec: SlowLoopSpec; piezos: Piezos; clock: Clock },
  sensors: Channel[],
  next: (newest?: boolean) => Promise<SensorSample>,
): Promise<Latency> {
  if (sensors.length === 0) return { loopSeconds: spec.delaySeconds, replySeconds: piezos.worst("replySeconds") };
  const stepMm = Math.max(LEAST_STEP_MM, LEAST_STEP_COUNTS * spec.resolutionMm);

  /** Away from rest, or back to it. */
  async function step(sensor: Channel, direction: 1 | -1): Promise<Latency> {
    const { index, piezo } = sensor;
    const stepVolts = ((stepMm / piezo.smallSignalRatio) * (piezo.maxVolts - piezo.minVolts)) / piezo.strokeMm;
    const sign = piezos.startVolts[index] + stepVolts > piezo.maxVolts ? -1 : 1;
    let sample = await next(true);
    const fromMm = sample.positionMm[index];
    const share = (): number => (sign * direction * (sample.positionMm[index] - fromMm)) / stepMm;
    const sentSeconds = clock.now();
    piezos.drive(piezos.startVolts.with(index, piezos.startVolts[index] + (direction > 0 ? sign * stepVolts : 0)));
    while (Math.abs(share()) < RESPONSE.least && sample.seconds < sentSeconds + ANSWER_SECONDS) sample = await next();
    const seenSeconds = sample.seconds;
    while (piezos.worst("backlog") > 0 || sample.seconds < seenSeconds + RINGING_SECONDS) sample = await next();

    if (share() >= RESPONSE.least && share() <= RESPONSE.most)
      return { loopSeconds: Math.max(0, seenSeconds - sentSeconds), replySeconds: piezos.worst("replySeconds") };
    piezos.drive(piezos.startVolts);
    throw miswired(sensor, stepMm, share());
  }

  const found: Latency[] = [];
  while (found.length < LEAST_STEPS)
    for (const sensor of sensors) found.push(await step(sensor, 1), await step(sensor, -1));
  // What else the computer was doing can only have added to a time.
  const typical = (key: keyof Latency): number => found.map((one) => one[key]).sort((a, b) => a - b)[1];
  return { loopSeconds: typical("loopSeconds"), replySeconds: typical("replySeconds") };
}

function miswired({ name, key }: Channel, stepMm: number, share: number): Fault {
  const advice =
    share <= -RESPONSE.least
      ? `A higher voltage must move the tool toward +: change ${key("reversed")}.`
      : Math.abs(share) < 0.1
        ? `Check the beam, the amplifier, the piezo's channel and ${key("channel")}.`
        : "Check the piezo's stroke and the size of the laser's count.";
  const [asked, seen] = [stepMm, share * stepMm].map(formatLength);
  return new Fault("not-ready", `The ${name} piezo stepped by ${asked}, but the laser saw ${seen}. ${advice}`);
}
