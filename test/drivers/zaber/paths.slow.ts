// Paths of every kind by points and by a stream, with holds, overrides, slow links and a clock that drifts.
import { describe, expect, test } from "vitest";
import { Random } from "../../../src/models/random.js";
import { commandsOf, most, openZaber, STEP_MM, zaberToml } from "./support.js";

const ending = ({ result }) => (result.ok ? "ok" : result.fault.message);
const apart = (a, b) => Math.hypot(...a.map((mm, i) => mm - b[i]));

function offLine(at, from, to) {
  const along = at.reduce((sum, mm, i) => sum + (mm - from[i]) * (to[i] - from[i]), 0) / apart(from, to) ** 2;
  const part = Math.min(1, Math.max(0, along));
  return apart(
    at,
    from.map((mm, i) => mm + part * (to[i] - mm)),
  );
}

/** Lines, half circles and dwells, of 0.1 µm to 0.5 mm; and each move's distance from a point. */
function randomPath(random) {
  const [lines, distances] = [[], []];
  let at = [0, 0];
  while (lines.length < 7) {
    const [from, sizeMm, kind] = [at, 10 ** random.uniform(-4, -0.3), random.uniform(0, 4)];
    const to = (at = from.map((mm) => +(mm + sizeMm * random.uniform(-1, 1)).toFixed(6)));
    const feed = `F${Math.min(4, Math.max(0.002, sizeMm * random.uniform(3, 20))).toFixed(4)}mm/s`;
    const [end, half] = [`X${to[0].toFixed(6)} Y${to[1].toFixed(6)}`, to.map((mm, i) => (mm - from[i]) / 2)];
    const centre = half.map((mm, i) => from[i] + mm);
    if (kind < 1.5) lines.push(`G2 ${end} I${half[0].toFixed(7)} J${half[1].toFixed(7)} ${feed}`);
    else lines.push(`G1 ${end} ${feed}${kind > 3.5 ? "\nG4 P250ms" : ""}`);
    distances.push((point) =>
      kind < 1.5 ? Math.abs(apart(point, centre) - Math.hypot(...half)) : offLine(point, from, to),
    );
  }
  return {
    source: `${lines.join("\n")}\nM2`,
    endMm: at,
    offMm: (point) => Math.min(...distances.map((it) => it(point))),
  };
}

