import { expect, test } from "vitest";
import { closeLoops } from "../../src/commission/close-loops.js";
import { measureQuiet } from "../../src/commission/quiet.js";
import { measureResponse } from "../../src/commission/response.js";
import { withExperiments } from "../../src/experiments.js";
import { parseMachine } from "../../src/machine/parse.js";

const stage = (delayTicks) =>
  parseMachine(
    `axes = ["X"]\nservo.delay_ticks = ${delayTicks}\naxis.piezo.small_signal_gain = 1
     simulation.axis.piezo = { gain = 1, resonance = 1, hysteresis = "0 %", creep = "0 %" }`,
    "m.toml",
  );

test.for([
  [1, false],
  [2, true],
])("a design for a delay of 1 tick, on a stage with %d, is backed off: %j", async ([trueTicks, backedOff]) => {
  const machine = stage(1);
  const basis = await withExperiments(machine, "sim", {}, async (run) => {
    const quiet = await measureQuiet(run, machine, 2);
    const [response] = await measureResponse(run, machine, quiet, { small: true });
    return { axis: machine.axes[0], quiet: quiet[0], response, seen: [], caution: 0 };
  });
  const { bases, verifications } = await withExperiments(stage(trueTicks), "sim", {}, (run) =>
    closeLoops(run, machine, [], [basis], false),
  );
  expect(bases[0].caution > 0).toBe(backedOff);
  expect(verifications[0][0].margins.gainMarginDb).toBeGreaterThanOrEqual(6);
  expect(verifications[0][0].margins.phaseMarginDeg).toBeGreaterThanOrEqual(35);
});
