import { expect, test } from "vitest";
import { programFromText } from "../../../src/lang/open.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { RunRecorder } from "../../../src/report/html/recorder.js";
import { runPage } from "../../../src/report/html/run-page.js";
import { plotsOf, range } from "./support.js";

test("an hour's run of a long program makes a page under 5 MB that keeps a spike of one tick", () => {
  // Enough ticks, lines and expectations to fill every buffer. bench/report.bench.js simulates a whole hour.
  const [ticks, lineCount] = [130_000, 10_000];
  const text = `G1 X1.234567 Y2.345678 Z3.456789 (${"<&>".repeat(20)})\n`.repeat(lineCount);
  const recorder = new RunRecorder(new Set(["cutting", "leveling"]));
  const vector = () => new Float64Array(3);
  const tick = { referenceMm: vector(), trueMm: vector(), coarseMm: vector(), piezoVolts: vector() };
  tick.cut = { steady: false };
  tick.table = { state: "locked", truePose: tick.trueMm, piezoVolts: tick.coarseMm };
  for (let i = 0; i < ticks; i++) {
    tick.seconds = (3600 * (i + 1)) / ticks;
    if (i % 13 === 0) tick.record = tick.motion = { op: "line", sourceLine: i / 13 + 1 };
    for (let axis = 0; axis < 3; axis++) {
      tick.referenceMm[axis] = Math.sin(i * (axis + 1));
      tick.trueMm[axis] = tick.referenceMm[axis] + (i === 123_457 ? 777e-6 : 1e-5 * Math.sin(i * i));
      tick.coarseMm[axis] = tick.piezoVolts[axis] = tick.cut.mainN = Math.cos(i + axis);
    }
    recorder.tick(tick);
  }
  const expectations = Array.from({ length: 3000 }, (_, i) => {
    const when = { line: i + 1, fromSeconds: i, toSeconds: i + 1, section: "<".repeat(500) };
    return { ...when, ok: false, metric: "tracking", axes: ["X"], value: 10, limit: 5, unit: "nm" };
  });
  const result = { ok: false, rig: "sim", seed: 1, seconds: 3600, axes: {}, expectations, unjudged: [] };
  const html = runPage({
    recorder,
    result,
    program: programFromText(text),
    machine: REFERENCE_MACHINE,
    diagnostics: [],
  });

  expect(Buffer.byteLength(html)).toBeLessThan(5e6);
  expect(range(plotsOf(html).plot("Tracking error").series[0])[1]).toBeCloseTo(777, 3);
  expect(html).toMatch(/<div data-line="9497">.{0,700}777\.0 nm/);
});
