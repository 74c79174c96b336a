import { expect, test } from "vitest";
import { parseMachine } from "../../src/machine/parse.js";
import { accuracyLimits } from "../../src/report/commissioning/limits.js";
import { twinFigures, twinNotices } from "../../src/report/commissioning/twin.js";
import { figurePage } from "../../src/report/html/figure-page.js";

const [STATED] = parseMachine("axis.pid = { kp = 0, ki = 600, kd = 0 }", "m.toml").axes;
const PLANT = {
  gain: 1,
  resonanceHz: 1200,
  dampingRatio: 0.3,
  amplifierSeconds: 1e-4,
  delayTicks: 2,
  periodSeconds: 2e-4,
};
const hertz = Float64Array.from({ length: 249 }, (_, i) => 10 * (i + 1));

/** An axis that has 2 nm RMS at rest. */
function found({ crossoverHz = 100, errorsNm = () => 1, quiet = {}, axis = {}, resonancesHz = [1200] } = {}) {
  const spectrum = { hertz, density: hertz.map(() => 2e-6 / Math.sqrt(2490)) };
  const errorsMm = Float64Array.from({ length: 5000 }, (_, tick) => 1e-6 * errorsNm(tick));
  const none = { rmsMm: 0, cornerHz: 10 };
  return {
    axis: { ...STATED, ...axis },
    quiet: { spectrum, noiseMm: 1e-6, countMm: 1e-6, tones: [], floor: none, turbulence: none, ...quiet },
    response: { plant: PLANT, places: resonancesHz.map((resonanceHz) => ({ plant: { ...PLANT, resonanceHz } })) },
    screw: { lostMotionMm: 0.002 },
    verifications: [{ margins: { crossoverHz } }],
    restSpectrum: spectrum,
    trials: { feed: { errorsMm, peakMm: Math.max(...errorsMm) } },
  };
}
const limits = (...axes) => accuracyLimits(axes.map(found), [STATED, STATED]);
const causes = (axis) => limits(axis).map(({ cause }) => cause);

test("a loop is held back by its delay if it comes near what that allows, and else by the resonance", () => {
  // 2.5 ticks and 100 µs are 0.6 ms, and 1/(8 · 0.6 ms) is 208 Hz.
  expect(limits({ crossoverHz: 190 })[0]).toMatchObject({ cause: "delay", text: expect.stringContaining("208 Hz") });
  expect(limits({ crossoverHz: 80 })[0]).toMatchObject({
    cause: "resonance",
    text: expect.stringContaining("1200 Hz"),
  });
});

test("bursts of error are put down to reversals, a steady one to rough motion, and a small one to neither", () => {
  expect(causes({ errorsNm: (tick) => (tick === 700 ? 60 : 10) })[0]).toBe("reversals");
  expect(causes({ errorsNm: () => 60 })[0]).toBe("rough-motion");
  expect(causes({ errorsNm: () => 8 })[0]).toBe("resonance");
});

test("a tone is named only if the loop leaves it", () => {
  const toneAt = (at) => ({ quiet: { tones: [{ hertz: at, amplitudeMm: 1e-5, wanderHz: 0 }] } });
  expect(causes(toneAt(1))).toEqual(["resonance", "laser"]);
  expect(causes(toneAt(200))).toEqual(["resonance", "tone"]);
});

test("the laser's greatest error is the one that is named", () => {
  const advice = (quiet) => limits({ quiet }).at(-1).text;
  expect(advice({ countMm: 2e-5 })).toContain("steps of 20 nm");
  expect(advice({ noiseMm: 5e-6 })).toContain("5 nm RMS of noise");
  expect(advice({ turbulence: { rmsMm: 4e-6, cornerHz: 0.5 } })).toContain("Cover the beam");
});

test("each limit is told once, of the axis where it is worst", () => {
  const told = limits({ crossoverHz: 90 }, { crossoverHz: 60, axis: { name: "Y" }, resonancesHz: [1100, 1300] });
  const where = Object.fromEntries(told.map(({ cause, axis }) => [cause, axis]));
  expect(told).toHaveLength(3);
  expect(where).toEqual({ resonance: "Y", laser: "X", "moving-resonance": "Y" });
});

test("a lowered acceleration is told", () => {
  const { text } = limits({ axis: { feed: { accelerationMmPerS2: 50, jerkMmPerS3: 250 } } }).at(-1);
  expect(text).toContain("from 200 to 50 mm/s² in feed moves");
});

test("a twin that is over 1.5 times off, either way, gets a warning", () => {
  const twins = (...peaksMm) => peaksMm.map((peakMm) => ({ axis: "X", machine: { peakMm: 1 }, twin: { peakMm } }));
  expect(twinNotices(twins(0.67, 1.49))).toEqual([]);
  expect(twinNotices(twins(0.66, 1.51)).join()).toMatch(/pass where the machine would fail.*fail where/);
  expect(twinNotices([{ axis: "X", machine: { peakMm: 1 } }]).join()).toContain("faulted");
  expect(twinFigures(twins(1.3, 0.7))[0].value).toBe("0.70 ×");
});

test("a section's words stay text", () => {
  const sections = [{ title: "<i>", text: "<i>", points: [{ title: "<i>", text: "<i>" }] }, { title: "b" }];
  const page = figurePage({ title: "t", subtitle: "s", plots: [], sections });
  expect(page.slice(0, page.indexOf("<script"))).not.toContain("<i>");
});
