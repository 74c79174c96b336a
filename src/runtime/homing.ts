import type { Machine } from "../machine/machine.js";
import type { OperatorRequests, Hardware } from "./device.js";
import { Stopped } from "./follow/follower.js";
import { Piezos } from "./follow/queued/piezos.js";
import { Screws } from "./follow/queued/screws.js";
import { idle, refuseUnready, stopDevices } from "./hardware.js";
import { stopAfter } from "./sequencer.js";

/** Puts the piezos at rest, finds each stage's own zero, Z first, and goes to machine zero. Ends at rest in any case. */
export async function home(hardware: Hardware, machine: Machine, operator: OperatorRequests): Promise<void> {
  await refuseUnready(hardware, true);
  const wait = (): Promise<void> => (operator.stopping ? Promise.reject(new Stopped()) : idle(hardware));
  const highest = ({ spec }: Hardware["devices"][0]): number => spec.coarse.at(-1)?.index ?? -1;
  const devices = hardware.devices.toSorted((a, b) => highest(b) - highest(a));
  try {
    for (const each of devices) if (highest(each) < 0) await each.device.home?.(wait, operator);
    await new Piezos(hardware).rampToStart(wait);
    for (const each of devices) if (highest(each) >= 0) await each.device.home?.(wait, operator);
    if (!devices.some(({ device }) => device.timed))
      await new Screws(hardware, machine, new Map()).goToZero(operator, wait);
  } catch (error) {
    const failure = await stopAfter(error, (fault) => stopDevices(hardware, fault));
    if (failure) throw failure;
  }
}
