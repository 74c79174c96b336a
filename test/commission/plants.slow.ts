// The whole command, on plants that share no code with it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { commission } from "../../src/commission/commission.js";
import { readSheet } from "../../src/commission/data-sheet.js";
import { withExperiments } from "../../src/experiments.js";
import { FineFeedback } from "../../src/runtime/servo/fine-feedback.js";
import { folderWith, mprog, ROOT } from "../support/cli.js";
import { dataSheet, DEFECT_NAMES, drawPlant, openPlant, trialPrograms, withDefect } from "../support/plants/index.js";

const RIG = ["--rig", join(ROOT, "test/support/plants/rig.js")];
const COMMISSION = ["commission", "--machine", "sheet.toml", "--output", "mprog.toml", "--yes", ...RIG];

test("a stage that fails a program under its data sheet is measured rightly, and then passes as its twin predicts", () => {
  const plant = drawPlant(15);
  const [{ piezo, screw }] = plant.axes;
  const program = trialPrograms(plant.axes)["line and turn"].replace("<= 1mm", "<= 25nm");
  const cwd = folderWith({ "sheet.toml": dataSheet(plant), "a.mprog": program });
  const json = (...args) => JSON.parse(mprog([...args, "--format", "json"], { cwd, env: { PLANT: "15" } }).stdout);
  expect(json("run", "a.mprog", "--machine", "sheet.toml", ...RIG).expectations[0].value).toBeGreaterThan(25);

  const { axes, limits, machineSeconds } = json(...COMMISSION, "--report", "report.html");
  expect(machineSeconds).toBeLessThan(300);
  expect(axes.X.stage.modes[0].resonanceHz / piezo.modes[0].hz).toBeCloseTo(1, 1);
  expect(axes.X.stage.delayTicks).toBe(piezo.delayTicks);
  expect(axes.X.screw.leadMm).toBe(screw.leadMm);
  expect(axes.X.hysteresis.loopWidthPercent / 100).toBeCloseTo(piezo.hysteresis.width, 1);
  expect(axes.X.rest.tones[0].frequencyHz).toBeCloseTo(plant.room.tones[0].hz, 0);
  expect(axes.X.loop.measured.gainMarginDb).toBeGreaterThan(6);
  expect(axes.X.loop.measured.phaseMarginDeg).toBeGreaterThan(35);
  expect(limits.length).toBeGreaterThan(0);
  const page = readFileSync(join(cwd, "report.html"), "utf8");
  const words = page.slice(page.indexOf("<body"), page.indexOf("<script"));
  for (const title of [
    "What limits it now",
    "Coherence",
    "Margins as measured",
    "Spectrum of X",
    "Twin against machine",
  ])
    expect(words).toContain(title);
  expect(words).not.toMatch(/NaN|undefined|Infinity/);

  const [stage, twin] = [json("run", "a.mprog", ...RIG), json("dry-run", "a.mprog")[0]];
  expect([stage.ok, twin.ok]).toEqual([true, true]);
  const ratio = twin.expectations[0].value / stage.expectations[0].value;
  expect(Math.max(ratio, 1 / ratio)).toBeLessThan(1.5);
});

const NAMED = {
  "reversed piezo": /X piezo is reversed/,
  "reversed screw": /X screw is reversed/,
  "reversed laser": /X laser is reversed/,
  "dead piezo": /X piezo is dead/,
  "no beam": /beam/,
  "beam lost later": /beam/,
  "frozen laser": /X laser is frozen/,
  "stuck screw": /X screw is stuck/,
  "loose coupling": /X motor turns and the carriage stays/,
  "half the stroke": /X piezo's stroke is/,
  "stroke and a half": /X piezo's stroke is/,
  "twice the stroke": /X piezo's stroke is/,
  "too much noise": /X laser has too much noise/,
  "swapped lasers": /lasers are swapped/,
  "swapped piezos": /piezos are swapped/,
};

// Each defect is on another plant.
test.for(DEFECT_NAMES)("%s is named before any loop is closed", async (defect) => {
  const plant = drawPlant(1 + DEFECT_NAMES.indexOf(defect), { axisCount: defect.startsWith("swapped") ? 2 : 1 });
  const { machine, machineWith } = readSheet(dataSheet(plant), "sheet.toml", "mprog.toml");
  const openRig = (setup) => openPlant(withDefect(plant, defect), setup);
  const closing = vi.spyOn(FineFeedback.prototype, "update");
  onTestFinished(() => closing.mockRestore());
  const done = withExperiments(machine, "module", { openRig }, (run) =>
    commission(run, machine, { step() {}, machineWith }),
  );
  await expect(done).rejects.toThrow(NAMED[defect]);
  expect(closing.mock.calls.length).toBe(0);
});
