// A machine whose nominal values are the measured ones.
import { type Machine, withAxes } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import type { AxisQuiet } from "./quiet.js";
import type { AxisResponse } from "./response.js";

/** Takes the coarsest laser's count. Readings on no grid count as if their noise came from rounding. */
export function withQuiet(machine: Machine, quiet: readonly AxisQuiet[]): Machine {
  const resolutionMm = Math.max(
    ...quiet.map(({ countMm, noiseMm }) => countMm ?? significant(Math.sqrt(12) * noiseMm)),
  );
  return resolutionMm > 0 ? { ...machine, laser: { ...machine.laser, resolutionMm } } : machine;
}

/** Within what the key takes. */
export const smallSignalRatioOf = (gain: number): number => Math.min(Math.max(significant(gain), 0.5), 1);

/** The machine has one delay, the shortest. An axis with a longer one has the difference added to its amplifier's lag. */
export function withResponses(machine: Machine, responses: readonly AxisResponse[]): Machine {
  const delayTicks = Math.min(...responses.map(({ plant }) => plant.delayTicks));
  return withAxes({ ...machine, delayTicks }, (axis, slot) => {
    const { plant, smallSignalGain, slew } = responses[slot];
    const piezo = {
      ...axis.piezo,
      smallSignalRatio: smallSignalRatioOf(smallSignalGain),
      resonanceHz: Math.round(plant.resonanceHz),
      dampingRatio: significant(plant.dampingRatio),
      amplifierSeconds: significant(plant.amplifierSeconds + (plant.delayTicks - delayTicks) * machine.periodSeconds),
      groundedShare: plant.groundedShare,
      modes: plant.modes?.map((mode) => ({
        resonanceHz: Math.round(mode.resonanceHz),
        dampingRatio: significant(mode.dampingRatio),
        share: significant(mode.share),
      })),
      slewVoltsPerS: slew?.voltsPerS ? significant(slew.voltsPerS) : axis.piezo.slewVoltsPerS,
    };
    return { piezo };
  });
}
