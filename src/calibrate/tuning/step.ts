// The closed loop's answer to a step, by running the servo's own controller against the linear plant.
import { flexureStep } from "../../models/flexure.js";
import { FineLoop } from "../../runtime/servo/fine-loop.js";
import { feedbackFilters } from "../../runtime/servo/tuning.js";
import type { Controller } from "./loop.js";
import { allModes, type Plant } from "./response.js";

const TICKS = 50_000;
const SETTLED = 0.02;

export interface StepResponse {
  /** From 10 % to 90 %; NaN, like the settling time, if it never gets there. */
  riseSeconds: number;
  /** To within 2 % for good. */
  settlingSeconds: number;
  overshootPercent: number;
  /** The position at each tick, for a step of 1 at tick 0. */
  positions: Float64Array;
}

/** Feedback alone: a programmed move has feedforward too, and does far better. */
export function stepResponse(controller: Controller, plant: Plant): StepResponse {
  const { periodSeconds, delayTicks, gain } = plant;
  const modes = allModes(plant).map((mode) => ({
    share: mode.share,
    rows: flexureStep({ ...plant, ...mode }, periodSeconds),
    state: [0, 0, 0],
  }));
  const loop = new FineLoop(controller.gains, periodSeconds);
  loop.setFilters(feedbackFilters(controller, periodSeconds));
  const positions = new Float64Array(TICKS);
  const commands = new Float64Array(TICKS);
  for (let tick = 0; tick < TICKS; tick++) {
    for (const { share, state } of modes) positions[tick] += share * state[1];
    loop.errorMm = 1 - positions[tick];
    loop.update();
    commands[tick] = (tick > 0 ? commands[tick - 1] : 0) + loop.stepMm;
    const input = tick < delayTicks ? 0 : gain * commands[tick - delayTicks];
    for (const mode of modes) {
      const [extension, position, velocity] = mode.state;
      mode.state = mode.rows.map((row) => row[0] * extension + row[1] * position + row[2] * velocity + row[3] * input);
    }
  }

  const reachedAt = (level: number): number => {
    const tick = positions.findIndex((position) => position >= level);
    return tick < 0 ? NaN : tick - (positions[tick] - level) / (positions[tick] - positions[tick - 1]);
  };
  const settledTick = positions.findLastIndex((position) => !(Math.abs(position - 1) <= SETTLED)) + 1;
  return {
    riseSeconds: (reachedAt(0.9) - reachedAt(0.1)) * periodSeconds,
    settlingSeconds: settledTick < TICKS ? settledTick * periodSeconds : NaN,
    overshootPercent: 100 * (positions.reduce((most, position) => Math.max(most, position), 1) - 1),
    positions: positions.subarray(0, Math.min(TICKS, 2 * settledTick)),
  };
}
