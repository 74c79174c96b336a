import { describe, expect, test } from "vitest";
import { meanLineAt } from "../../src/calibrate/form/filter.js";
import { readTrace } from "../../src/calibrate/form/read-trace.js";
import { isSignificant } from "../../src/calibrate/form/tool-errors.js";
import { peak, span } from "../../src/calibrate/statistics.js";
import { analyse, csv, design, paraboloid, rowsOf, sphere, verdict } from "./traces.js";

const LYING = { tiltRad: 3e-3, decentreMm: 7.3, pistonMm: -2, noiseMm: 5e-6 };
const DISH = design(10, { conic: -1 });
const wave = (r) => 200e-6 * (1 - Math.cos(2.5 * r));
const wavyDish = (r) => paraboloid(10)(r) + wave(r);
/** How far the correction is from the opposite of that wave, in nanometres. */
function missNm({ radiiMm, correctionMm, shiftMm }, slopeAt = (r) => r / 10) {
  return 1e6 * peak(radiiMm.map((r, i) => correctionMm[i] - shiftMm * slopeAt(r) + wave(r)));
}

describe("the filter", () => {
  const xMm = Array.from({ length: 2001 }, (_, i) => i / 200);
  const lineOf = (shape, atMm) => meanLineAt({ xMm, zMm: xMm.map(shape), weights: xMm.map(() => 1) }, atMm, 0.8)[0];

  // ISO 16610-31's transmission is (1 + u)·exp(−u), with u = π·(0.7309·cut-off/wavelength)².
  test.for([
    [0.8, 0.5],
    [2.4, 0.9846],
    [0.4, 0.0094],
  ])("passes a wave of %f mm by %f at a cut-off of 0.8 mm", ([wavelengthMm, share]) => {
    expect(lineOf((x) => Math.cos((2 * Math.PI * (x - 5)) / wavelengthMm), 5)).toBeCloseTo(share, 3);
  });

  test("follows a parabola to the very ends", () => {
    for (const atMm of [0, 10]) expect(lineOf((x) => (x - 3) ** 2, atMm)).toBeCloseTo((atMm - 3) ** 2, 5);
  });
});

