import { join } from "node:path";
import { expect, test } from "vitest";
import { fitHysteresis } from "../../src/calibrate/hysteresis/fit.js";
import { readSweep } from "../../src/calibrate/hysteresis/sweep.js";
import { readSource } from "../../src/calibrate/table/source.js";
import { folderWith, hasShared, SHARED } from "../support/cli.js";
import { simulate, values } from "../support/simulate.js";
import { calibrate, csv, forwardModel, largest, range, source } from "./support.js";

const DATA = join(SHARED, "data/hysteresis");

/** Rayleigh's law: a branch that has swung by this part of the range. The major loop is 12 % wide. */
const branchUm = (swing) => 40 * swing * (0.76 + 0.24 * swing);

/** A lone major loop, as a data sheet has it. */
function loop(steps, strokeRatio = 1) {
  const up = range(steps + 1).map((i) => [(150 * i) / steps, strokeRatio * branchUm(i / steps)]);
  return [...up, ...up.slice(1).map(([volts, um]) => [150 - volts, strokeRatio * 40 - um])];
}

const sweepOf = (rows) => readSweep(source(csv("voltage_V,displacement_um", rows)));

async function openLoopErrorNm(load, options = {}) {
  const moves = [10, 0, 5, -8, 0].map((um) => `move fine X${um}um F50um/s\n`).join("");
  return values(await simulate(`${load}\ndisable feedback\n${moves}expect tracking X <= 1mm\nM2`, options))[0];
}

test.skipIf(!hasShared)(
  "fitted on the first half of a real record, the model predicts the second within 0.6 % and 2 %",
  async () => {
    const { heldOut, delayRows, creepPercentPerDecade } = await calibrate("hysteresis", join(DATA, "picma-minor.csv"));
    expect(heldOut.split).toBe("second half");
    expect(heldOut.rmsPercent).toBeLessThan(0.6);
    expect(heldOut.peakPercent).toBeLessThan(2);
    // The data's own notes give these three.
    expect(delayRows).toBe(3);
    expect(heldOut.straightLine.rmsPercent).toBeCloseTo(3.62, 1);
    expect(heldOut.straightLine.peakPercent).toBeCloseTo(8.3, 1);
    expect(creepPercentPerDecade).toBeGreaterThan(0.5);
    expect(creepPercentPerDecade).toBeLessThan(2);
  },
);

test.skipIf(!hasShared)("a model that has seen no row of the second half does as well by its own definition", () => {
  const { volts, displacementMm } = readSweep(readSource(join(DATA, "picma-minor.csv")));
  const fit = fitHysteresis({
    name: "first",
    volts: volts.slice(400, 7000),
    displacementMm: displacementMm.slice(400, 7000),
  });
  const piezo = forwardModel(fit.model, volts[0]);
  const residuals = [...volts.slice(0, -3)].map((it, row) => displacementMm[row + fit.delayRows] - piezo(it));
  const offset = residuals.slice(400, 7000).reduce((a, b) => a + b) / 6600;
  const spanMm = Math.max(...displacementMm.slice(7000)) - Math.min(...displacementMm.slice(7000));
  const percents = residuals.slice(7000).map((mm) => (100 * (mm - offset)) / spanMm);
  expect(Math.hypot(...percents) / Math.sqrt(percents.length)).toBeLessThan(0.6);
  expect(largest(percents)).toBeLessThan(2);
});

test.skipIf(!hasShared)("an instrument's file with no header is read once its columns are named", async () => {
  const file = join(DATA, "raw/Model_Vi_Do.first3000.dat");
  const found = await calibrate("hysteresis --column voltage=1:V --column displacement=5:um --gain 40", file);
  expect(found.strokeMm).toBeCloseTo(0.045, 3);
  expect(found.maxVolts).toBeCloseTo(144, 3);
});

test.for([4, 10, 100])("a lone major loop of %i steps each way gives the minor loops of Rayleigh's law", (steps) => {
  const { model, delayRows } = fitHysteresis(sweepOf(loop(steps)));
  const piezo = forwardModel(model, 0);
  const [, , turnMm, backMm] = [150, 0, 100, 62.5].map(piezo);
  expect(delayRows).toBe(0);
  expect((1000 * (turnMm - backMm)) / branchUm(0.25)).toBeCloseTo(1, 1);
});

