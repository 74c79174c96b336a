// A run on a machine's devices, real or emulated. A simulated run does not pay for loading any of this.
import { type ConnectedDevices, loadDrivers } from "./drivers/connect.js";
import { loadEmulators } from "./drivers/emulation/emulation.js";
import { NATIVE_PORTS } from "./drivers/link/native-port.js";
import type { Ports } from "./drivers/link/port.js";
import { VirtualClock } from "./drivers/link/virtual-clock.js";
import { withWireLog } from "./drivers/link/wire-log.js";
import type { Simulator } from "./drivers/sim/simulator.js";
import { followerOf } from "./machine/devices.js";
import type { Machine } from "./machine/machine.js";
import { Random } from "./models/random.js";
import { DEFAULT_SEED, openSimulatedStage } from "./open-rig.js";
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

export interface HardwareOptions {
  /** Emulators on a simulated stage stand in for the machine file's devices, in virtual time. */
  emulated?: boolean;
  seed?: number;
  /** In place of those that the machine file names. Their clock may be a virtual one. */
  ports?: Ports;
  /** Takes each line of the wire log. */
  log?: (line: string) => void;
  /** Is told of the settings that could not be put back. */
  operator?: Pick<Operator, "note">;
}

/** The way to a machine's devices, real or emulated, for every command and session. No port is open until `connect`. */
export async function reachDevices(
  machine: Machine,
  { emulated, seed = DEFAULT_SEED, ports = NATIVE_PORTS, log }: HardwareOptions,
): Promise<Pick<Ports, "run"> & { connect: () => Promise<ConnectedDevices>; clock: Clock; stage?: Simulator }> {
  const connect = await loadDrivers(machine.devices);
  const stage = emulated ? await openSimulatedStage(machine, seed) : undefined;
  if (stage) {
    const [emulate, clock] = [await loadEmulators(machine.devices), new VirtualClock()];
    // A real host's timing jitters, and a dry run without that would show smaller errors than the machine.
    const jitter = new Random(seed, JITTER_STREAM);
    ports = { ...emulate(machine, stage, clock, undefined, jitter), run: (work) => clock.run(work, Infinity) };
  }
  const logged = log ? withWireLog(ports, log) : ports;
  return { connect: () => connect(machine, logged), clock: ports.clock, run: ports.run?.bind(ports), stage };
}

/** Connects, and always lets go of the ports. */
export async function withHardware<Result>(
  machine: Machine,
  options: HardwareOptions,
  use: (hardware: Hardware, stage?: Simulator) => Promise<Result>,
): Promise<Result> {
  const { connect, run, stage } = await reachDevices(machine, options);
  const work = connect().then((it) =>
    use(it, stage).finally(async () => (await it.close()).forEach((text) => options.operator?.note?.(text))),
  );
  return run?.(work) ?? work;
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
