// Before anything moves: the link is timed, and the whole program is planned against it.
import type { DeviceSpec } from "../../../machine/devices.js";
import type { Clock } from "../../clock.js";
import type { Climate, TimedController } from "../../device.js";
import type { Run } from "../../run.js";
import { retuned, type Tuning } from "../../servo/tuning.js";
import { Stopped } from "../follower.js";
import type { BatchSource } from "./batches.js";
import { planStream, type StreamPlan } from "./feasibility.js";

/** Signals and a session's clients are heard only when the event loop turns. */
const TURN_MS = 2;
/** About a second of work, after which the operator is told what is going on. */
const NOTABLE_STEPS = 5000;

export interface Checker {
  controller: TimedController;
  spec: DeviceSpec;
  climate: Climate;
  pingSeconds: number;
  /** Lets the event loop turn, and keeps a machine that is already at work under supervision. */
  turn: () => Promise<void>;
}

/** The median of three. */
export async function timePing(controller: TimedController, clock: Clock): Promise<number> {
  const times: number[] = [];
  for (let start = clock.now(); times.length < 3; start = clock.now())
    times.push(await controller.ping().then(() => clock.now() - start));
  return times.sort((a, b) => a - b)[1];
}

export async function checkProgram(
  source: BatchSource & Pick<Run, "operator">,
  tunings: Tuning[],
  { controller, spec, climate, pingSeconds, turn }: Checker,
): Promise<StreamPlan> {
  const { machine, operator } = source;
  const pass = planStream(source, spec, climate, pingSeconds);
  for (let count = 1, turnedMs = performance.now(); ; count++) {
    const { done, value } = pass.next();
    if (done) return value;
    if (value) tunings = retuned(machine, tunings, value);
    if (value?.op === "pid")
      tunings.forEach(
        ({ gains }, slot) => gains !== machine.axes[slot].gains && controller.checkGains(slot, gains, value),
      );
    if (performance.now() > turnedMs + TURN_MS) {
      await turn();
      turnedMs = performance.now();
    }
    if (count === NOTABLE_STEPS) operator.note?.("Checking that the link can carry the whole program.");
    if (operator.stopping) throw new Stopped();
  }
}
