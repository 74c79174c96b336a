import { writeFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compile as compileFile, simulate as simulateFile } from "../../src/library.js";
import { rehearseBench } from "../drivers/bench/support.js";
import { folderWith, hasShared, SHARED } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { cutLens } from "./cut-lens.js";
import { CUTS, LENSES } from "./lenses.js";
import { evenly, sagOf, tableOf } from "./sag-tables.js";

test.for([
  ["Thorlabs 354710", "convex", 1],
  ["Edmund 47728", "concave", 5],
  ["Thorlabs AL1815", "concave", 1],
])(
  "the true form error of the %s, %s, with a %s mm tool is within 40 nm and 10 nm RMS",
  async ([name, shape, toolMm]) => {
    const cut = CUTS.find((other) => other.name === name && other.shape === shape && other.toolMm === toolMm);
    const { ok, judgedOn, forms } = await cutLens(cut, cut.lens.edgeMm, -0.1, toolMm);
    expect([ok, judgedOn, forms.length]).toEqual([true, "true", 1]);
    expect(forms[0].peakNm).toBeLessThanOrEqual(40);
    expect(forms[0].rmsNm).toBeLessThanOrEqual(10);
  },
);

test("a hold in the middle of a cut leaves no mark on it", async () => {
  const operator = { holding: false, stopping: false, feedOverride: 1, attend() {} };
  const text = "enable edlen\nasphere radius=-2mm from=0mm to=0.6mm feed=0.5mm/s\nexpect form <= 40nm\nM2";
  const each = ({ seconds }) => void (operator.holding = seconds > 0.6 && seconds < 0.7);
  const { ok, seconds } = await simulate(text, { operator, each });
  expect(ok).toBe(true);
  expect(seconds).toBeGreaterThan(1.3);
});

test.skipIf(!hasShared)("the Forbes lens ASL5040-UV is cut from its vendor's file within 40 nm", async () => {
  const cut = `asphere "${join(SHARED, "data/aspheres/ASL5040-UV.zmx")}" shape=convex tool=1mm feed=0.5mm/s`;
  const { ok, judgedOn, forms } = await simulate(`enable edlen\n${cut}\nexpect form <= 40nm\nM2`);
  expect([ok, judgedOn, forms.length]).toEqual([true, "true", 1]);
});

test("a sag table's IR runs as its source does, without the table", async () => {
  const folder = folderWith({
    "sag.csv": tableOf(evenly(16, 0.75), sagOf(LENSES["Thorlabs 354710"])),
    "part.mprog": 'enable edlen\nasphere "sag.csv" shape=convex tool=1mm feed=0.5mm/s\nexpect form <= 40nm\nM2',
  });
  const [source, ir] = ["part.mprog", "part.jsonl"].map((name) => join(folder, name));
  const { ok, forms } = await simulateFile(source);
  expect([ok, forms[0].sagUncertaintyNm]).toEqual([true, expect.closeTo(1, 0)]);
  const records = [{ format: "mprog-ir", version: 1 }, ...(await compileFile(source))];
  writeFileSync(ir, records.map((record) => `${JSON.stringify(record)}\n`).join(""));
  rmSync(join(folder, "sag.csv"));
  expect((await simulateFile(ir)).forms).toEqual(forms);
});

test.for(['"sag.csv"', "radius=-2mm conic=-1 forbes=qcon norm=1mm q0=-0.1"])(
  "emulated Grbl and piezo devices follow asphere %s",
  async (words) => {
    const sag = (r) => -(r * r) / 4 - 0.1 * r ** 4;
    const file = join(folderWith({ "sag.csv": tableOf(evenly(11, 0.5), sag) }), "part.mprog");
    const { rows, status } = await rehearseBench({ axes: "XZ" }).run(
      `asphere ${words} from=0mm to=0.4mm feed=1mm/s`,
      file,
    );
    const cut = rows.map(({ trueMm }) => trueMm).filter(([x]) => x > 0.05 && x < 0.35);
    expect([status, cut.length > 100]).toEqual([0, true]);
    expect(Math.hypot(...cut.map(([x, z]) => z - sag(x))) / Math.sqrt(cut.length)).toBeLessThan(150e-6);
  },
);
