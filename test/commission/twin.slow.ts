import { expect, test } from "vitest";
import { measureDrive } from "../../src/commission/drive/measure.js";
import { measureHysteresis } from "../../src/commission/hysteresis.js";
import { measureQuiet } from "../../src/commission/quiet.js";
import { measureResponse } from "../../src/commission/response.js";
import { measureScrew } from "../../src/commission/screw.js";
import { readSheet } from "../../src/commission/data-sheet.js";
import { checkTwin } from "../../src/commission/twin/check.js";
import { fitTwin } from "../../src/commission/twin/fit.js";
import { measureClimate } from "../../src/commission/twin/room.js";
import { withExperiments } from "../../src/experiments.js";
import { dataSheet, drawPlant, openPlant } from "../support/plants/index.js";

const near = (value, wanted, share) => expect(Math.abs(value / wanted - 1)).toBeLessThan(share);
const simulate = (machine, seed, use) => withExperiments(machine, "sim", { seed }, use);

/** The twin, as the written file reads back, from what `measure` finds on a plant or else on the sheet's simulator. */
async function twinOf(text, plant, measure) {
  const { machine, machineWith } = readSheet(text, "sheet.toml", "out.toml");
  const openRig = plant && ((setup) => openPlant(plant, setup));
  const keys = await withExperiments(machine, plant ? "module" : "sim", { openRig }, async (run) =>
    fitTwin(machine, await measure(run, machine, machine.axes[0]), await measureClimate(run, machine)),
  );
  return machineWith(keys);
}

test.for([
  ["dahl", false],
  ["bouc-wen", false],
  ["maxwell", true],
])("a %s piezo's twin has its stroke, its loop, and memory = %s", async ([law, remembers]) => {
  const plant = drawPlant(2, { axisCount: 1 });
  const [{ piezo }] = plant.axes;
  Object.assign(piezo, { hysteresis: { law, width: 0.1, shape: 0.5 }, gain: 1.1, creepPerDecade: 0.005 });
  const twin = await twinOf(dataSheet(plant), plant, async (run, machine, axis) => [
    { axis: "X", hysteresis: await measureHysteresis(run, machine, axis) },
  ]);
  const fitted = twin.simulation.axes[0].piezo;
  near(fitted.gainRatio, 1.1, 0.03);
  near(fitted.hysteresisRatio, 0.1, 0.06);
  expect(fitted.law?.reach === undefined).toBe(remembers);
  expect(Object.keys(twin.tolerances)).toEqual(["piezoGain", "piezoHysteresis"]);
  expect(twin.simulation.room.airPascals).toBe(101_325);
});

test("a screw's twin has the signs and phases of its errors, and its wear", async () => {
  const plant = drawPlant(1, { axisCount: 1 });
  const [axis] = plant.axes;
  Object.assign(axis, { minMm: -50, maxMm: 50 });
  Object.assign(axis.screw, { leadError: -3e-5, bowUm: 0.8, lostMotionUm: 2, lostMotionTaper: 0.3 });
  axis.screw.cyclic = [{ um: 0.7, phase: -2 }];
  plant.known.lead = true;
  const twin = await twinOf(dataSheet(plant), plant, async (run, machine, axis) => {
    const map = await measureScrew(run, machine, axis);
    return [{ axis: "X", map, reversals: map.reversals }];
  });
  const { screw, travelErrorsMm } = twin.simulation.axes[0];
  const [first, middle, last] = [0, travelErrorsMm.X.length >> 1, -1].map((i) => travelErrorsMm.X.at(i));
  near(last - first, -3e-5 * 100, 0.08);
  near((first + last) / 2 - middle, 0.0008, 0.08);
  near(screw.harmonics[0].amplitudeMm, 0.0007, 0.03);
  near(screw.harmonics[0].phaseRad, -2, 0.02);
  near(screw.lostMotionMm + screw.wearMm[2], 0.002, 0.02);
  near(screw.lostMotionMm + screw.wearMm[0], 0.0014, 0.03);
  expect(screw.windup).toBeUndefined();
});

test("wind-up is told from play, and a drive that acts on its counts from one that does not", async () => {
  const text = `axes = ["X"]\naxis = { min = "-10 mm", max = "10 mm" }
simulation.axis.screw.windup = { size = "700 nm", travel = "2 um" }`;
  const twin = await twinOf(text, undefined, async (run, machine, axis) => {
    const map = await measureScrew(run, machine, axis);
    return [{ axis: "X", reversals: map.reversals, drive: await measureDrive(run, machine, axis) }];
  });
  const { screw } = twin.simulation.axes[0];
  near(screw.lostMotionMm, 0.0004, 0.1);
  near(screw.windup.sizeMm, 0.0007, 0.1);
  near(screw.windup.travelMm, 0.002, 0.15);
  expect(twin.simulation.axes[0].screw.driveCountsPerTurn).toBeUndefined();
  near(screw.velocityLoopHz, 200, 0.05);
  near(screw.frictionForwardNm, 0.041, 0.05);
  near(screw.modes[0].hertz, Math.sqrt(1e8 / 8.975) / (2 * Math.PI), 0.02);
});

test("a twin has the coupling of its piezos, and a resonance that moves", async () => {
  const plant = drawPlant(2, { axisCount: 2 });
  plant.coupling[1][0] = { still: -0.02, ringing: 0.04, straightnessUm: 0 };
  const [{ piezo }] = plant.axes;
  Object.assign(piezo, { resonanceShift: 0.05, modes: [{ ...piezo.modes[0], share: 1 }] });
  const twin = await twinOf(dataSheet(plant), plant, async (run, machine) => {
    const [response] = await measureResponse(run, machine, await measureQuiet(run, machine, 2), { axes: ["X"] });
    return [{ axis: "X", response }];
  });
  const fitted = twin.simulation.axes[0].piezo;
  const { minMm, maxMm } = plant.axes[0];
  const atZero = 1 - (0.05 * (minMm + maxMm)) / (maxMm - minMm);
  near(fitted.resonanceRatio * twin.axes[0].piezo.resonanceHz, piezo.modes[0].hz * atZero, 0.01);
  near(fitted.resonanceShift, 0.1 / atZero, 0.05);
  near(fitted.coupling.Y, -0.02, 0.15);
  near(fitted.reaction.Y, 0.04, 0.15);
  // Y's resonance was not measured, so the spread of both stays as it was.
  expect(twin.tolerances?.piezoResonance).toBeUndefined();
});

test("the check passes a true twin, and shows one that is too quiet or that faults", async () => {
  const machineOf = (keys) => readSheet(`axes = ["X"]\n[simulation.axis]\n${keys}`, "a.toml", "b.toml").machine;
  const shaken = machineOf('tones = [{ frequency = "200 Hz", amplitude = "100 nm" }]');
  const check = (twin) => simulate(shaken, 9, (run) => checkTwin(run, twin, simulate));
  const [same] = (await check(shaken)).axes;
  near(same.twin.peakMm / same.machine.peakMm, 1, 0.15);
  expect(Math.max(...same.machine.trace.highMm, ...same.machine.trace.lowMm.map((mm) => -mm))).toBe(
    same.machine.peakMm,
  );
  const [calm] = (await check(machineOf(""))).axes;
  expect(calm.twin.rmsMm / calm.machine.rmsMm).toBeLessThan(0.2);
  const jammed = await check(machineOf('screw.jam_at = "1 mm"'));
  expect(jammed.twinFault).toMatch(/from the plan/);
  expect(jammed.axes[0].twin).toBeUndefined();
});
