import { expect, test } from "vitest";
import { simulate } from "../support/simulate.js";
import { cutLens } from "./cut-lens.js";
import { CUTS } from "./lenses.js";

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