describe("the analysis", () => {
  test("removes piston, tilt and decentre, and keeps the form", () => {
    const form = analyse(csv(rowsOf(wavyDish, LYING)), DISH);
    expect(form.pose.tiltRad).toBeCloseTo(3e-3, 4);
    expect(form.pose.decentreMm).toBeCloseTo(7.3, 3);
    expect(form.noiseMm * 1e6).toBeCloseTo(5, 0);
    expect(missNm(form)).toBeLessThan(12);
  });

  test("finds the axis of a sphere, which only its error shows, from a trace that is longer on one side", () => {
    const rows = rowsOf((r) => sphere(-10)(r) + wave(r), { ...LYING, from: -3, tiltRad: 0.01 });
    const form = analyse(csv(rows), design(-10));
    expect(form.pose.decentreMm).toBeCloseTo(7.3, 1);
    expect(missNm(form, (r) => -r / Math.sqrt(100 - r * r))).toBeLessThan(12);
  });

  test("is not moved by dust, a scratch, gaps, a flange or the direction of the trace", () => {
    const spoilt = (r, x) =>
      wavyDish(Math.min(r, 5.01)) + (Math.abs(x - 1) < 0.03 ? 5e-3 : Math.abs(x + 4) < 0.02 ? -3e-4 : 0);
    const rows = rowsOf(spoilt, { ...LYING, from: 5.5, to: -6.5, points: 1201 });
    const holed = rows.map(([x, z], i) => [x, i > 200 && i < 290 ? (i % 2 ? "NaN" : "") : z]);
    const form = analyse(csv(holed), DISH);
    expect(form.points.isDust.filter(Boolean).length).toBeGreaterThanOrEqual(8);
    expect(missNm(form)).toBeLessThan(12);
  });

  test("takes a residual as it takes the heights", () => {
    const rows = rowsOf((r, x) => wave(r) + 1e-3 + 2e-5 * x, { noiseMm: 5e-6 }).map(([x, z]) => [x, z * 1e6]);
    expect(missNm(analyse(csv(rows, "x (mm),measured - design (nm)"), DISH))).toBeLessThan(12);
    const opposite = rows.map(([x, z]) => [x, -z]);
    expect(missNm(analyse(csv(opposite, "x (mm),design - measured (nm)"), DISH))).toBeLessThan(12);
  });

  // Its tip is touched off, so a tool that is larger by ρ leaves a dome that is smaller by ρ, and a hollow larger.
  test.for([
    [-10, 1],
    [10, 1],
    [-10, -1],
  ])("tells radius from centring on a sphere of %d mm, cut on side %d", ([radiusMm, side]) => {
    const surface = (r) => sphere(radiusMm + 0.004)(r - 0.0007);
    const form = analyse(csv(rowsOf(surface, LYING)), design(radiusMm, { fromMm: 5 * side }));
    const { radius, centring, confounded } = form.tool;
    expect(Math.abs(radius.valueMm - 0.004)).toBeLessThan(Math.min(1e-4, 1.5 * radius.uncertaintyMm));
    expect(Math.abs(centring.valueMm - 0.0007)).toBeLessThan(Math.min(3e-5, 1.5 * centring.uncertaintyMm));
    expect(form.shiftMm).toBeCloseTo(-0.0007 * side, 4);
    expect(confounded).toBe(false);
  });

  test("says so when waves hide which of the two it is, and then does not shift the cut", () => {
    const form = analyse(csv(rowsOf((r) => sphere(-10)(r - 0.0006) + wave(r) / 2, LYING)), design(-10));
    expect(form.tool.confounded).toBe(true);
    expect(form.shiftMm).toBe(0);
    expect(form.tool.centring.aloneMm).toBeCloseTo(0.0006, 3);
  });

  test("claims neither on a flat", () => {
    const columns = { height: "+2" };
    const form = analyse(csv(rowsOf(wave, LYING)), design(Infinity), { columns });
    expect([form.tool.radius, form.tool.centring].map(isSignificant)).toEqual([false, false]);
    expect(missNm(form, () => 0)).toBeLessThan(12);
  });

  test("allows for the stylus, whose centre runs on a larger dome", () => {
    const text = csv(rowsOf(sphere(-10.5), { ...LYING, from: -5.25, to: 5.25 }));
    expect(span(analyse(text, design(-10), { stylusMm: 0.5 }).errorMm)).toBeLessThan(15e-6);
  });

  test("knows noise from a small form", () => {
    const isNoise = (share) => analyse(csv(rowsOf((r) => paraboloid(10)(r) + share * wave(r), LYING)), DISH).isNoise;
    expect([isNoise(0), isNoise(0.05)]).toEqual([true, false]);
  });
});

