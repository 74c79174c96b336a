import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { programFromText } from "../../../src/lang/open.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { RunRecorder } from "../../../src/report/html/recorder.js";
import { runPage } from "../../../src/report/html/run-page.js";
import { folderWith, mprog, ROOT } from "../../support/cli.js";
import { plotsOf, range, report } from "./support.js";

const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const machineOf = (folder) => readFileSync(join(ROOT, "programs", folder, "mprog.toml"), "utf8");

test("the error plot holds the run's true extremes, and the path is drawn with its error magnified", async () => {
  const errorsNm = [];
  const each = ({ trueMm, referenceMm }) => errorsNm.push((trueMm[0] - referenceMm[0]) * 1e6);
  const { html } = await report("enable edlen\nG2 I0.2 F300\nexpect contour X Y <= 1um\nM2", { each });
  const { titles, plot } = plotsOf(html);
  expect(titles).toEqual([
    ...["Contour error", "Tracking error", "Tool path", "Error spectrum"],
    ...["Position", "Screw and piezo", "Piezo headroom"],
  ]);
  expect(range(plot("Tracking error").series[0])).toEqual(near(range({ y: errorsNm }), 4));

  const [drawn, plan] = plot("Tool path").series;
  const times = Number(drawn.label.replace(/\D/g, ""));
  expect(times).toBeGreaterThan(100);
  expect(range({ y: plan.x.map((x, i) => Math.hypot(x - 0.2, plan.y[i])) })).toEqual(near([0.2, 0.2], 7));
  const i = 1000;
  const tick = Math.round(drawn.seconds[i] / REFERENCE_MACHINE.periodSeconds) - 1;
  expect(((drawn.x[i] - plan.x[i]) / times) * 1e6).toBeCloseTo(errorsNm[tick], 2);
});

test("a path of micrometres is plotted in micrometres", async () => {
  const { plot } = plotsOf((await report("set mode fine\nG2 I1um F100um/s\nM2")).html);
  expect([plot("Tool path").x.unit, plot("Position").y.unit]).toEqual(["µm", "µm"]);
  expect(range(plot("Tool path").series[1])).toEqual(near([-1, 1], 3));
});

test("an asphere's run shows the form error that was judged, inside its limit", async () => {
  const { html, result } = await report(
    "enable edlen\nasphere radius=20mm from=0mm to=0.5mm feed=2mm/s\nexpect form <= 1um\nM2",
  );
  const { series, bands } = plotsOf(html).plot("Form error");
  const [low, high] = range(series[0]);
  expect(high - low).toBeCloseTo(result.forms[0].peakToValleyNm, 1);
  expect(bands).toMatchObject([{ limit: 1000, ok: true, to: expect.closeTo(0.5, 2) }]);
});

test("a cut shows Ks·t·f, with 0.3 of it as thrust and 0.2 as feed force", async () => {
  const program = "set cutting ks=2000MPa depth=0.1mm feed=0.1mm/rev\nM3 S200\nG1 X0.3 F60\nM2";
  const { plot } = plotsOf((await report(program, { toml: machineOf("cutting") })).html);
  expect(plot("Cutting force").series.map((series) => range(series)[1])).toEqual(near([20, 6, 4], 1));
  expect(range(plot("Force in the steady cut").series[0])).toEqual(near([0, 0], 1));
});

test("the leveled table is plotted apart from its search for the fringes", async () => {
  const { html } = await report("enable leveling\nG4 P200ms\nexpect height <= 20nm\nM2", {
    toml: machineOf("leveling"),
  });
  const [leveled, before] = plotsOf(html).plot("Table height").series;
  expect(Math.max(...range(leveled).map(Math.abs))).toBeLessThan(20);
  expect([before.hidden, range(before)[1] > 100]).toEqual([true, true]);
});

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

test("a run of IR has a report too, with no listing", () => {
  const records = ['{"format":"mprog-ir","version":1}', '{"op":"dwell","seconds":0.01,"sourceLine":7}'];
  const cwd = folderWith({ "a.jsonl": `${records.join("\n")}\n` });
  expect(mprog(["run", "a.jsonl", "--report", "run.html"], { cwd }).status).toBe(0);
  const html = readFileSync(join(cwd, "run.html"), "utf8");
  expect(plotsOf(html).titles).toContain("Tracking error");
  expect(html).not.toContain("<aside");
});
