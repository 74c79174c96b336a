import { expect, test } from "vitest";
import { commission, requireSensor } from "../../src/commission/devices.js";
import { readSheet } from "../../src/commission/data-sheet.js";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { withExperiments } from "../../src/experiments.js";
import { commissioningPage, commissioningText } from "../../src/report/commissioning/outcome.js";
import { benchToml, pmacToml } from "../drivers/support/machines.js";
import { rehearse } from "../drivers/support/rehearsal.js";

const TRUTH = `[simulation.axis]
piezo = { gain = 0.9, hysteresis = "8 %", creep = "2 %" }
screw = { lost_motion = "5 um", cyclic_error = "1.5 um" }`;
const BENCH = benchToml({ travelMm: [-5, 5], stepsPerMm: 3200 });

/** `tamper` alters each command on its way to the stage. */
async function commissioned(toml, tamper = (command) => command) {
  const sheet = readSheet(toml, "sheet.toml", "out.toml");
  function openStage(machine, seed) {
    const { trueMm, exchange } = openSimulator(machine, seed);
    return { trueMm, exchange: (command, sensors) => exchange(tamper(command), sensors) };
  }
  const { ports, clock } = rehearse(`${toml}\n${TRUTH}`, { openStage });
  let openings = 0;
  const counted = { clock, open: (port) => (openings++, ports.open(port)), run: (work) => clock.run(work, 1000) };
  const simulate = (twin, seed, use) => withExperiments(twin, twin.rig, { seed, emulated: true }, use);
  const { machine, machineWith } = sheet;
  const result = await withExperiments(machine, machine.rig, { ports: counted }, (run) =>
    commission(run, machine, { step() {}, machineWith, simulate }),
  );
  expect(openings).toBe(machine.devices.length);
  return { result, ...sheet.written(result) };
}

test.for([
  ["bench", BENCH],
  ["pmac", pmacToml({ air: true }).replaceAll('50 mm"', '5 mm"')],
])("the twin of a %s has the stage's figures, and predicts its trial", async ([rig, toml]) => {
  const { result, machine, text } = await commissioned(toml);
  const { piezo, screw } = machine.simulation.axes[0];
  expect(piezo.gainRatio).toBeCloseTo(0.9, 1);
  expect(piezo.hysteresisRatio).toBeCloseTo(0.08, 2);
  expect(piezo.creepPerDecade).toBeCloseTo(0.02, 2);
  expect(screw.lostMotionMm / 0.005).toBeCloseTo(1, 1);
  expect(screw.harmonics[0].amplitudeMm / 0.0015).toBeCloseTo(1, 1);
  const [{ machineMm, twinMm }] = result.deviceTrials;
  // The piezo must not answer the step by which the map takes the screw across its 5 µm.
  expect(machineMm).toBeLessThan(0.001);
  expect(Math.max(twinMm / machineMm, machineMm / twinMm)).toBeLessThan(1.5);

  expect(text).toContain("did not measure: resonances");
  const outcome = { result, machine, rig, machineSeconds: 1, output: "out.toml", tables: [] };
  for (const shown of [commissioningText(outcome, false), commissioningPage(outcome)])
    expect(shown).toMatch(/Not measured: resonances/);
});

const screwBy = (factor) => (it) => ({ ...it, coarseMm: it.coarseMm.map((mm) => factor * mm) });
const piezoBy = (factor) => (it) => ({ ...it, piezoVolts: it.piezoVolts.map((volts) => 75 + factor * (volts - 75)) });

test.for([
  ["a reversed screw", screwBy(-1), /screw is reversed/],
  ["a stuck screw", screwBy(0), /screw is stuck/],
  ["half the steps", screwBy(0.5), /screw is out of scale/],
  ["a reversed piezo", piezoBy(-1), /A higher voltage must move the tool toward \+/],
  ["a dead piezo", piezoBy(0), /piezo stepped by .* but the laser saw/],
  ["too short a stroke", piezoBy(0.7), /stroke is about 2\d µm/],
])("%s is named", async ([, tamper, message]) => {
  await expect(commissioned(BENCH, tamper)).rejects.toThrow(message);
});

test("a machine with no sensor is refused", () => {
  const sensorless = `rig = "devices"\naxes = ["Z"]\ndevices.focus = { driver = "pi-gcs", port = "/dev/null" }
axis.Z.piezo = { device = "focus", loop = "own", stroke = "100 um" }`;
  expect(() => requireSensor(readSheet(sensorless, "s.toml", "o.toml").machine)).toThrow("has a sensor");
  expect(() => requireSensor(readSheet(BENCH, "s.toml", "o.toml").machine)).not.toThrow();
});
