import { join } from "node:path";
import { expect, test } from "vitest";
import { lint } from "../../src/library.js";
import { largestToolMm, SurfacePoint } from "../../src/models/asphere.js";
import { ROOT } from "../support/cli.js";
import { audit, expectSound } from "../runtime/planner/audit.js";
import { sagMm } from "../runtime/planner/written-path.js";
import { findings, recordsFrom } from "./programs.js";

const surfaceOf = (kind, termsMm, curvaturePerMm = 1 / 21.723, conic = -4.428) => ({
  curvaturePerMm,
  conic,
  coefficients: [],
  departures: [{ kind, normRadiusMm: 6.336, termsMm }],
});
const TERMS = [1.614, 0.348, 0.15, 0.033, 0.03];
const TABLE = { kind: "table", innerMm: 1, outerMm: 6.5, termsMm: [0.1, ...TERMS] };
const KINDS = ["qbfs", "qcon"];

// Optiland's tests record these from Zemax.
test.for([
  [0.75, 0.06264589454579239],
  [1, 0.1087513671806328],
  [1.25, 0.1648670855850376],
  [1.86, 0.3307314239746402],
])("the Q-bfs directive gives Zemax's sag at %s mm", async ([radialMm, publishedMm]) => {
  const terms = TERMS.map((term, m) => `q${m}=${term}`).join(" ");
  const text = `asphere radius=21.723mm conic=-4.428 forbes=qbfs norm=6.336mm ${terms} from=0mm to=${radialMm}mm feed=1mm/s`;
  expect((await recordsFrom(text)).at(-1).to.z).toBeCloseTo(publishedMm, 14);
});

test.for(KINDS)("the first six %s polynomials are those that Forbes writes out", (kind) => {
  for (let m = 0; m < 6; m++) {
    const surface = surfaceOf(kind, [...Array(m).fill(0), 1]);
    for (const r of [0, 1, 3.3, 6, 6.336])
      expect(new SurfacePoint(surface).at(r).sagMm).toBeCloseTo(sagMm(surface, r), 11);
  }
});

const alone = (kind, m) => new SurfacePoint(surfaceOf(kind, [...Array(m).fill(0), 1], 0, 0));

test("Q-bfs slopes stay orthonormal to the thirtieth term, which is what defines them", () => {
  // Gauss and Chebyshev's rule is exact for these.
  const radii = Array.from({ length: 64 }, (_, i) => 6.336 * Math.cos(((i + 0.5) * Math.PI) / 128));
  const slopes = [0, 7, 28, 29].map((m) => radii.map((r) => 6.336 * alone("qbfs", m).at(r).slope));
  for (const a of slopes) {
    for (const b of slopes) expect(a.reduce((sum, value, i) => sum + value * b[i], 0) / 64).toBeCloseTo(+(a === b), 11);
  }
});

test("the thirtieth Q-con polynomial is 1 at the normalising radius, as all are", () => {
  expect(alone("qcon", 29).at(6.336).sagMm).toBeCloseTo(1, 11);
});

test.for([
  ...KINDS.map((kind) => [kind, surfaceOf(kind, TERMS, 0.1, 0.5)]),
  ...["even", "all"].map((powers) => [
    `a table of ${powers} powers`,
    { ...surfaceOf(), departures: [{ ...TABLE, powers }] },
  ]),
])("each derivative of %s is the slope of the one before", ([, surface]) => {
  const names = ["sagMm", "slope", "bendPerMm", "bendRatePerMm2"];
  for (const r of [1.1, 3, 6.2]) {
    const [before, here, after] = [-1e-5, 0, 1e-5].map((step) => new SurfacePoint(surface).at(r + step));
    expect(here.sagMm).toBeCloseTo(sagMm(surface, r), 11);
    for (const i of [1, 2, 3])
      expect(here[names[i]]).toBeCloseTo((after[names[i - 1]] - before[names[i - 1]]) / 2e-5, 6);
  }
});

test.for(KINDS)("a tool stays one radius from a %s surface, within the axes' limits", async (kind) => {
  const shape = `radius=8mm conic=-0.7 forbes=${kind} norm=4mm q0=-0.08 q1=0.03 q3=0.004 shape=convex`;
  const records = await recordsFrom(`asphere ${shape} from=4mm to=-1mm tool=1mm feed=10mm/s`);
  expect(records.at(-1)).toMatchObject({ curvaturePerMm: -0.125, departures: [{ termsMm: [0.08, -0.03, 0, -0.004] }] });
  expectSound(audit(records, { pathEvery: 59 }));
});

test("the gouge check sees a hollow that the Q terms alone make", async () => {
  // On a flat base, Q-bfs's first term is q0·u²·(1 − u²), whose radius at the vertex is norm² / (2·q0).
  const cut = (tool) => `asphere forbes=qbfs norm=2mm q0=0.5 from=1mm to=0mm tool=${tool} feed=0.02mm/s`;
  expect(largestToolMm((await recordsFrom(cut("1mm"))).at(-1))).toBeCloseTo(4, 9);
  expect((await findings(cut("4.01mm"))).map(({ code }) => code)).toEqual(["tool-gouges"]);
  expect(await findings(cut("3.9mm"))).toEqual([]);
});

test.for([
  ["forbes=qcon norm=2mm q0=0.01 from=2.001mm", /reaches 2.001 mm .* normalising radius of its Q terms at 2 mm/],
  ["norm=2mm q0=0.01 from=1mm", /needs forbes=qbfs or forbes=qcon/],
  ["forbes=qbfs q0=0.01 from=1mm", /needs norm=/],
  ["forbes=qbfs norm=2mm from=1mm", /needs a coefficient/],
  ["forbes=qbfs norm=2mm a1=0.01 from=1mm", /Write those as q0=/],
])("asphere %s is refused", async ([words, text]) => {
  const [{ code, message, hint }] = await findings(`asphere radius=-9mm ${words} to=0mm feed=1mm/s`);
  expect([code, `${message} ${hint}`]).toEqual(["invalid-asphere", expect.stringMatching(text)]);
});

// Lint holds each surface to the end points beside it, within a picometre.
test("stored IR with each kind of departure still means the same surfaces", async () => {
  expect(await lint(join(ROOT, "test/asphere/departures.v1.jsonl"))).toEqual([]);
});
