import { expect, test } from "vitest";
import { explains, fitCascade } from "../../src/commission/drive/cascade.js";
import { measureDrive } from "../../src/commission/drive/measure.js";
import { withDrive } from "../../src/commission/drive/nominal.js";
import { withExperiments } from "../../src/experiments.js";
import { parseMachine } from "../../src/machine/parse.js";
import { over } from "../../src/models/complex.js";
import { DriveInverse } from "../../src/runtime/servo/drive-inverse.js";
import { dataSheet, drawPlant, openPlant } from "../support/plants/index.js";

const TAU = 2 * Math.PI;
const PERIOD = 0.0002;
const near = (value, wanted, share) => expect(Math.abs(value / wanted - 1)).toBeLessThan(share);

test("a drive's loops, friction, counts and nut are found, within the limits and from an end of the travel", async () => {
  const plant = drawPlant(1, { axisCount: 1 });
  const [axis] = plant.axes;
  Object.assign(axis, { minMm: -12, maxMm: 0 });
  Object.assign(axis.screw, { feedforward: 0.8, nut: { hz: 220, damping: 0.06 }, carriedPayload: false });
  Object.assign(axis.screw.friction, { law: "lugre", stiction: 0.3, stribeckUmPerS: 600 });
  axis.screw.countsPerTurn = 100_000;
  plant.known.lead = false;
  const machine = parseMachine(`servo.delay_ticks = ${axis.piezo.delayTicks}\n${dataSheet(plant)}`, "sheet.toml");
  const setPointsMm = [];
  function openRig(setup) {
    const rig = openPlant(plant, setup);
    return { exchange: (command, sensors) => (setPointsMm.push(command.coarseMm[0]), rig.exchange(command, sensors)) };
  }
  const found = await withExperiments(machine, "module", { openRig }, (run) =>
    measureDrive(run, machine, machine.axes[0]),
  );

  const { screw } = axis;
  const nominal = withDrive({ ...machine.axes[0].screw, leadMm: screw.leadMm }, found, machine);
  expect(nominal.countsPerTurn).toBe(100_000);
  near(TAU * nominal.driveHz, screw.velocityLoopRadPerS, 0.04);
  // The two corners lie close together, so their product is known better than either.
  const { positionHz, integralHz, velocityFeedforward } = nominal.drive;
  near(TAU ** 2 * positionHz * integralHz, screw.positionLoopRadPerS * screw.integralRadPerS, 0.06);
  near((1 - velocityFeedforward) / (TAU * positionHz), 0.2 / screw.positionLoopRadPerS, 0.01);
  near(1000 * found.friction.mmPerS2, screw.friction.umPerS2, 0.08);
  near(1000 * found.friction.preslidingMm, screw.friction.preslidingUm, 0.08);
  near(found.friction.stiction.share, 0.3, 0.25);
  near(found.friction.stiction.mmPerS, 0.6, 0.25);
  near(found.roughness.mmPerS2 / found.friction.mmPerS2, screw.friction.roughness, 0.2);
  expect(found.roughness.seesCounts).toBe(false);
  near(found.modes[0].resonanceHz, 220, 0.02);
  near(found.modes[0].dampingRatio, 0.06, 0.2);
  near(1000 * found.periodicErrorMm, plant.laser.periodicUm, 0.15);

  expect(setPointsMm.length * PERIOD).toBeLessThan(30);
  expect(setPointsMm.every((mm) => mm >= -12 && mm <= 0)).toBe(true);
  // Over 2 ms, as the servo's own feedforward of friction has sharper corners than any signal.
  const accelerations = setPointsMm
    .slice(20)
    .map((mm, i) => (mm - 2 * setPointsMm[i + 10] + setPointsMm[i]) / 0.002 ** 2);
  expect(accelerations.every((it) => Math.abs(it) < 1000)).toBe(true);
});

test("a drive that is no cascade is not inverted", () => {
  // No cascade has a notch.
  const points = Array.from({ length: 30 }, (_, i) => {
    const hertz = 5 * 1.15 ** i;
    const response = over({ re: 1 - (hertz / 30) ** 2, im: 0 }, { re: 1 - (hertz / 30) ** 2, im: hertz / 100 });
    return { hertz, response, uncertainty: 0.001, coherence: 1 };
  });
  expect(explains(fitCascade(points, PERIOD, 0).values, points, PERIOD)).toBe(false);
});

const DRIVE = {
  ...{ positionHz: 20, integralHz: 30, velocityFeedforward: 1, accelerationFeedforward: 0 },
  ...{ dragHz: 0, frictionMmPerS2: 0, preslidingMm: 0.002 },
};
const STIFFNESS = TAU ** 3 * 20 * 30 * 150;

function leadsMm(changes, speedAt) {
  const inverse = new DriveInverse({ ...DRIVE, ...changes }, 150, PERIOD);
  return Array.from({ length: 2500 }, (_, tick) => {
    inverse.stepMm = speedAt(tick * PERIOD) * PERIOD;
    inverse.update();
    return inverse.leadMm;
  });
}

test("the set point leads by what a cascade would trail at a steady speed, acceleration or jerk", () => {
  near(leadsMm({ velocityFeedforward: 0.7 }, () => 10).at(-1), (0.3 * 10) / (TAU * 20), 1e-6);
  near(leadsMm({ dragHz: 4 }, (t) => 200 * t).at(-1), (TAU * 4 * 200) / STIFFNESS, 1e-6);
  near(leadsMm({ accelerationFeedforward: 0.25 }, (t) => 1000 * t * t).at(-1), (0.75 * 2000) / STIFFNESS, 1e-6);
});

test("the lead at a start adds up to what the drive's integrator needs for friction", () => {
  const areaMmS = leadsMm({ frictionMmPerS2: 180 }, () => -0.5).reduce((sum, mm) => sum + mm * PERIOD, 0);
  near(areaMmS, -180 / STIFFNESS, 1e-6);
  const sticky = leadsMm({ frictionMmPerS2: 180, stiction: { share: 0.4, mmPerS: 0.5 } }, () => 0.5);
  near(
    sticky.reduce((sum, mm) => sum + mm * PERIOD, 0),
    (1.2 * 180) / STIFFNESS,
    1e-6,
  );
});
