import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyseForm } from "../../src/calibrate/form/analyse.js";
import { nextTable } from "../../src/calibrate/form/next-table.js";
import { readTrace } from "../../src/calibrate/form/read-trace.js";
import { prepareJob } from "../../src/job.js";
import { designOf } from "../../src/lang/form-table.js";
import { irRecordSchema } from "../../src/lang/ir-schema.js";
import { programFromText } from "../../src/lang/open.js";
import { recordsOf } from "../../src/lang/program.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { SurfacePoint } from "../../src/models/asphere.js";
import { FormGauge } from "../../src/runtime/form-error.js";
import { fromLine } from "../../src/runtime/restart.js";
import { PERFECT_TOOL, TurnedSurface } from "../../src/runtime/turned-surface.js";
import { folderWith } from "../support/cli.js";
import { csv, design, paraboloid, rowsOf } from "./traces.js";

const DISH = "asphere radius=10mm conic=-1 from=5mm to=0mm tool=1mm feed=0.5mm/s";
const steps = (count, valueAt) => Array.from({ length: count }, (_, i) => valueAt((5 * i) / (count - 1)));
/** Of that dish: it adds 1e-5·r² and moves the cut by 2 µm. */
const TABLE = {
  ...{ format: "mprog-form", version: 1, fromMm: 5, toMm: 0, toolRadiusMm: 1, shiftMm: 0.002, traces: ["a"] },
  designSagMm: steps(33, paraboloid(10)),
  correctionMm: steps(41, (r) => 1e-5 * r * r),
  measuredMm: steps(41, (r) => -1e-5 * r * r),
};

function programOf(lines, table = {}) {
  const text = typeof table === "string" ? table : JSON.stringify({ ...TABLE, ...table });
  const folder = folderWith({ "form.json": text });
  return programFromText(`load form "form.json"\n${lines}\nM2\n`, join(folder, "lens.mprog"));
}
const cutsOf = (program) => [...recordsOf(program)].filter(({ op }) => op === "asphere");
async function errorsOf(lines, table = {}) {
  const { diagnostics } = await prepareJob(programOf(lines, table), REFERENCE_MACHINE);
  return diagnostics
    .filter(({ code }) => !["no-air-correction", "lead-in-gouges"].includes(code))
    .map(({ code, message }) => `${code}: ${message}`)
    .join("\n");
}

test("the tool keeps its radius from the corrected surface, and later moves start where it ends", () => {
  const [leadIn, cut, after] = recordsOf(programOf(`${DISH}\nG91 G0 Z1`));
  const slope = 0.5 + 1e-4;
  expect(leadIn.to.x).toBeCloseTo(5.002 - slope / Math.hypot(1, slope), 9);
  expect(leadIn.to.z).toBeCloseTo(1.25025 + 1 / Math.hypot(1, slope), 9);
  expect(after.to).toEqual({ x: 0.002, y: 0, z: expect.closeTo(2, 12) });
  expect(irRecordSchema.parse(JSON.parse(JSON.stringify(cut)))).toEqual(cut);
});

test("the table holds until `disable form`, and through a restart", () => {
  const program = programOf(`${DISH}\n${DISH}\ndisable form\n${DISH}`);
  expect(cutsOf(fromLine(program, 3, REFERENCE_MACHINE)).map(({ vertex }) => vertex.x)).toEqual([0.002, 0]);
});

test("what a simulated tool leaves is judged against the design, not against the corrected path", () => {
  const [leadIn, motion] = recordsOf(programOf(DISH));
  const gauge = new FormGauge(PERFECT_TOOL);
  const trueMm = Float64Array.of(leadIn.to.x, 0, leadIn.to.z);
  gauge.tick({ motion, referenceMm: trueMm, trueMm });
  // 250 nm up and 2 µm outward, on a slope of one half.
  expect(gauge.profiles()[0].lowNm.at(-1)).toBeCloseTo((250 - 1000) / Math.hypot(1, 0.5), -1);
  expect(gauge.summary().forms[0].fromCorrectedPath).toBeUndefined();
});

test("a tool that is not simulated is taken to have the errors that its table corrects", () => {
  const [leadIn, motion] = recordsOf(programOf(DISH));
  const gauge = new FormGauge();
  const measuredMm = Float64Array.of(leadIn.to.x, 0, leadIn.to.z + 1e-5);
  gauge.tick({ motion, referenceMm: measuredMm, measuredMm });
  expect(gauge.metrics.form()).toBeCloseTo(1e-5 / Math.hypot(1, 0.5), 8);
  expect(gauge.summary().forms[0].fromCorrectedPath).toBe(true);
});

test.for([
  ["another lens", DISH.replace("10mm", "10.0001mm"), DISH.replace("10mm", "10.00007mm"), /another lens/],
  ["the mould", `${DISH} shape=convex`, DISH.replace("radius=10mm conic=-1", "a2=0.05"), /another lens/],
  ["another tool", DISH.replace("tool=1mm", "tool=1.001mm"), DISH, /tool of radius 1 mm/],
  ["a wider cut", DISH.replace("from=5mm", "from=5.001mm"), DISH.replace("from=5mm", "from=4mm"), /covers 0.* to 5 mm/],
  ["the other side", DISH.replace("to=0mm", "to=-0.001mm"), DISH.replace("to=0mm", "to=1mm"), /covers 0.* to 5 mm/],
])("lint refuses the table on %s", async ([, bad, good, cause]) => {
  expect(await errorsOf(bad)).toMatch(new RegExp(`^form-table-mismatch: .*${cause.source}`));
  expect(await errorsOf(good)).toBe("");
});

