// Commissioning on stages that go from point to point.
import { expect, test } from "vitest";
import { commission, requireSensor } from "../../src/commission/devices.js";
import { readSheet } from "../../src/commission/data-sheet.js";
import { withExperiments } from "../../src/experiments.js";
import { rehearse } from "../drivers/support/rehearsal.js";
import { stageToml } from "../drivers/support/stages.js";

const TRUTH = '[simulation.axis]\nscrew = { lost_motion = "5 um", cyclic_error = "1.5 um" }';

test("stages with only their own readings are refused, with the reason", () => {
  const { machine } = readSheet(stageToml("two Thorlabs cubes"), "sheet.toml", "out.toml");
  expect(() => requireSensor(machine)).toThrow("No axis of");
});

test("a stage with a piezo and a laser is measured, and its map takes out the lost motion", async () => {
  const toml = stageToml("a Newport stage, a Thorlabs piezo and a laser", ({ axis }) => (axis.X.max = "5 mm"));
  const sheet = readSheet(toml, "sheet.toml", "out.toml");
  const { machine, machineWith } = sheet;
  const { ports, clock } = rehearse(`${toml}\n${TRUTH}`);
  const simulate = (twin, seed, use) => withExperiments(twin, twin.rig, { seed, emulated: true }, use);
  const patient = { ...ports, run: (work) => clock.run(work, 1000) };
  const result = await withExperiments(machine, machine.rig, { ports: patient }, (run) =>
    commission(run, machine, { step() {}, machineWith, simulate }),
  );
  const { screw } = sheet.written(result).machine.simulation.axes[0];
  expect(screw.lostMotionMm / 0.005).toBeCloseTo(1, 1);
  expect(screw.harmonics[0].amplitudeMm / 0.0015).toBeCloseTo(1, 1);
  expect(result.deviceTrials[0].machineMm).toBeLessThan(0.001);
});
