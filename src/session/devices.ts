// A session's connection to the devices of a machine file, or to their emulators.
import { type Connection as Connected, loadDrivers } from "../drivers/connect.js";
import { NATIVE_PORTS } from "../drivers/link/native-port.js";
import type { Ports } from "../drivers/link/port.js";
import { VirtualClock } from "../drivers/link/virtual-clock.js";
import { withWireLog } from "../drivers/link/wire-log.js";
import { deviceFollower, emulatedPorts } from "../hardware.js";
import { openSimulatedStage, seeingSample } from "../job.js";
import { followerOf } from "../machine/devices.js";
import { Fault } from "../runtime/fault.js";
import type { DeviceFollower } from "../runtime/follow/in-place.js";
import { home } from "../runtime/homing.js";
import type { Operator, Run } from "../runtime/run.js";
import type { Connection, JogTraits } from "./connection.js";
import { type Drive, driven, driving } from "./devices-time.js";

/** A stop waits for the exchange that is under way, and then has to cross the link. */
const REACTION_SECONDS = 0.06;
/** A controller's time base can only slow what it has been sent, which then lasts longer if the host dies. */
const JOGS: Record<string, JogTraits> = {
  queued: { reactionSeconds: REACTION_SECONDS, speedRatios: [0.1, 10] },
  timed: { reactionSeconds: REACTION_SECONDS, speedRatios: [0.5, 1] },
};

export interface DeviceOptions {
  emulated: boolean;
  seed: number;
  home: boolean;
  /** Stops that first homing, while there is no session to stop. */
  stopHoming?: AbortSignal;
  /** Whether emulators keep to the wall clock just now. */
  paced: () => boolean;
  log?: (line: string) => void;
  /** In place of the machine file's. Their clock may be a virtual one. */
  ports?: Ports;
}

/** Throws a Fault if a device cannot be reached. One that is not ready shows in the first pass, so that it can be homed. */
export async function connectDevices(given: Run, options: DeviceOptions): Promise<Connection> {
  const { machine, operator } = given;
  const { emulated, seed, paced, log } = options;
  const connect = await loadDrivers(machine.devices);
  const stage = emulated ? await openSimulatedStage(machine, seed) : undefined;
  const ports = stage
    ? await emulatedPorts(machine, { stage, seed }, new VirtualClock())
    : (options.ports ?? NATIVE_PORTS);
  const { clock } = ports;
  const drive: Drive = clock instanceof VirtualClock ? driving(clock, paced) : (work) => work;
  const [run, logged, seconds] = [seeingSample(given, stage), log ? withWireLog(ports, log) : ports, clock.now()];
  let hardware: Connected | undefined;
  let follower!: DeviceFollower;

  async function open(homes: boolean, stop?: AbortSignal): Promise<void> {
    hardware = await connect(machine, logged);
    let homed = false;
    try {
      const attendant = stop
        ? (Object.create(operator, { stopping: { get: () => stop.aborted } }) as Operator)
        : operator;
      if (homes && !stop?.aborted) await home(hardware, machine, attendant);
      homed = homes && !attendant.stopping;
    } finally {
      follower = deviceFollower(hardware, run, { inPlace: !homed, seconds });
      connection.follower = driven(follower, drive);
    }
  }

  async function letGo(): Promise<void> {
    const connected = hardware;
    hardware = undefined;
    try {
      if (connected) await follower.close();
    } finally {
      for (const text of (await connected?.close()) ?? []) operator.note?.(text);
    }
  }

  /** Whatever homing could not do, or whatever port would not open, keeps the machine stopped until it is homed. */
  async function homeAnew(): Promise<void> {
    try {
      // Connecting anew also finds a device that was unplugged, or whose link has failed.
      await letGo().catch((error: unknown) => (error instanceof Fault ? undefined : Promise.reject(error as Error)));
      await open(true);
    } catch (error) {
      connection.follower = Object.create(connection.follower, {
        recover: { value: () => Promise.reject(error as Error) },
      }) as DeviceFollower;
      throw error;
    }
  }

  const connection = {
    follower: undefined as unknown as Connection["follower"],
    jogs: JOGS[followerOf(machine)],
    home: () => drive(homeAnew()),
    close: () => drive(letGo()),
  };
  try {
    await drive(open(options.home, options.stopHoming));
  } catch (error) {
    await connection.close().catch(() => {});
    throw error;
  }
  return connection;
}
