import { expect, test } from "vitest";
import { planAxisTest } from "../../src/calibrate/axis/measure.js";
import { iso230 } from "../../src/calibrate/axis/iso230.js";
import { readRuns } from "../../src/calibrate/axis/runs.js";
import { assessHysteresis } from "../../src/calibrate/hysteresis/assess.js";
import { planSweep } from "../../src/calibrate/hysteresis/measure.js";
import { readSweep } from "../../src/calibrate/hysteresis/sweep.js";
import { programOf } from "../../src/calibrate/measurement.js";
import { prepareJob } from "../../src/job.js";
import { pmacToml } from "../drivers/support/machines.js";
import { rehearse } from "../drivers/support/rehearsal.js";
import { source } from "./support.js";

/** The PMAC is polled, so it gives the fewest samples of any rig. */
async function onPmac(plan) {
  const { machine, runPrepared } = rehearse(pmacToml());
  const measurement = plan(machine.axes[0], machine);
  const job = await prepareJob(programOf(measurement), measurement.machine ?? machine);
  expect((await runPrepared(job, { observers: [measurement.observer] })).result.fault).toBeNull();
  return source(measurement.rows().join("\n"));
}

test("a piezo's sweep over a serial link gives as good a model", async () => {
  const { model, fit } = assessHysteresis(readSweep(await onPmac(planSweep)));
  expect(model.peakPercent).toBeLessThan(0.5);
  expect(fit.model.creepPerDecade).toBeCloseTo(0.01, 2);
});

test("a positioning test over a serial link reads every target, and finds the lost motion", async () => {
  const air = { celsius: 21, pascals: 99_800, humidityPercent: 45 };
  const cycle = { fromMm: 0, toMm: 1, targets: 3, runs: 1, speedMmPerS: 20, dwellSeconds: 0.1, air };
  const runs = readRuns(await onPmac((axis, machine) => planAxisTest(axis, machine, cycle)));
  expect([runs.forward.length, runs.reverse.length]).toEqual([3, 3]);
  expect(iso230(runs).reversalMm).toBeCloseTo(0.0004, 4);
});