describe("a trace is refused", () => {
  const dish = (options = {}) => rowsOf(wavyDish, { ...LYING, points: 401, ...options });
  const without = (from, to) => csv(rowsOf(wavyDish).filter(([x]) => Math.abs(x) <= from || Math.abs(x) >= to));
  const waveOf = (sizeMm) => csv(rowsOf((r) => paraboloid(10)(r) + sizeMm * Math.exp(-r * r), { points: 401 }));

  test.for([
    [
      "short of 90 % of the radii",
      csv(dish({ from: -4.45, to: 4.45 })),
      csv(dish({ from: -4.55, to: 4.55 })),
      /too little of the aperture: 8\d %/,
    ],
    ["short of half of one side", csv(dish({ from: -2.4 })), csv(dish({ from: -2.6 })), /only 4\d % of one side/],
    [
      "with a gap of over a cut-off",
      without(2, 2.33),
      without(2, 2.29),
      /no usable point between the radii 2 mm and 2.3/,
    ],
    [
      "with too few points",
      csv(dish({ points: 120 })),
      csv(dish({ points: 140 })),
      /fewer than 4 points in each cut-off/,
    ],
    ["beyond the largest error", waveOf(5.2e-3), waveOf(4.8e-3), /another lens.* 5.\d+ µm peak to valley/],
  ])("%s, and taken just inside that", ([, bad, good, cause]) => {
    expect(verdict(bad, DISH)).toMatch(cause);
    expect(verdict(good, DISH)).toBe("accepted");
  });

  test.for([
    ["another lens", csv(rowsOf(paraboloid(10.5), LYING)), /another lens/],
    ["its mould", csv(rowsOf((r) => -wavyDish(r), LYING)), /only upside down.*--column height=-2/],
    ["heights in mm that claim µm", csv(dish(), "x (mm),z (um)"), /other units.*heights are multiplied by 1000/],
    [
      "inches that claim mm",
      csv(dish().map((row) => row.map((mm) => mm / 25.4))),
      /positions are multiplied by 25.4 and/,
    ],
    ["µm that claim mm", csv(dish().map(([x, z]) => [x * 1e3, z])), /positions are divided by 1000\./],
    ["no unit", csv(dish(), "x,z"), /unit/],
    ["a residual of unstated sign", csv(rowsOf(wave), "x (mm),residual (mm)"), /sign.*--column residual=\+2/],
    [
      "a residual in µm that claims mm",
      csv(
        rowsOf((r) => 1e3 * wave(r)),
        "x (mm),measured - design (mm)",
      ),
      /other units/,
    ],
    [
      "a residual in µm that claims nm",
      csv(
        rowsOf((r) => 1e3 * wave(r)),
        "x (mm),measured - design (nm)",
      ),
      /other units/,
    ],
    [
      "a residual of a wider lens",
      csv(rowsOf(wave, { from: -7, to: 7 }), "x (mm),measured - design (mm)"),
      /of this lens/,
    ],
    [
      "a residual that counts from its start",
      csv(rowsOf(wave, { decentreMm: 5 }), "x (mm),measured - design (mm)"),
      /from the lens's axis/,
    ],
  ])("for %s", ([, text, cause]) => {
    expect(verdict(text, DISH)).toMatch(cause);
  });

  test("if a shallow lens fits it either way up, until its sign is stated", () => {
    const shallow = (radiusMm) => [csv(rowsOf((r) => paraboloid(radiusMm)(r) + wave(r))), design(radiusMm)];
    expect(verdict(...shallow(1e5))).toMatch(/either way up/);
    expect(verdict(...shallow(1e5), { columns: { height: "+2" } })).toBe("accepted");
    expect(verdict(...shallow(5e3))).toBe("accepted");
  });

  test("with a cut-off that does not suit the cut", () => {
    const at = (cutoffMm) => verdict(csv(rowsOf(wavyDish)), DISH, { cutoffMm }).slice(0, 9);
    expect([0.099, 0.1, 2.5, 2.51].map(at)).toEqual(["A cut-off", "accepted", "accepted", "A cut-off"]);
  });
});

describe("instruments' own files", () => {
  const steps = Array.from({ length: 60 }, (_, i) => i);
  const read = (text) => readTrace({ file: "trace", text });
  const prf = (count) =>
    `1 2\r\nPART 0.000000e+000 PRF\r\nCX M 6.0e+001 MM 1.000000e+000 D\r\nCZ M ${count} MM 1.000000e-009 L\r\nEOR\r\n` +
    `STYLUS_RADIUS 2.000000e-003 MM\r\nSPACING CX 2.500000e-004\r\nEOR\r\n${steps.map((i) => -1000 * i).join("\r\n")}\r\nEOR\r\nEOF\r\n`;

  test("a Talysurf PRF has its spacing, scale and stylus in its header", () => {
    const { xMm, zMm, stylusMm } = read(prf("6.0e+001"));
    expect([xMm[40], zMm[40], stylusMm]).toEqual([0.01, expect.closeTo(-40e-6, 12), 0.002]);
    expect(() => read(prf(61))).toThrow(/60 heights, but the header says 61/);
  });

  test("a Dektak CSV has a table of results above its trace", () => {
    const { xMm, zMm, stylusMm } = read(`Scan Parameters\nID,0\nStylus,Radius: 12.5 µm\nLength,30.0 um\n
Analytical Results\nFunction,R.Cur Pos,R.Cur Width,M.Cur Pos,M.Cur Width,Result\nRa,1.0 um,0.0 um,9.0 um,0.0 um,0.004 um\n
Scan Data\nLateral um,Raw Micrometer,\n${steps.map((i) => `${(i / 2).toFixed(1)},${(i / 100).toFixed(5)},,`).join("\n")}\n`);
    expect([xMm[40], zMm[40], stylusMm]).toEqual([0.02, expect.closeTo(0.4e-3, 12), 0.0125]);
  });
});
