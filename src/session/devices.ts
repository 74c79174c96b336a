// A session's connection to the devices of a machine file, or to their emulators.
import type { ConnectedDevices as Connected } from "../drivers/connect.js";
import { VirtualClock } from "../drivers/link/virtual-clock.js";
import { deviceFollower, type HardwareOptions, reachDevices } from "../hardware.js";
import { seeingSample } from "../job.js";
import { followerOf } from "../machine/devices.js";
import type { Hardware } from "../runtime/device.js";
import { Fault } from "../runtime/fault.js";
import type { Follower } from "../runtime/follow/follower.js";
import type { DeviceFollower } from "../runtime/follow/in-place.js";
import { readyDevices } from "../runtime/hardware.js";
import { home } from "../runtime/homing.js";
import type { Operator, Run } from "../runtime/run.js";
import type { Connection, JogTraits } from "./connection.js";
import { type ClockRunner, withClockRunner, clockRunner } from "./emulated-time.js";

/** A stop waits for the exchange that is under way, and then has to cross the link. */
const REACTION_SECONDS = 0.06;
/** A controller's time base can only slow what it has been sent, which then lasts longer if the host dies. */
const JOGS: Record<string, JogTraits> = {
  queued: { reactionSeconds: REACTION_SECONDS, speedRatios: [0.1, 10] },
  timed: { reactionSeconds: REACTION_SECONDS, speedRatios: [0.5, 1] },
};

const OWN_HOME = "In a session, use its method `home` instead, or Home in the console.";

export interface DeviceOptions extends HardwareOptions {
  home: boolean;
  /** Stops that first homing, while there is no session to stop. */
  stopHoming?: AbortSignal;
  /** Whether emulators keep to the wall clock just now. */
  paced: () => boolean;
}

/** The drivers advise commands that would need the ports, which the session holds. */
function inSessionWords(error: unknown): never {
  if (error instanceof Fault && /`mprog (home|run --home)`/.test(error.message) && !error.message.includes(OWN_HOME))
    error.message += ` ${OWN_HOME}`;
  throw error;
}

/** Throws a Fault if a device cannot be reached. One that is not ready shows in the first pass, so that it can be homed. */
export async function connectDevices(given: Run, options: DeviceOptions): Promise<Connection> {
  const { machine, operator } = given;
  const { paced } = options;
  const { connect, clock, stage } = await reachDevices(machine, options);
  const timed: ClockRunner = clock instanceof VirtualClock ? clockRunner(clock, paced) : (work) => work;
  const drive: ClockRunner = (work) => timed(work).catch(inSessionWords);
  const [run, seconds] = [seeingSample(given, stage), clock.now()];
  let hardware: Connected | undefined;
  let follower: DeviceFollower;
  /** The same, as the session sees it. */
  let shown: Follower;

  async function start(homes: boolean, stop?: AbortSignal): Promise<void> {
    hardware ??= await connect();
    let homed = false;
    try {
      const requests = stop
        ? (Object.create(operator, { stopping: { get: () => stop.aborted } }) as Operator)
        : operator;
      if (homes && !stop?.aborted) await home(hardware, machine, requests);
      homed = homes && !requests.stopping;
    } finally {
      follower = deviceFollower(hardware, run, { inPlace: !homed, seconds, inRealTime: paced });
      shown = withClockRunner(follower, drive);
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

  /** Opening a port restarts some devices, so it connects anew only after a link or a device has failed. */
  async function homeAgain(): Promise<void> {
    try {
      if (hardware && !(await succeeds(readyToHome(hardware, follower)))) await succeeds(letGo());
      await start(true);
    } catch (error) {
      // Only homing that succeeds leads on.
      shown = Object.setPrototypeOf({ recover: () => Promise.reject(error as Error) }, shown) as Follower;
      throw error;
    }
  }

  try {
    await drive(start(options.home, options.stopHoming));
  } catch (error) {
    await succeeds(drive(letGo()));
    throw error;
  }
  return {
    get follower() {
      return shown;
    },
    jogs: JOGS[followerOf(machine)],
    seconds: () => clock.now(),
    home: () => drive(homeAgain()),
    close: () => drive(letGo()),
  };
}

async function readyToHome(hardware: Hardware, follower: DeviceFollower): Promise<void> {
  await follower.close();
  for (const { device } of hardware.devices) await device.sensor?.pause();
  await readyDevices(hardware, true);
}

async function succeeds(work: Promise<void>): Promise<boolean> {
  try {
    await work;
    return true;
  } catch (error) {
    if (error instanceof Fault) return false;
    throw error;
  }
}
