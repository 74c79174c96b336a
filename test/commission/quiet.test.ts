import { expect, test } from "vitest";
import { analyseQuiet } from "../../src/commission/quiet.js";
import { Random } from "../../src/models/random.js";

const [TAU, PERIOD, TICKS] = [2 * Math.PI, 0.0002, 49_152];
const near = (value, share) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share, `about ${value}`);

/** In nanometres. */
function listen({ count, noise, floor = [0, 10], air = [0, 0.5], motion = () => 0, seed = 1 }) {
  const random = new Random(seed);
  const slow = [floor, air].map(([rms, hertz]) => {
    const keep = Math.exp(-TAU * hertz * PERIOD);
    let value = rms * random.normal();
    return () => (rms ? (value = keep * value + rms * Math.sqrt(1 - keep ** 2) * random.normal()) : 0);
  });
  const readingsMm = new Float64Array(TICKS + 3000).map((_, tick) => {
    const drift = 0.2 * Math.max(0, tick - TICKS);
    const nm = drift + motion(tick * PERIOD, random) + slow[0]() + slow[1]() + noise * random.normal();
    return 1e-6 * (count ? count * Math.round(nm / count) : nm);
  });
  return analyseQuiet(readingsMm.subarray(0, TICKS), readingsMm.subarray(TICKS), PERIOD);
}

test("a room is parted into noise, floor, air and tones, with the wander of each", () => {
  // The frequency of the first swings by ±0.6 Hz, which is 0.42 Hz RMS.
  const motion = (t) => 20 * Math.sin(TAU * 29.5 * t + 3 * Math.sin(TAU * 0.2 * t)) + 4 * Math.sin(TAU * 120 * t);
  expect(listen({ count: 0.3, noise: 1.5, floor: [5, 16], air: [15, 0.5], motion })).toMatchObject({
    countMm: 0.3e-6,
    noiseMm: near(1.5e-6, 0.03),
    floor: { rmsMm: near(5e-6, 0.25), cornerHz: near(16, 0.45) },
    turbulence: { rmsMm: near(15e-6, 0.4) },
    tones: [
      { hertz: near(29.5, 0.003), amplitudeMm: near(20e-6, 0.05), wanderHz: near(0.42, 0.15) },
      { hertz: near(120, 0.001), amplitudeMm: near(4e-6, 0.1), wanderHz: 0 },
    ],
  });
});

test("a laser that stands on one count shows its count and its noise in the drift", () => {
  const quiet = listen({ count: 20, noise: 2 });
  expect(quiet).toMatchObject({ rmsMm: expect.closeTo(0, 6), countMm: 20e-6, noiseMm: near(2e-6, 0.2), tones: [] });
});

test("readings on no grid have no count", () => {
  expect(listen({ noise: 3 })).toMatchObject({ countMm: undefined, noiseMm: near(3e-6, 0.02), floor: { rmsMm: 0 } });
});

test("the overtones of rounding are no tones", () => {
  const { tones } = listen({ count: 10, noise: 0.3, motion: (t) => 14 * Math.sin(TAU * 31 * t) });
  expect(tones.map(({ hertz }) => Math.round(hertz))).toEqual([31]);
});

test("a floor that rings at random is no tone", () => {
  let [position, speed] = [0, 0];
  const motion = (_, random) => {
    speed += PERIOD * ((TAU * 18) ** 2 * (100 * random.normal() - position) - 0.1 * TAU * 18 * speed);
    return (position += PERIOD * speed);
  };
  expect(listen({ count: 1, noise: 1, motion }).tones).toEqual([]);
});

test("two pumps that beat are one tone, with the power of both", () => {
  const motion = (t) => 24 * Math.sin(TAU * 20.7 * t) + 20 * Math.sin(TAU * 20.3 * t);
  const { tones } = listen({ count: 1, noise: 1, floor: [3, 8], motion });
  expect(tones).toMatchObject([{ hertz: near(20.5, 0.02), amplitudeMm: near(Math.hypot(24e-6, 20e-6), 0.1) }]);
});
