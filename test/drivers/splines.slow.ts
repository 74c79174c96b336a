// Each follower takes a spline with a cusp, a hairpin and knots, and keeps to it.
import { expect, test } from "vitest";
import { programFromText } from "../../src/lang/open.js";
import { recordsOf } from "../lang/support/compile.js";
import { bezierPath } from "../runtime/planner/written-path.js";
import { grblFile } from "./grbl/support.js";
import { benchToml, pmacToml } from "./support/machines.js";
import { rehearse } from "./support/rehearsal.js";
import { stageToml } from "./support/stages.js";
import { zaberToml } from "./zaber/support.js";

const CURVES =
  "G5 X0.2 Y0 I0.2 J0.2 P-0.2 Q0.2 | G5.1 X0.22 Y0 I0.01 J-0.3 | G5.2 X0.22 Y0.1 P1 | X0.4 Y0.1 P3 | X0.4 Y0 P1 | G5.3";
const paths = recordsOf(`F60 | ${CURVES}`).map(bezierPath);
const written = paths.flatMap((path) => Array.from({ length: 1001 }, (_, i) => path(i / 1000)));
const nearestMm = (points, [x, y]) =>
  Math.sqrt(points.reduce((least, [a, b]) => Math.min(least, (a - x) ** 2 + (b - y) ** 2), 1));

test.for([
  ["Grbl", grblFile({ axes: "XY" }), "F0.5mm/s", 0.003],
  ["Grbl with piezos and lasers", benchToml({ axes: "XY" }), "F0.5mm/s", 0.003],
  ["a PMAC", pmacToml({ axes: "XY" }), "F0.5mm/s", 0.001],
  ["a Zaber by points", zaberToml("pvt"), "F0.5mm/s", 0.003],
  ["a Zaber by a stream", zaberToml("streams"), "F0.5mm/s", 0.003],
  ["point-to-point stages", stageToml("two Thorlabs cubes"), "G64 P0.03 F0.5mm/s", 0.03],
])("on %s", async ([, toml, modes, withinMm]) => {
  const rig = rehearse(toml);
  const truth = [];
  rig.plant.onTick(() => truth.push([...rig.plant.trueMm]));
  rig.clock.after(1.2, () => (rig.operator.holding = true));
  rig.clock.after(1.6, () => (rig.operator.holding = false));
  const { result } = await rig.run(programFromText(`${modes}\n${CURVES.replaceAll(" | ", "\n")}\nM2`));
  expect(result.fault).toBe(null);
  const some = (points, count) => points.filter((_, i) => i % Math.ceil(points.length / count) === 0);
  const strayMm = Math.max(...some(truth, 400).map((point) => nearestMm(written, point)));
  const missedMm = Math.max(...some(written, 200).map((point) => nearestMm(truth, point)));
  expect(Math.max(strayMm, missedMm)).toBeLessThan(withinMm);
});
