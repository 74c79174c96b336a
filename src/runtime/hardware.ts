// What is done with all of a machine's devices at once, whichever follower drives them.
import { hasFeature } from "../machine/devices.js";
import { sleep } from "./clock.js";
import type { Climate, Hardware, Wait } from "./device.js";
import { Fault } from "./fault.js";
import { type Output, UNKNOWN_CLIMATE } from "./rig.js";

const IDLE_SECONDS = 0.005;
const FRESH_AIR_SECONDS = 3;

/** Throws a Fault for the first problem that `mprog check` would list. */
export async function refuseUnready({ devices }: Hardware, homing = false): Promise<void> {
  const problems: string[] = [];
  for (const { spec, device } of devices)
    for (const problem of (await device.problems?.(homing)) ?? []) problems.push(`${spec.place}: ${problem}`);
  if (problems.length === 0) return;
  const more = problems.length > 1 ? ` \`mprog check\` lists ${problems.length - 1} more.` : "";
  throw new Fault("not-ready", `${problems[0]}${more} Nothing has moved.`);
}

/** After a stop: has the devices take commands again, and holds them against the machine file as at the start. */
export async function readyDevices(hardware: Hardware, homing = false): Promise<void> {
  for (const { device } of hardware.devices) await device.resume?.();
  do await idle(hardware);
  while (hardware.devices.some(({ device }) => device.piezo?.backlog));
  await refuseUnready(hardware, homing);
}

export function checkDevices({ devices }: Hardware): void {
  for (const { device } of devices) device.check?.();
}

export async function idle(hardware: Hardware): Promise<void> {
  await sleep(hardware.clock, IDLE_SECONDS);
  checkDevices(hardware);
}

/** Tries every one, and throws the first failure. A stop keeps its link busy, so a laser's device waits for `darkening`. */
export async function stopDevices(
  { devices }: Hardware,
  fault: Error | undefined,
  darkening?: Promise<void>,
  jog = false,
): Promise<void> {
  const outcomes = await Promise.allSettled(
    devices.map(async ({ spec, device }) => {
      if (darkening && (spec.outputs ?? hasFeature(spec, "spindle"))) await darkening;
      return device.stop?.(fault !== undefined, jog && !fault);
    }),
  );
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

/** An air sensor that fails is a fault only while its readings are in use. */
export function readClimate({ devices }: Hardware, climate: Climate, needsAir: boolean): void {
  Object.assign(climate, UNKNOWN_CLIMATE);
  for (const { spec, device } of devices) {
    try {
      if (spec.can.air || hasFeature(spec, "material")) Object.assign(climate, device.climate?.());
    } catch (error) {
      if (needsAir || !spec.can.air || !(error instanceof Fault)) throw error;
    }
  }
}

/** After the host has been busy, an air sensor's reading is old. One that stays so is left for the run to judge. */
export async function awaitClimate(hardware: Hardware): Promise<void> {
  const { clock } = hardware;
  for (const endSeconds = clock.now() + FRESH_AIR_SECONDS; clock.now() < endSeconds; await sleep(clock, 0.05)) {
    try {
      return readClimate(hardware, { ...UNKNOWN_CLIMATE }, true);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
  }
}

/** To each device that has such an output. A tool change is the operator's. */
export async function sendOutput({ devices }: Hardware, word: Output, wait: Wait): Promise<void> {
  const features = ({ spindle: ["spindle"], coolant: ["mist", "flood"], tool: [] } as const)[word.op];
  for (const { spec, device } of devices)
    if (features.some((feature) => hasFeature(spec, feature))) await device.output?.(word, wait);
}
