// A run on a machine's devices, real or emulated. A simulated run does not pay for loading any of this.
import { loadDrivers } from "./drivers/connect.js";
import { loadEmulators } from "./drivers/emulation/emulation.js";
import { NATIVE_PORTS } from "./drivers/link/native-port.js";
import type { Ports } from "./drivers/link/port.js";
import { VirtualClock } from "./drivers/link/virtual-clock.js";
import { withWireLog } from "./drivers/link/wire-log.js";
import type { Simulator } from "./drivers/sim/simulator.js";
import { followerOf } from "./machine/devices.js";
import type { Machine } from "./machine/machine.js";
import { Random } from "./models/random.js";
import type { Clock } from "./runtime/clock.js";
import type { Hardware } from "./runtime/device.js";
import type { Follower } from "./runtime/follow/follower.js";
import type { Beginning, DeviceFollower } from "./runtime/follow/in-place.js";
import { queuedFollower } from "./runtime/follow/queued/follower.js";
import { timedFollower } from "./runtime/follow/timed/follower.js";
import { refuseUnready } from "./runtime/hardware.js";
import { home } from "./runtime/homing.js";
import type { Operator, Run } from "./runtime/run.js";

/** Apart from the simulator's own streams of the seed. */
const JITTER_STREAM = 900;

interface Emulated {
  stage: Simulator;
  seed: number;
}

export interface HardwareOptions {
  /** What stands in for the ports that the machine file names: a simulated stage under emulators, or a test's own. */
  emulated?: Emulated;
  ports?: Ports;
  /** Takes each line of the wire log. */
  log?: (line: string) => void;
  /** Is told of the settings that could not be put back. */
  operator?: Pick<Operator, "note">;
}

export async function emulatedPorts(machine: Machine, { stage, seed }: Emulated, clock: Clock): Promise<Ports> {
  const emulate = await loadEmulators(machine.devices);
  // A real host's timing jitters, and a dry run without that would show smaller errors than the machine.
  return emulate(machine, stage, clock, undefined, new Random(seed, JITTER_STREAM));
}

/** Connects, and always lets go of the ports. */
export async function withHardware<Result>(
  machine: Machine,
  { emulated, ports = NATIVE_PORTS, log, operator }: HardwareOptions,
  use: (hardware: Hardware) => Promise<Result>,
): Promise<Result> {
  const connect = await loadDrivers(machine.devices);
  if (emulated) {
    const clock = new VirtualClock();
    ports = { ...(await emulatedPorts(machine, emulated, clock)), run: (work) => clock.run(work, Infinity) };
  }
  const work = connect(machine, log ? withWireLog(ports, log) : ports).then((it) =>
    use(it).finally(async () => (await it.close()).forEach((text) => operator?.note?.(text))),
  );
  return ports.run?.(work) ?? work;
}

/** With `homes`, it homes first: opening its port restarts an Arduino, so a connection of its own would be no use. */
export async function readyFollower(hardware: Hardware, run: Run, homes = false): Promise<Follower | undefined> {
  if (homes) await home(hardware, run.machine, run.operator);
  if (run.operator.stopping) return undefined;
  await refuseUnready(hardware);
  return deviceFollower(hardware, run);
}

export function deviceFollower(hardware: Hardware, run: Run, session?: Beginning): DeviceFollower {
  return (followerOf(run.machine) === "timed" ? timedFollower : queuedFollower)(hardware, run, session);
}

export interface DeviceReport {
  /** As in the machine file. */
  name: string;
  driver: string;
  place?: string;
  /** What it is for, such as "controller" or "air sensor". */
  role: string;
  port: string;
  /** What the device says it is. */
  identity: string;
  /** What would stop a run, each as a sentence that says how to mend it. */
  problems: string[];
}

/** Holds each device's set-up and state against the machine file, as a run does first. Moves nothing. */
export async function reportsOf({ devices }: Hardware): Promise<DeviceReport[]> {
  const reports: DeviceReport[] = [];
  for (const { spec, device } of devices) {
    const { name, driver, place, port, coarse, piezo, sensor } = spec;
    const roles = Object.entries({ screws: coarse, piezos: piezo, laser: sensor }).filter(([, it]) => it.length > 0);
    const role = roles.length > 1 ? "controller" : (roles[0]?.[0] ?? "air sensor");
    const problems = (await device.problems?.(false)) ?? [];
    reports.push({ name, driver, place, role, port: port.path, identity: device.identity, problems });
  }
  return reports;
}
