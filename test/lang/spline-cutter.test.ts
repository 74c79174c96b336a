import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { IR_HEADER } from "../../src/lang/ir.js";
import { openProgram } from "../../src/lang/open.js";
import { sample, speedsOf } from "../runtime/planner/support.js";
import { arcPath, bezierPath, xyz } from "../runtime/planner/written-path.js";
import { folderWith } from "../support/cli.js";
import { compile, findingsOf, read, recordsOf } from "./support/compile.js";

const QUARTER = `G5.2 X2 Y0 P${Math.SQRT1_2} | X2 Y2 P1 | G5.3`;
const around = (code, curve) => `G0 X-2 | ${code} D1 | G1 X-1 F5mm/s | X0 | ${curve}`;

test.for([
  ["G41.1", 1.5],
  ["G42.1", 2.5],
])("%s runs beside a rational quadratic on a circle of radius %d, to a picometre", ([code, radiusMm]) => {
  const { ticks } = sample(recordsOf(`G61 | ${around(code, QUARTER)}`));
  const onCurve = ticks.filter(([x]) => x > 0);
  expect(Math.max(...onCurve.map(([x, y]) => Math.abs(Math.hypot(x, y - 2) - radiusMm)))).toBeLessThan(1e-9);
  expect(ticks.at(-1)[0]).toBeCloseTo(radiusMm, 12);
});

test.for(["G41.1", "G42.1"])("with %s, corners beside a rational quadratic are those beside its arc", (code) => {
  const ends = (curve) =>
    recordsOf(`G0 Y3 | ${code} D0.4 | G1 Y2 F60 | Y0 | ${curve} | G1 X0.5 Y3 | G40`).flatMap(({ to }) => xyz(to));
  expect(ends(QUARTER)).toEqual(ends("G3 X2 Y2 J2").map((mm) => expect.closeTo(mm, 9)));
});

test("the feed holds where rounded coordinates leave a slight corner", () => {
  const curves = "G5 X2 Y1 I1 J0.0001 P-1 Q0 | G5 X4 Y2 I1 J-0.0001 P-1 Q0 | G1 X6 Y2.0001";
  const { ticks } = sample(recordsOf(around("G41.1", curves).replace("F5", "F1")));
  expect(Math.min(...speedsOf(ticks).filter((_, n) => ticks[n][1] > 0.50001 && ticks[n][0] < 5))).toBeGreaterThan(
    0.997,
  );
});

test("the tool must fit the tightest bend on its own side", () => {
  // y = x² from -1 to 1 has a radius of 0.5 at its vertex.
  const parabola = (words) => findingsOf(`G0 X-3 Y5 | ${words} | G1 X-2 Y3 F60 | X-1 Y1 | G5.1 X1 Y1 I1 J-2 | G40`);
  expect(parabola("G41.1 D0.99")).toEqual([]);
  expect(parabola("G41.1 D1")).toEqual(["5 cutter-gouge"]);
  expect(parabola("G42.1 D4")).toEqual([]);
});

test.for([
  ["G41.1 D1 | G5.1 X4 I2 J0.1 F60", "2 wrong-mode"],
  [around("G42.1", "G5 X2 Y1 I0 J0 P-1 Q0"), "5 cutter-gouge"],
  [around("G42.1", "G5 X1 Y0 I1 J1 P-1 Q1"), "5 cutter-gouge"],
  [around("G41.1", "G5.1 X0 Y0.3 I0 J0.1"), "5 cutter-gouge"],
  [around("G41.1", "G5.1 X0.3 Y0 I0.1 J0 | G1 Y2"), "6 cutter-gouge"],
])("%s draws %s", ([lines, finding]) => expect(findingsOf(lines)).toEqual([finding]));

/** The distance from a curve: the best of a scan, narrowed by thirds. */
function distanceFrom(path, [x, y]) {
  const away = (t) => Math.hypot(path(t)[0] - x, path(t)[1] - y);
  const scan = Array.from({ length: 41 }, (_, i) => away(i / 40));
  const best = scan.indexOf(Math.min(...scan)) / 40;
  let [low, high] = [Math.max(0, best - 1 / 40), Math.min(1, best + 1 / 40)];
  while (high - low > 1e-9) {
    const third = (high - low) / 3;
    if (away(low + third) < away(high - third)) high -= third;
    else low += third;
  }
  return away(low);
}

test(
  "along random contours the tool stays one radius from the part, and the IR reads back",
  { timeout: 0 },
  async () => {
    const rise = fc.oneof(
      fc.integer({ min: -1000, max: 1000 }).map((n) => n / 1000),
      fc.constantFrom(0, 0.0001, -0.002, 0.01),
    );
    const part = fc.tuple(fc.constantFrom("G5", "G5", "G5.1", "G2", "G3"), rise, rise, rise);
    const contours = fc.tuple(fc.constantFrom("G41.1", "G42.1"), fc.tuple(part, part));
    let accepted = 0;
    const numRuns = 6 * Number(process.env.MPROG_FUZZ ?? 1);
    for (const [code, parts] of fc.sample(contours, { seed: 1, numRuns })) {
      const words = ([name, , j, q]) => ({ G5: `I1 J${j} P-1 Q${q}`, "G5.1": `I1.5 J${j}` })[name] ?? "R4";
      const [first, last] = parts.map((each) => `${each[0]} X3 Y${each[1]} ${words(each)}`);
      const contour = `G91 G1 X1 F20mm/s | G5.1 X3 Y0 I1 J${parts[0][3]} | ${first} | G5.1 X3 Y0 I2 J${parts[1][2]} | ${last}`;
      const { records, errors } = compile(`G64 P0 | G0 X-2 | ${code} D0.4 | G1 X-1 F60 | ${contour}`);
      if (errors.length > 0) continue;
      accepted++;
      const written = recordsOf(`G0 X-1 | ${contour}`);
      const walls = written
        .slice(2)
        .map((record, i) => (record.op === "arc" ? arcPath(xyz(written[i + 1].to), record) : bezierPath(record)));
      const ticks = sample(records).ticks.filter(([x], n) => x > 0.5 && n % 101 === 0);
      const errorsMm = ticks.map((tick) => Math.min(...walls.map((wall) => distanceFrom(wall, tick))) - 0.2);
      expect(Math.max(...errorsMm.map(Math.abs)), contour).toBeLessThan(1.1e-6);

      const text = [IR_HEADER, ...records].map((record) => `${JSON.stringify(record)}\n`).join("");
      expect(read(await openProgram(join(folderWith({ "part.jsonl": text }), "part.jsonl"))).errors).toEqual([]);
    }
    expect(accepted).toBeGreaterThan(0.9 * numRuns);
  },
);
