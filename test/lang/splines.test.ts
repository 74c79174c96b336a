import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { IR_HEADER } from "../../src/lang/ir.js";
import { openProgram, programFromText } from "../../src/lang/open.js";
import { bezierPath } from "../runtime/planner/written-path.js";
import { folderWith, hasShared, SHARED } from "../support/cli.js";
import { compile, findingsOf, pointsOf, read, recordsOf } from "./support/compile.js";

const PYTHON = "/usr/bin/python3";
const hasOracle = hasShared && spawnSync(PYTHON, ["-c", "import gcode"]).status === 0;
if (!hasOracle) console.warn("LinuxCNC's gcode module is absent: splines are not compared with it.");

const controlsOf = (lines) =>
  recordsOf(`F60 | ${lines}`)
    .at(-1)
    .points.map(({ x, y }) => [x, y].map((mm) => Number(mm.toFixed(9)) + 0))
    .join(" ");
const OPEN = "G5.2 X1 Y1 P1 | X2 Y0 P1";

test.for([
  ["G0 X1 | G5 X4 Y2 I1 J0 P0 Q-1", "1,0 2,0 4,1 4,2"],
  ["G5 X2 Y2 I1 J0 P0 Q-1 | G5 X4 Y4 P-1 Q0", "2,2 2,3 3,4 4,4"],
  ["G0 X1 | G90.1 G91 G5.1 X2 I1 J1", "1,0 2,1 3,0"],
  ["G20 | G5 X1 I1um J0 P-1mm Q0.5", "0,0 0.001,0 24.4,12.7 25.4,0"],
  ["G10 L2 P1 X1 R90 | G0 X0 Y0 | G5 X2 Y1 I1 J0 P0 Q-1", "1,0 1,1 1,2 0,2"],
  [`G0 X1 | G91 | ${OPEN} | G5.3`, "1,0 2,1 3,0"],
  ["G5.2 X1 Y1 | X2 Y0 Z0 P1 | G5.3", "0,0 1,1 2,0"],
  ["G5.2 | o1 repeat [2] | #1 = [#1 + 1] | X#1 Y[#1 * #1] P1 | o1 endrepeat | G5.3", "0,0 1,1 2,4"],
])("%s has the control points %s", ([lines, points]) => expect(controlsOf(lines)).toBe(points));

test("G5 and G5.1 leave the motion mode as it was, and G5.3 leaves none", () => {
  expect(recordsOf("G1 X1 F60 | G5.1 X2 I1 J1 | X3").map(({ op }) => op)).toEqual(["line", "spline", "line"]);
  expect(findingsOf(`G1 X0 F60 | ${OPEN} | G5.3 | X3`)).toEqual(["5 missing-motion-mode"]);
  expect(pointsOf(`F60 | ${OPEN} | G5.3 | G91 G1 X1`).at(-1)).toEqual([3, 0, 0]);
});

test("in G93 the whole curve takes 1/F minutes", () => {
  const [parabola] = recordsOf("G93 G5.1 X1 Y1 I0.5 J0 F2");
  expect(parabola.feed).toBeCloseTo(2 * (Math.sqrt(5) / 2 + Math.asinh(2) / 4), 9);
  const spans = recordsOf("G93 G5.2 X1 Y0 P1 F3 | X2 Y0 P2 | X7 Y0 P1 | G5.3");
  expect(spans.map(({ feed }) => feed.toFixed(9))).toEqual(["21.000000000", "21.000000000"]);
});

test.for([
  ["G5 X1 P0 Q1", "2 missing-word"],
  ["G5 X1 I1 P0 Q1", "2 missing-word"],
  ["G5 X1 I1 J0 P0", "2 missing-word"],
  ["G5 I1 J0 P0 Q1", "2 missing-word"],
  ["G5.1 X1 I1", "2 missing-word"],
  ["G5.1 X1 I1 J1 P1", "2 unused-word"],
  ["G5.1 X1 Z0 I1 J1", "2 invalid-spline"],
  ["G18 G5.1 X1 I1 J1", "2 wrong-mode"],
  ["G53 G5.1 X1 I1 J1", "2 wrong-mode"],
  ["G93 G5.1 X1 I1 J1", "2 missing-word"],
  ["G94 G5.1 X1 I1 J1", "2 missing-feed"],
  ["G64 G5 X1 I1 J0 P1 Q1", "2 conflicting-words"],
  ["G5.3", "2 missing-motion-mode"],
  ["G5.2 X1 Y1 P0 | X2 Y0 P1 | G5.3", "2 invalid-value"],
  ["G5.2 X1 Y1 P1 L17", "2 invalid-value"],
  ["G5.2 X1 Y1 P1 L2 | X2 Y0 P1 | G5.3", "2 ignored-order"],
  ["G5.2 X1 Y1 P1 L4 | X2 Y0 P1 | G5.3 | G1 X1", "4 invalid-spline"],
  ["G5.2 X1 Y1 P10001 | X2 Y0 P1 | G5.3", "4 invalid-spline"],
  [`${OPEN} | X3 Y3 | G5.3`, "4 missing-word"],
  [`${OPEN} | X3 P1 | G5.3`, "4 missing-word"],
  [`${OPEN} | X3 Y3 Z1 P1 | G5.3`, "4 invalid-spline"],
  [`${OPEN} | G5.3 X3`, "4 unused-word"],
  [OPEN, "4 unclosed-spline"],
  [`${OPEN} | G1 X3 | G1 X4`, "4 unclosed-spline"],
  [`${OPEN} | G20 | G5.3`, "4 unclosed-spline"],
  [`${OPEN} | settle | G5.3`, "4 unclosed-spline"],
  ["G41.1 D1 | G1 X2 | G40 | G5.1 X4 I1 J1", "5 wrong-mode"],
])("%s draws only %s", ([lines, finding]) => expect(findingsOf(`F60 | ${lines}`)).toEqual([finding]));

