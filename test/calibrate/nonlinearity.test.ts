import { join } from "node:path";
import { expect, test } from "vitest";
import { fitEllipse } from "../../src/calibrate/nonlinearity/fit.js";
import { measurePeriod } from "../../src/calibrate/nonlinearity/period.js";
import { folderWith, hasShared, SHARED } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { calibrate, csv, range } from "./support.js";

const FRINGE_MM = 316.41e-6;

function signals(phases, { p = 0, q = 0, r = 1, alpha = 0 } = {}) {
  return {
    name: "iq",
    cosine: phases.map((it) => p + Math.cos(it)),
    sine: phases.map((it) => q + Math.sin(it - alpha) / r),
  };
}

// Michael Matus's signals of a SIOS NMM, as the notes beside them tabulate the fit.
test.skipIf(!hasShared).for([
  ["x", "-2.461 0.405 1.00739 0.5249 501.18 0.678 0.403 0.96"],
  ["y", "1.062 -1.021 0.99925 -0.6709 533.29 2.296 2.250 0.80"],
])("the real signals of %s give the published table to every digit", async ([axis, table]) => {
  const found = await calibrate("nonlinearity", join(SHARED, `data/interferometer/nmm-${axis}-iq.csv`));
  const { cosineOffset, sineOffset, gainRatio, skewRad, radius, scatterPercent, correctionNm } = found;
  const figures = [
    cosineOffset,
    sineOffset,
    gainRatio,
    (skewRad * 180) / Math.PI,
    radius,
    scatterPercent.before,
    scatterPercent.after,
    correctionNm,
  ];
  expect(figures.map((value, i) => value.toFixed([3, 3, 5, 4, 2, 3, 3, 2][i])).join(" ")).toBe(table);
});

test.for([0.03, 1, 2.5])("an exact ellipse that is %f off centre is recovered exactly", (p) => {
  const { ellipse } = fitEllipse(signals(range(50), { p, q: -0.02, r: 1.1, alpha: 0.08 }));
  const exact = { cosineOffset: p, sineOffset: -0.02, gainRatio: 1.1, skewRad: 0.08 };
  for (const [name, value] of Object.entries(exact)) expect(ellipse[name], name).toBeCloseTo(value, 9);
});

function periodOf(stepRad, travelMm, passes = 1) {
  const phases = range(80).map((i) => i * stepRad);
  const positionMm = phases.map((it) => (it * travelMm) / (2 * Math.PI));
  return measurePeriod(fitEllipse({ ...signals(phases), positionMm }), { wavelengthNm: 632.82, passes });
}

test("positions tell which way the figure turns, unless they are too far apart", () => {
  const found = [periodOf(0.2, FRINGE_MM), periodOf(0.2, -FRINGE_MM), periodOf(5, FRINGE_MM)];
  expect(found.map((it) => it?.clockwise)).toEqual([false, true, undefined]);
  expect(found[0].travelMm).toBeCloseTo(FRINGE_MM, 12);
});

test.for([
  [1, 2, /turn once in 158 nm, but .* 316 nm, λ\/2/, /passes = 2/],
  [1, 4, /turn once in 79.1 nm/, /passes = 4/],
  [2, 1, /turn once in 316 nm, but .* 158 nm, λ\/4/, /passes = 1/],
  [1, 0.86, /turn once in 368 nm/, /wavelength/],
])("a machine with %i passes refuses signals of %f", ([stated, real, message, hint]) => {
  expect(() => periodOf(0.2, FRINGE_MM / real, stated)).toThrow(
    expect.objectContaining({ message: expect.stringMatching(message), hint: expect.stringMatching(hint) }),
  );
  expect(periodOf(0.2, (1.14 * FRINGE_MM) / stated, stated)).toBeDefined();
});

test.for([1, 2, 4])("an offset of 5 %% is worth 2·asin(0.05) of a fringe of %i passes", async (passes) => {
  const rows = range(400).map((i) => [
    (i * FRINGE_MM) / passes / 50,
    0.05 + Math.cos((i * Math.PI) / 25),
    Math.sin((i * Math.PI) / 25),
  ]);
  const folder = folderWith({ "m.toml": `[laser]\npasses = ${passes}`, "s.csv": csv("position_mm,cos,sin", rows) });
  const found = await calibrate("nonlinearity --machine", join(folder, "m.toml"), join(folder, "s.csv"));
  expect(found.correctionNm).toBeCloseTo((2 * Math.asin(0.05) * 316.5) / passes / (2 * Math.PI), 1);
});

test.for([
  ["a few rows", signals(range(10)), /fewer than 16 rows/],
  ["half a turn", signals(range(100).map((i) => i / 32)), /miss 183° of their ellipse/],
  ["one signal twice", { ...signals(range(50)), sine: range(50).map(Math.cos) }, /do not lie on an ellipse/],
  ["a cloud", { ...signals(range(200)), sine: range(200).map((i) => Math.sin(i * i)) }, /do not lie on an ellipse/],
  ["a dead signal", { ...signals(range(50)), sine: range(50).fill(0) }, /do not lie on an ellipse/],
])("signals that are %s are refused", ([, recorded, message]) => {
  expect(() => fitEllipse(recorded)).toThrow(message);
});

test.for([1, 2, 4])(
  "with %i passes, the rig's table cuts the periodic error threefold, even if loaded late",
  async (passes) => {
    const toml = `[laser]\npasses = ${passes}`;
    const folder = folderWith({ "m.toml": toml });
    const table = join(folder, "t.json");
    await calibrate("nonlinearity --measure --axis X --output", table, "--machine", join(folder, "m.toml"));
    async function amplitudeNm(load) {
      let [cosine, sine, ticks] = [0, 0, 0];
      const each = ({ motion, trueMm, referenceMm }) => {
        if (!motion) return;
        const [errorNm, phase] = [
          1e6 * (trueMm[0] - referenceMm[0]),
          (2 * Math.PI * passes * referenceMm[0]) / FRINGE_MM,
        ];
        [cosine, sine, ticks] = [cosine + errorNm * Math.cos(phase), sine + errorNm * Math.sin(phase), ticks + 1];
      };
      await simulate(`G4 P10ms\n${load}\nmove fine X${8 * FRINGE_MM} F2um/s\nM2`, { each, seed: 2, toml });
      return (2 * Math.hypot(cosine, sine)) / ticks;
    }
    const before = await amplitudeNm("");
    expect(before).toBeGreaterThan(2.5);
    expect(await amplitudeNm(`load nonlinearity X "${table}"`)).toBeLessThan(before / 3);
  },
);

test("a table of signals of another size stops the run", async () => {
  const { fault } = await simulate('load nonlinearity X "../test/fixtures/nonlinearity-v1.json"\nG4 P10ms\nM2');
  expect(fault.code).toBe("quadrature-mismatch");
});
