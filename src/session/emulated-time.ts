// The time of emulated devices in a session. It is virtual, as in a dry run, so a busy host upsets no device.
import { setTimeout } from "node:timers/promises";
import { promisesSettled, type VirtualClock } from "../drivers/link/virtual-clock.js";
import type { Follower } from "../runtime/follow/follower.js";
import { LEAD_MS, WallPace } from "./real-time.js";

/** A client is heard at least this often. */
const TURN_MS = 1;

/** Lets the clock run until the work has ended. */
export type ClockRunner = <Result>(work: Promise<Result>) => Promise<Result>;

/** Time passes only while some work waits for it: with the wall clock while `paced`, and otherwise as fast as it can. */
export function clockRunner(clock: VirtualClock, paced: () => boolean): ClockRunner {
  let [waiting, running] = [0, false];
  const pace = new WallPace();
  let turnedMs = 0;

  async function run(): Promise<void> {
    running = true;
    for (;;) {
      const turning = performance.now() > turnedMs + TURN_MS;
      await promisesSettled(turning);
      if (waiting === 0) break;
      if (turning) turnedMs = performance.now();
      if (!paced()) pace.release();
      if (paced() && pace.leadMs(1000 * clock.now(), 1000 * clock.dueSeconds) > LEAD_MS) await setTimeout(LEAD_MS);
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
        .filter((name) => follower[name] !== undefined)
        .map((name) => [name, within(follower[name]!.bind(follower) as () => unknown)]),
    ),
    async *records() {
      const records = follower.records()[Symbol.asyncIterator]();
      for (let next = await drive(records.next()); !next.done; next = await drive(records.next())) yield next.value;
    },
  };
  return Object.setPrototypeOf(overrides, follower) as Follower;
}