test("text that another may follow cannot end within a NURBS", () => {
  const { errors } = read(programFromText("G5.2 X1 Y1 P1 F60\nX2 Y0 P1\n", "command", { openEnded: true }));
  expect(errors.map(({ code }) => code)).toEqual(["unclosed-spline"]);
});

test("IR with splines is read back, unless its curve leaves a gap", async () => {
  const records = recordsOf(`F60 | G5 X1 I1 J1 P0 Q1 | G5.2 X2 Y1 P3 | X3 Y0 P1 | X4 Y4 P2 | G5.3`);
  const opened = async (list) => {
    const text = [IR_HEADER, ...list].map((record) => `${JSON.stringify(record)}\n`).join("");
    return read(await openProgram(join(folderWith({ "part.jsonl": text }), "part.jsonl")));
  };
  expect((await opened(records)).records).toEqual(records);
  for (const broken of [
    records.slice(1),
    [{ ...records[0], to: { x: 1, y: 0, z: 1 } }],
    [{ ...records[0], points: [] }],
  ]) {
    expect((await opened(broken)).errors[0].code).toBe("invalid-ir");
  }
});

const number = fc.integer({ min: -2000, max: 2000 }).map((n) => n / 1000);
const words = (letters) =>
  fc.tuple(...[...letters].map((letter) => number.map((n) => letter + n))).map((all) => all.join(" "));
const control = fc.tuple(words("XY"), fc.constantFrom(1, 1, 0.3, 2.5)).map(([xy, weight]) => `${xy} P${weight}`);
const curve = fc.oneof(
  words("XYIJPQ").map((rest) => `G5 ${rest}`),
  words("XYPQ").map((rest) => `G5 ${rest}`),
  words("XYIJ").map((rest) => `G5.1 ${rest}`),
  fc
    .tuple(fc.constantFrom("", "P2 | ", "P1 L4 | ", "L4 ", "L6 "), fc.array(control, { minLength: 5, maxLength: 9 }))
    .map(([first, rest]) => `G5.2 ${first}${rest.join(" | ")} | G5.3`),
);
const setting = fc.constantFrom("G90", "G91", "G20", "G21", "G7", "G8", "G92 X1 Y-2", "G10 L2 P1 X0.5", "G0 Z0.1");

test.runIf(hasOracle)("generated splines pass through LinuxCNC's points, to a nanometre", () => {
  const file = join(folderWith(), "splines.ngc");
  const parts = fc.sample(fc.tuple(setting, curve), { seed: 1, numRuns: 60 * Number(process.env.MPROG_FUZZ ?? 1) });
  const lines = ["F60", "G5 X1 I1 J1 P0 Q1", ...parts.flat()].join(" | ");
  writeFileSync(file, `${lines.replaceAll(" | ", "\n")}\nM2\n`);
  const oracle = spawnSync(PYTHON, [join(SHARED, "tools/ngc_precise.py"), file], { maxBuffer: 1 << 30 });
  const moves = String(oracle.stdout)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const theirs = moves.filter(({ op }) => op === "line").map(({ to }) => to);
  const { records, errors } = compile(lines);
  expect(errors).toEqual([]);

  // LinuxCNC's preview takes even steps of the parameter, fifteen for each control point.
  let [next, worstMm] = [0, 0];
  for (const spans of Object.values(byLine(records))) {
    if (spans[0].op !== "spline") continue;
    const steps = 15 * (spans.length + spans[0].points.length - 1);
    for (let step = 1; step <= steps; step++) {
      const at = (step * spans.length) / steps;
      const span = Math.ceil(at) - 1;
      const [x, y] = bezierPath(spans[span])(at - span);
      // Its sum of the steps may fall just short of the end, which it then gives twice.
      const miss = (point) => Math.hypot(x - point.x, y - point.y);
      worstMm = Math.max(worstMm, miss(theirs[next++]));
      if (step === steps && theirs[next] && miss(theirs[next]) < 1e-9) next++;
    }
  }
  expect(next).toBe(theirs.length);
  expect(worstMm).toBeLessThan(1e-6);
});

function byLine(records) {
  const groups = {};
  for (const record of records) (groups[record.sourceLine] ??= []).push(record);
  return groups;
}
