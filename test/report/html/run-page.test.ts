import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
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

test("a run of IR has a report too, with no listing", () => {
  const records = ['{"format":"mprog-ir","version":1}', '{"op":"dwell","seconds":0.01,"sourceLine":7}'];
  const cwd = folderWith({ "a.jsonl": `${records.join("\n")}\n` });
  expect(mprog(["run", "a.jsonl", "--report", "run.html"], { cwd }).status).toBe(0);
  const html = readFileSync(join(cwd, "run.html"), "utf8");
  expect(plotsOf(html).titles).toContain("Tracking error");
  expect(html).not.toContain("<aside");
});