test("a long record is fitted at all its phases, even if its period divides the step between the rows kept", () => {
  const cycle = loop(5).slice(0, -1);
  const [volts, um] = [0, 1].map((column) =>
    Float64Array.from({ length: 300_000 }, (_, row) => cycle[row % 10][column]),
  );
  const { model } = fitHysteresis({ name: "long", volts, displacementMm: um.map((it) => it / 1000) });
  const [, , lowMm, riseMm] = [0, 150, 0, 90].map(forwardModel(model, 0));
  expect(1000 * (riseMm - lowMm)).toBeCloseTo(branchUm(0.6), 1);
});

test("a recording's delay is found, and does not widen the loop", async () => {
  const turns = [1, 0, 1, 0.2, 0.8, 0.35, 0.65, 0.45, 1, 0, 0.5];
  const volts = turns.flatMap((to, leg) =>
    range(60).map((i) => 150 * ((turns[leg - 1] ?? 0) * (1 - i / 60) + (to * i) / 60)),
  );
  const truth = {
    knotsVolts: [0, 150],
    slopesMmPerVolt: [2e-4],
    plays: [5, 15, 25, 35].map((thresholdVolts) => ({ thresholdVolts, gainMmPerVolt: 2e-5 })),
  };
  const mm = volts.map(forwardModel(truth, 0));
  const folder = folderWith({
    "s.csv": csv(
      "voltage_V,displacement_mm",
      volts.map((it, row) => [it, -(mm[row - 4] ?? 0)]),
    ),
  });
  const found = await calibrate("hysteresis --invert", join(folder, "s.csv"));
  expect(found.delayRows).toBe(4);
  expect((found.strokeMm * found.loopWidthPercent) / 100).toBeCloseTo(2e-5 * 2 * 80, 4);
});

test.for([
  ["one branch", loop(10).slice(0, 11), /does not hold a whole loop/],
  ["too few rows", loop(2), /does not hold a whole loop/],
  ["a fixed voltage", loop(10).map(([, um]) => [5, um]), /voltage never changes/],
  ["a dead sensor", loop(10).map(([volts]) => [volts, 1]), /displacement never changes/],
  ["a sensor that counts backward", loop(10, -1), /falls as the voltage rises/],
  ["mostly noise", loop(50).map(([volts, um], row) => [volts, um + 20 * Math.sin(row * row)]), /not a hysteresis loop/],
])("a sweep with %s is refused", ([, rows, message]) => {
  expect(() => fitHysteresis(sweepOf(rows))).toThrow(message);
});

test("loading a lone loop of 21 readings at least halves the open-loop error", async () => {
  const toml = "[simulation.axis.piezo]\ngain = 0.95";
  const folder = folderWith({ "s.csv": csv("Voltage (V),Displacement (µm)", loop(10, 0.95)) });
  const loaded = await openLoopErrorNm(`load hysteresis X "${join(folder, "s.csv")}"`, { toml });
  expect(loaded).toBeLessThan((await openLoopErrorNm("", { toml })) / 2);
});

test("measured on another piezo, the table finds its loop and creep, and cuts the open-loop error tenfold", async () => {
  const toml = '[axis]\nmin = "0mm"\n[simulation.axis.piezo]\nhysteresis = "18%"\ncreep = "2%"\ngain = 1.1';
  const folder = folderWith({ "m.toml": toml });
  const table = join(folder, "t.json");
  const found = await calibrate("hysteresis --measure --axis X --machine", join(folder, "m.toml"), "--output", table);
  expect(found.loopWidthPercent / 18).toBeCloseTo(1, 1);
  expect(found.creepPercentPerDecade).toBeCloseTo(2, 0);
  const options = { toml: toml.slice(toml.indexOf("[simulation")), seed: 2 };
  expect(await openLoopErrorNm(`load hysteresis X "${table}"`, options)).toBeLessThan(
    (await openLoopErrorNm("", options)) / 10,
  );
});

test("the shipped sweep at least halves the reference machine's open-loop error", async () => {
  expect(await openLoopErrorNm('load hysteresis X "tables/pzt-x.csv"')).toBeLessThan((await openLoopErrorNm("")) / 2);
});
