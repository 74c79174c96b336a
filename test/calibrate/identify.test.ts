import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { identifyPlant } from "../../src/calibrate/tuning/identify.js";
import { multisine, ratioAt, fadedCycles, spacedHarmonics } from "../../src/calibrate/tuning/measure.js";
import { nominalPlant, plantResponse } from "../../src/calibrate/tuning/response.js";
import { stepResponse } from "../../src/calibrate/tuning/step.js";
import { parseMachine } from "../../src/machine/parse.js";
import { Random } from "../../src/models/random.js";
import { findings } from "../lint/support.js";
import { drawPlant, piezoResponse } from "../support/plants/index.js";

const PERIOD = 0.0002;
const near = (value, share) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share, `about ${value}`);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test("a ratio is a delay's despite a drift, with the uncertainty and coherence that the noise gives", () => {
  const lines = { cycleTicks: 512, harmonics: spacedHarmonics(1, 200, 1) };
  const { signal, ...steady } = fadedCycles(multisine(lines, Array(200).fill(0.1)), 16, 10);
  const random = new Random(3);
  const output = signal.map((_, tick) => 0.5 * (signal[tick - 3] ?? 0) + 0.01 * tick + 0.2 * random.normal());
  const points = ratioAt(output, signal, { ...lines, ...steady }, PERIOD, 1);
  const residuals = points.map(({ hertz, response: { re, im } }) => {
    const rad = 2 * Math.PI * hertz * 4 * PERIOD;
    return (re - 0.5 * Math.cos(rad)) ** 2 + (im + 0.5 * Math.sin(rad)) ** 2;
  });
  // White noise σ leaves a variance of 4σ²/N in an amplitude.
  const variance = (4 * 0.2 ** 2) / 512 / 0.1 ** 2;
  expect([signal[0], signal.at(-1)].map(Math.abs)).toEqual([0, 0]);
  expect(mean(residuals)).toEqual(near(variance / 16, 0.2));
  expect(mean(points.map(({ uncertainty }) => uncertainty ** 2))).toEqual(near(variance / 16, 0.06));
  expect(mean(points.map(({ coherence }) => coherence))).toEqual(near(0.25 / (0.25 + variance), 0.02));
});

/** By partial fractions, with a gain of 1. */
function closedForm(modes, delayTicks, amplifierSeconds) {
  const plant = drawPlant(1, { axisCount: 1 });
  const { piezo } = plant.axes[0];
  Object.assign(piezo, { delayTicks, amplifierSeconds, resonanceShift: 0, creepPerDecade: 0, gain: 1 });
  piezo.modes = modes.map(([hz, damping, share]) => ({ hz, damping, share }));
  piezo.strokeUm = piezo.maxVolts - piezo.minVolts;
  return piezoResponse(plant, { slope: "mean" });
}

test.for([
  {
    delayTicks: 3,
    lag: 150e-6,
    modes: [
      [80, 0.01, 1.1],
      [310, 0.01, -0.1],
    ],
  },
  {
    delayTicks: 0,
    lag: 60e-6,
    modes: [
      [900, 0.1, 0.93],
      [210, 0.05, 0.02],
      [2300, 0.01, 0.05],
    ],
  },
  {
    delayTicks: 1,
    lag: 240e-6,
    modes: [
      [1200, 0.03, 0.9],
      [3300, 0.02, 0.1],
    ],
  },
  { delayTicks: 7, lag: 100e-6, modes: [[500, 0.3, 1]] },
])("the fit finds $delayTicks ticks of delay, and the modes $modes and no others", ({ modes, delayTicks, lag }) => {
  const respond = closedForm(modes, delayTicks, lag);
  const random = new Random(1);
  const points = spacedHarmonics(3, 2007, 1.01).map((harmonic) => {
    const hertz = harmonic / (4096 * PERIOD);
    const [re, im] = respond(hertz).map((part) => 0.8 * part + 0.002 * random.normal());
    return { hertz, response: { re, im }, uncertainty: 0.002 * Math.SQRT2, coherence: 1 };
  });
  const [first, ...further] = modes.map(([hertz, damping]) => ({
    resonanceHz: near(hertz, 0.003),
    dampingRatio: near(damping, 0.1),
  }));
  expect(identifyPlant(points, PERIOD).plant).toMatchObject({
    ...first,
    gain: near(0.8, 0.01),
    delayTicks,
    amplifierSeconds: near(lag, 0.05),
    modes: further.map((mode, i) => ({ ...mode, share: near(modes[i + 1][2], 0.1) })),
  });
});

const stage = (modes) => `axes = ["X"]
  [axis]
  pid = { kp = 0, ki = 120, kd = 0 }
  piezo = { resonance = "1200 Hz", damping = 0.3, grounded_damping = 1, slew_rate = "50 V/ms", modes = [${modes}] }`;
const RINGING = '{ resonance = "370 Hz", damping = 0.003, share = 0.25 }';

test("a machine file's modes are in the plant's response", () => {
  const machine = parseMachine(stage(RINGING), "m.toml");
  const respond = plantResponse(nominalPlant(machine.axes[0], machine));
  const wanted = closedForm(
    [
      [1200, 0.3, 0.75],
      [370, 0.003, 0.25],
    ],
    1,
    65e-6,
  );
  expect(machine.axes[0].piezo.slewVoltsPerS).toBe(50_000);
  for (const hertz of [5, 369, 420, 1200, 2400])
    expect(Object.values(respond(hertz))).toEqual(wanted(hertz).map((part) => expect.closeTo(part, 8)));
});

// At its peak the mode's loop gain is share · ki / (2ζω) = 2.2, at about −180°.
test.for([
  ["", []],
  [RINGING, ["1 unstable-gains"]],
])("lint and the step response see whether a further mode makes the loop unstable: %j", async ([modes, codes]) => {
  const machine = parseMachine(stage(modes), "m.toml");
  const { settlingSeconds } = stepResponse(machine.axes[0], nominalPlant(machine.axes[0], machine));
  expect(await findings("G4 P1\nM2", { "mprog.toml": stage(modes) })).toEqual(codes);
  expect(Number.isNaN(settlingSeconds)).toBe(codes.length > 0);
});

test("a well damped mode is not taken for its alias above the servo rate", () => {
  // As commissioning measured it on a simulated flexure of 1328 Hz. It once gave 6294 Hz.
  const text = readFileSync(new URL("../fixtures/damped-response.csv", import.meta.url), "utf8");
  const [, ...rows] = text.trim().split("\n");
  const points = rows
    .map((row) => row.split(",").map(Number))
    .map(([hertz, re, im, uncertainty]) => ({ hertz, response: { re, im }, uncertainty }));
  expect(identifyPlant(points, PERIOD).plant.resonanceHz).toEqual(near(1328, 0.01));
});
