import { expect, test } from "vitest";
import { parseMachine } from "../../src/machine/parse.js";
import { closedFormMargins, dataSheet, drawPlant, openPlant, piezoResponse } from "../support/plants/index.js";

const PERIOD_SECONDS = 2e-4;

/** Returns a function that makes one tick, given the first axis's volts from rest and its screw's set point. */
function driven(plant) {
  const axes = plant.axes.map(({ name }) => name);
  const rig = openPlant(plant, { axes, periodSeconds: PERIOD_SECONDS, seed: 1 });
  const { minVolts, maxVolts } = plant.axes[0].piezo;
  const zeros = () => new Float64Array(axes.length);
  const command = { coarseMm: zeros(), piezoVolts: zeros().fill((minVolts + maxVolts) / 2) };
  const sensors = { laserMm: zeros(), encoderMm: zeros() };
  return (volts, mm = 0) => {
    command.piezoVolts[0] = (minVolts + maxVolts) / 2 + volts;
    command.coarseMm[0] = mm;
    rig.exchange(command, sensors);
    return { ...sensors, trueMm: rig.trueMm };
  };
}

function inStillRoom(seed) {
  const plant = drawPlant(seed, { axisCount: 2 });
  Object.assign(plant.room, { tones: [], floor: { um: 0, hz: 1 } });
  return plant;
}

test("a test plant's data sheet is a machine file", () => {
  for (let seed = 1; seed <= 20; seed++) {
    const plant = drawPlant(seed);
    expect(() => parseMachine(dataSheet(plant), "sheet.toml")).not.toThrow();
  }
});

test.for([1, 2, 3, 4, 5, 6])("test plant %i answers a small sine as its closed form says, on both axes", (seed) => {
  for (const hz of [50, 400, 1250]) {
    const plant = inStillRoom(seed);
    plant.axes[0].piezo.dacBits = 40;
    const tick = driven(plant);
    const sums = plant.axes.map(() => [0, 0]);
    for (let k = 0; k < 6000; k++) {
      const { trueMm } = tick(1e-3 * Math.cos(2 * Math.PI * hz * k * PERIOD_SECONDS));
      const angle = 2 * Math.PI * hz * (k + 1) * PERIOD_SECONDS;
      if (k < 5000) continue;
      sums.forEach((sum, i) => {
        sum[0] += 2000 * trueMm[i] * Math.cos(angle);
        sum[1] -= 2000 * trueMm[i] * Math.sin(angle);
      });
    }
    sums.forEach(([re, im], moved) => {
      const expected = piezoResponse(plant, { moved })(hz);
      expect(Math.hypot(re - expected[0], im - expected[1])).toBeLessThan(1e-3 * Math.hypot(...expected) + 1e-15);
    });
  }
});

test.for(["dahl", "bouc-wen", "maxwell", "preisach"])(
  "a %s loop has the stroke and the width that were drawn",
  (law) => {
    const plant = inStillRoom(1);
    const { piezo } = plant.axes[0];
    Object.assign(piezo, { creepPerDecade: 0, hysteresis: { law, width: 0.12, shape: 0.5 } });
    const tick = driven(plant);
    const stops = [0, 0.5, -0.5, 0, 0.5, 0, -0.5].map((share) => share * (piezo.maxVolts - piezo.minVolts));
    const [, , rising, top, falling, bottom] = stops.slice(1).map((to, i) => {
      for (let k = 0; k < 2000; k++) tick(stops[i] + (to - stops[i]) * Math.min(1, k / 1000));
      return (1000 * tick(to).trueMm[0]) / (piezo.gain * piezo.strokeUm);
    });
    expect(top - bottom).toBeCloseTo(1, 2);
    expect(falling - rising).toBeCloseTo(0.12, 2);
  },
);

test.for([1, 2, 3, 4])("the screw of test plant %i loses at a reversal what was drawn", (seed) => {
  const plant = inStillRoom(seed);
  const { screw } = plant.axes[0];
  Object.assign(screw, { lostMotionTaper: 0, countsPerTurn: 2 ** 24 });
  const tick = driven(plant);
  const [, fromAbove, , fromBelow] = [0.1, 0, -0.1, 0].map((to, i, all) => {
    const from = all[i - 1] ?? 0;
    for (let k = 0; k < 2000; k++) tick(0, from + ((to - from) * k) / 2000);
    const { trueMm, encoderMm } = tick(0, to);
    return 1000 * (trueMm[0] - encoderMm[0]);
  });
  expect((fromAbove - fromBelow) / screw.lostMotionUm).toBeCloseTo(1, 1);
});

test("the margins of an integrator behind a delay are the textbook's", () => {
  const plant = drawPlant(1, { axisCount: 2 });
  plant.coupling.flat().forEach((it) => Object.assign(it, { still: 0, ringing: 0 }));
  for (const { piezo } of plant.axes) {
    const rigid = { modes: [{ hz: 1e6, damping: 0.5, share: 1 }], amplifierSeconds: 1e-7, creepPerDecade: 0 };
    Object.assign(piezo, rigid, { delayTicks: 1, gain: 1, strokeUm: 100, minVolts: 0, maxVolts: 100 });
  }
  // The loop is k/(z·(z − 1)), which is at −180° with a gain of k at a sixth of the rate.
  const marginsAt = (...gains) => {
    const integrators = (hz) =>
      gains.map((k, i) =>
        gains.map((_, j) => (i === j ? [k / 2, -k / 2 / Math.tan(Math.PI * hz * PERIOD_SECONDS)] : [0, 0])),
      );
    return closedFormMargins(plant, integrators, { slope: "mean" });
  };
  const { stable, gainMarginDb, phaseMarginDeg } = marginsAt(0.1, 0.5);
  expect(stable).toBe(true);
  expect(gainMarginDb).toBeCloseTo(6.02, 1);
  expect(phaseMarginDeg).toBeCloseTo(90 - (3 * Math.asin(0.25) * 180) / Math.PI, 1);
  expect([marginsAt(0.1, 0.98).stable, marginsAt(0.1, 1.02).stable]).toEqual([true, false]);
});
