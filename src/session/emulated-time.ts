// The time of emulated devices in a session. It is virtual, as in a dry run, so a busy host upsets no device.
import { setTimeout } from "node:timers/promises";
import { promisesSettled, type VirtualClock } from "../drivers/link/virtual-clock.js";
import type { Follower } from "../runtime/follow/follower.js";

/** A client is heard at least this often. */
const TURN_MS = 1;
/** The shortest sleep that a timer gives. */
const LEAD_MS = 1;
/** After the host has been busy, this much of the lost time is made up. */
const MOST_LAG_MS = 250;

/** Lets the clock run until the work has ended. */
export type ClockRunner = <Result>(work: Promise<Result>) => Promise<Result>;

/** Time passes only while some work waits for it: with the wall clock while `paced`, and otherwise as fast as it can. */
export function clockRunner(clock: VirtualClock, paced: () => boolean): ClockRunner {
  let [waiting, running] = [0, false];
  /** The wall's time less the clock's. */
  let behindMs = -Infinity;
  let turnedMs = 0;

  async function run(): Promise<void> {
    running = true;
    for (;;) {
      const turning = performance.now() > turnedMs + TURN_MS;
      await promisesSettled(turning);
      if (waiting === 0) break;
      const nowMs = performance.now();
      if (turning) turnedMs = nowMs;
      const lagMs = nowMs - 1000 * clock.now() - behindMs;
      if (!paced() || lagMs > MOST_LAG_MS) behindMs = nowMs - 1000 * clock.now();
      if (paced() && 1000 * clock.dueSeconds + behindMs > nowMs + LEAD_MS) await setTimeout(LEAD_MS);
      else clock.step();
    }
    running = false;
  }

  return (work) => {
    waiting++;
    if (!running) void run();
    return work.finally(() => waiting--);
  };
}

/** The same follower, whose every wait makes the time pass. */
export function withClockRunner(follower: Follower, drive: ClockRunner): Follower {
  const within =
    <Args extends unknown[]>(method: (...args: Args) => unknown) =>
    (...args: Args): unknown => {
      const result = method(...args);
      return result instanceof Promise ? drive(result) : result;
    };
  const methods = ["waitUntil", "pace", "output", "level", "stop", "recover"] as const;
  const overrides = {
    ...Object.fromEntries(
      methods
        .filter((name) => follower[name])
        .map((name) => [name, within(follower[name]!.bind(follower) as () => unknown)]),
    ),
    async *records() {
      const records = follower.records()[Symbol.asyncIterator]();
      for (let next = await drive(records.next()); !next.done; next = await drive(records.next())) yield next.value;
    },
  };
  return Object.setPrototypeOf(overrides, follower) as Follower;
}