test.for([
  [{ version: 2 }, /version 2/],
  [{ format: "mprog-errormap" }, /format/],
  [{ correctionMm: [0, 1, 2, 3] }, /damaged at correctionMm/],
  [{ shiftMm: null }, /damaged at shiftMm/],
  [{ scale: 2 }, /unknown field "scale"/],
  ['{"format": "mprog-form", "ver', /cut short/],
  ["x,z\n1,2\n", /not a table/],
  ["null", /format/],
])("a table with %j is refused", async ([table, cause]) => {
  expect(await errorsOf(DISH, table)).toMatch(new RegExp(`^invalid-form-table: .*${cause.source}`));
});

test("the checks of gouging, speed and travel see the correction", async () => {
  const ripple = (sizeMm) => ({ correctionMm: steps(401, (r) => sizeMm * (1 - Math.cos(20 * r))) });
  // The ripple's curvature is 400 times its size, and the tool's is 1 per mm.
  expect(await errorsOf(DISH, ripple(2.4e-3))).toMatch(/^tool-gouges/);
  expect(await errorsOf(DISH, ripple(2.2e-3))).toMatch(/^asphere-too-fast/);
  expect(await errorsOf(DISH, ripple(1e-5))).toBe("");
  const atEdge = `G10 L2 P1 X${REFERENCE_MACHINE.axes[0].maxMm - 5 + 0.5 / Math.hypot(1, 0.5) - 0.05}\n${DISH}`;
  expect(await errorsOf(atEdge, { shiftMm: 0.06 })).toMatch(/^travel-exceeded/);
  expect(await errorsOf(atEdge, { shiftMm: -0.06 })).toBe("");
});

function iterate(errorAt, table = {}) {
  const [record] = cutsOf(programOf(DISH, table));
  const text = csv(rowsOf((r) => paraboloid(10)(r) + errorAt(r), { points: 201 }));
  const reading = readTrace({ file: "trace.csv", text });
  return nextTable(record, analyseForm(reading, designOf(record)), reading);
}

test("a second table adds to the one that the part was cut with, and takes no trace twice", () => {
  const ripple = (r) => 1e-4 * (1 - Math.cos(3 * r));
  const { table, isUnchanged } = iterate(ripple);
  const wanted = steps(table.correctionMm.length, (r) => expect.closeTo(1e-5 * r * r - ripple(r), 5));
  expect([table.correctionMm, table.shiftMm, isUnchanged]).toEqual([wanted, 0.002, false]);
  expect(() => iterate(ripple, table)).toThrow(/corrected twice/);
});

test("an error that a table left as it was is warned of, and one that it doubled is refused", () => {
  expect(iterate((r) => -1.4e-5 * r * r).isUnchanged).toBe(true);
  expect(iterate((r) => -0.5e-5 * r * r).isUnchanged).toBe(false);
  expect(() => iterate((r) => -1.9e-5 * r * r)).toThrow(/wrong sign/);
});

test("a table of version 1 keeps loading", () => {
  const stored = readFileSync(join(import.meta.dirname, "fixtures/form.v1.json"), "utf8");
  const [cut] = cutsOf(programOf("asphere radius=-4mm from=2mm to=0mm tool=1mm feed=0.5mm/s", stored));
  const sagMm = Math.sqrt(12) - 4 + JSON.parse(stored).correctionMm.at(-1);
  expect(new SurfacePoint(cut).at(2).sagMm).toBeCloseTo(sagMm, 8);
});

/** The surface that a tool leaves on a dome of 10 mm when its nominal centre runs on the circle of 11 mm. */
function turned(tool, { fromSine = 0.5, toSine = 0, dipAt = NaN } = {}) {
  const surface = new TurnedSurface(design(-10), { ...PERFECT_TOOL, ...tool });
  for (let step = 0; step <= 4000; step++) {
    const sine = fromSine + ((toSine - fromSine) * step) / 4000;
    const outMm = step === dipAt ? 11 - 1e-4 : 11;
    [surface.xMm, surface.zMm] = [outMm * sine, outMm * Math.sqrt(1 - sine * sine) - 10];
    surface.cut();
  }
  return (radialMm) => 1e6 * surface.errorsMm[Math.round(radialMm * 400)];
}

test("the simulated tool leaves what its radius, centring and wear give in closed form", () => {
  // At 3 mm the sine of the slope is 0.3, and the edge touches at −17.46°.
  const wear = [{ depthMm: 2e-4, atRad: -Math.asin(0.3), widthRad: 0.1 }];
  expect(turned({})(3)).toBeCloseTo(0, 0);
  expect(turned({ radiusErrorMm: 0.002 })(3)).toBeCloseTo(-2000 * (1 - Math.sqrt(0.91)), 0);
  expect(turned({ centringMm: 0.001 })(3)).toBeCloseTo(300, 0);
  expect(turned({ wear })(3)).toBeCloseTo(200, 0);
});

test("the part turns, so the deeper side leaves the surface, and a dip leaves the tool's own arc", () => {
  expect(turned({ centringMm: 0.001 }, { toSine: -0.5 })(3)).toBeCloseTo(-300, -1);
  const dipped = turned({}, { dipAt: 4000 });
  expect([0, 0.01, 0.02].map(dipped)).toEqual([-100, -45, 0].map((nm) => expect.closeTo(nm, 0)));
});
