import { expect, test } from "vitest";
import { measureHysteresis } from "../../src/commission/hysteresis.js";
import { measureScrew } from "../../src/commission/screw.js";
import { withExperiments } from "../../src/experiments.js";
import { parseMachine } from "../../src/machine/parse.js";
import { ScrewErrorReader } from "../../src/models/error-map.js";

const TAU = 2 * Math.PI;
const sheet = (more = "") =>
  parseMachine(`axes = ["X", "Y"]\n[servo]\nrate = "1 kHz"\n[axis]\npid = { ki = 1e5 }\n${more}`, "sheet.toml");

const screwErrorMm = (mm, leadMm) =>
  3e-5 * mm + 4e-4 * Math.sin((TAU * mm) / leadMm + 1) + 1e-4 * Math.cos((2 * TAU * mm) / leadMm);
const bowMm = (mm) => 2e-7 * mm * mm;

/** A motor that overshoots, a nut with play, a laser that is two ticks late, a pump, and no air sensor. */
function rigWith(playMm, errorMm) {
  return ({ periodSeconds }) => {
    let [motor, speed, nut, seconds] = [0, 0, 0, 0];
    const late = [0, 0];
    return {
      exchange({ coarseMm }, { laserMm, encoderMm }) {
        speed += periodSeconds * (300 ** 2 * (coarseMm[0] - motor) - 120 * speed);
        motor += periodSeconds * speed;
        nut = Math.min(Math.max(nut, motor - playMm / 2), motor + playMm / 2);
        seconds += periodSeconds;
        late.push(nut + errorMm(nut) - errorMm(0) + 3e-5 * Math.sin(TAU * 23 * seconds));
        laserMm.set([late.shift(), coarseMm[1] + bowMm(nut)]);
        encoderMm.set([motor, coarseMm[1]]);
      },
    };
  };
}

function screwOf(openRig, machine = sheet('velocity = "10 mm/s"\nmin = "-20 mm"\nmax = "30 mm"')) {
  return withExperiments(machine, "module", { openRig }, (run) => measureScrew(run, machine, machine.axes[0]));
}

test("finds an inch screw's lead, errors and lost motion, though the sheet gives another lead", async () => {
  const screw = await screwOf(rigWith(0.004, (mm) => screwErrorMm(mm, 2.54)));
  expect(screw.leadMm).toBe(2.54);
  expect(screw.lostMotionMm / 0.004).toBeCloseTo(1, 2);
  expect(screw.reversals.laserLagSeconds).toBeCloseTo(0.002, 3);
  expect(screw.leadErrorRatio).toBeCloseTo(3e-5, 5);

  const { map } = screw.table;
  const reader = new ScrewErrorReader(map.screw);
  for (let mm = -19; mm < 29; mm += 0.37) {
    const mappedMm = (reader.at(mm, 1) + reader.at(mm, -1)) / 2;
    expect(Math.abs(mappedMm - screwErrorMm(mm, 2.54) + screwErrorMm(0, 2.54))).toBeLessThan(2e-5);
  }
  const { atMm, errorMm } = map.straightness.Y;
  atMm.forEach((mm, i) => expect(errorMm[i]).toBeCloseTo(bowMm(mm), 5));
  expect([atMm[0], atMm.at(-1)]).toEqual([-20, 30]);
});

test("finds a lead of half the sheet's, on a travel so short that the targets lie close on each turn", async () => {
  const short = sheet('velocity = "10 mm/s"\nmin = "-2 mm"\nmax = "3 mm"');
  expect(
    (
      await screwOf(
        rigWith(0.001, (mm) => screwErrorMm(mm, 1)),
        short,
      )
    ).leadMm,
  ).toBe(1);
});

test("a screw with no cyclic error shows no lead", async () => {
  const screw = await screwOf(rigWith(0.0002, (mm) => 3e-5 * mm));
  expect(screw.leadMm).toBeUndefined();
  expect(screw.table.map.screw.cyclic).toBeUndefined();
  expect(screw.lostMotionMm / 0.0002).toBeCloseTo(1, 1);
});

test("finds the simulated piezo's loop and creep, under gains that would be unstable", async () => {
  const machine = sheet('[simulation.axis]\npiezo = { hysteresis = "8 %", creep = "2 %" }');
  const piezo = await withExperiments(machine, "sim", {}, (run) => measureHysteresis(run, machine, machine.axes[0]));
  expect(piezo.widthRatio).toBeCloseTo(0.08, 2);
  expect(piezo.creepPerDecade).toBeCloseTo(0.02, 2);
  // Rayleigh's law: a loop of this width starts at a slope of 1 − 2·width.
  expect(piezo.smallSignalRatio).toBeCloseTo(0.84, 1);
  expect(piezo.strokeMm / 0.04).toBeCloseTo(1, 1);
});