describe.for(["pvt", "streams"])("by %s", (mode) => {
  const SEEDS = Array.from({ length: 4 * Number(process.env.FUZZ_SCALE ?? 1) }, (_, i) => i + 1);

  test.for(SEEDS)("path %d is kept to through holds and overrides", async (seed) => {
    const [rig, random] = [openZaber(zaberToml(mode)), new Random(seed, 1)];
    const { source, endMm, offMm } = randomPath(random);
    function meddle() {
      rig.operator.holding = !rig.operator.holding && random.uniform(0, 1) < 0.4;
      rig.operator.feedOverride = Math.min(1, random.uniform(0.3, 1.5));
      rig.clock.after(random.uniform(0.01, 0.6), meddle);
    }
    if (seed % 2 === 0) meddle();
    expect(ending(await rig.run(source)), source).toBe("ok");
    expect(apart(rig.stepsMm.at(-1), endMm), source).toBeLessThan(0.71 * STEP_MM);
    // A stream's chords may sag by 0.1 µm, and both round twice.
    expect(most(rig.stepsMm.map(offMm)), source).toBeLessThan((mode === "pvt" ? 0 : 0.0001) + 3 * STEP_MM);
  });

  test("a circle runs through an adapter that takes 16 ms each way", async () => {
    const rig = openZaber(zaberToml(mode, { device: ', latency = "16 ms"' }));
    expect([ending(await rig.run("G2 X0 Y0 I0.3 J0 F0.5mm/s\nM2")), rig.units[0].paths.pvt.gaps]).toEqual(["ok", 0]);
  });

  test("three axes go to the ends of their travel and back, in split packets", async () => {
    const rig = openZaber(zaberToml(mode, { axes: "XYZ" }));
    expect(ending(await rig.run("G0 X-5 Y5 Z5\nG0 X-4.9\nG0 X-5\nM2"))).toBe("ok");
    expect(rig.units[0].axes.map(({ steps }) => steps)).toEqual([0, 0, 209_973]);
    expect(rig.cable.sent.includes(" cont 1 ")).toBe(mode === "pvt");
    expect(ending(await rig.run("G4 P0\nM2"))).toBe("ok");
    expect(apart(rig.stepsMm.at(-1), [0, 0, 0])).toBeLessThan(STEP_MM);
  });

  test("an override of 50 % halves the feed, and does not stretch a dwell", async () => {
    const rig = openZaber(zaberToml(mode, { axes: "X" }));
    rig.when(
      ([x]) => x > 0.02,
      () => (rig.operator.feedOverride = 0.5),
    );
    expect(ending(await rig.run("G1 X1.6 F2mm/s\nG4 P500ms\nG1 X1.7\nM2"))).toBe("ok");
    const secondsAt = (mm) => 0.0002 * rig.stepsMm.findIndex(([x]) => x > mm);
    expect(secondsAt(1.5) - secondsAt(1.3)).toBeCloseTo(0.2, 2);
    expect(secondsAt(1.601) - secondsAt(1.599)).toBeGreaterThan(0.5);
    expect(secondsAt(1.601) - secondsAt(1.599)).toBeLessThan(0.7);
  });

  test("it homes after a restart, and then runs", async () => {
    const rig = openZaber(zaberToml(mode));
    rig.devices.table.reset();
    expect(ending(await rig.run("G1 X0.1 F1mm/s\nM2", { home: true }))).toBe("ok");
    expect(apart(rig.stepsMm.at(-1), [0.1, 0])).toBeLessThan(STEP_MM);
  });
});

// Real clocks differ by parts in 10 000. These gain or lose more than the queue holds within the move.
test.for([0.97, 1.03])("points keep up with a device whose clock runs at %d of the host's", async (rate) => {
  const rig = openZaber(zaberToml("pvt", { axes: "X" }));
  const [unit] = rig.units;
  const advance = unit.advance.bind(unit);
  unit.advance = (seconds) => advance(rate * seconds);
  expect([ending(await rig.run("G1 X3 F0.2mm/s\nM2")), unit.paths.pvt.gaps]).toEqual(["ok", 0]);
  expect(commandsOf(rig.cable).filter((it) => it.includes("uncork"))).toHaveLength(1);
});

test("lint refuses points that the link cannot carry, and a faster link carries them", async () => {
  const source = "G2 X0 Y0 I0.05 J0 P20 F1.5mm/s\nM2";
  await expect(openZaber(zaberToml("pvt", { device: ', latency = "16 ms"' })).run(source)).rejects.toThrow(
    "link to the Zaber is too slow",
  );
  expect(ending(await openZaber(zaberToml("pvt")).run(source))).toBe("ok");
});

test.for([
  ["pvt", 50, 0.4, 2],
  ["pvt", 4, 0.4, 2],
  ["streams", 50, 0.35, 1],
  ["streams", 4, 0.35, 1],
])("a hold by %s at %d mm/s² ends within the lead and the ramp", async ([mode, mmPerS2, leadSeconds, ramps]) => {
  const rig = openZaber(zaberToml(mode, { axes: "X" }).replaceAll("50 mm/s2", `${mmPerS2} mm/s2`));
  let heldTick;
  rig.when(
    ([x]) => x > 0.8,
    () => {
      [heldTick, rig.operator.holding] = [rig.stepsMm.length, true];
      rig.clock.after(2, () => (rig.operator.stopping = true));
    },
  );
  await rig.run("G1 X5 F2mm/s\nM2");
  const seconds = 0.0002 * (rig.stepsMm.findLastIndex(([x], i, all) => x !== all[i - 1]?.[0]) - heldTick);
  expect(seconds).toBeGreaterThan(2 / mmPerS2);
  expect(seconds).toBeLessThan(leadSeconds + (ramps * 2) / mmPerS2);
});
