// Splines in the rest of the product: lint, restarts and outputs.
import { expect, test } from "vitest";
import { isMotion } from "../../src/lang/ir.js";
import { recordsOf } from "../../src/lang/program.js";
import { findings } from "../lint/support.js";
import { holdIn, jobOf, runOnModule } from "./outputs/support.js";

const errorsOf = async (text) => (await findings(`enable edlen / ${text} / M2`)).join();

// A parabola rises half as far as its control point. One that ends at a slope of 4 drives Y at 4/√17 of its feed.
test.for([
  ["travel-exceeded", (over) => `G5.1 X2 Y0 I1 J${100 + over * 1e-5} F600`],
  ["speed-exceeded", (over) => `G5.1 X2 Y-6 I1 J-2 F${(100 * Math.sqrt(17)) / 4 + over * 0.3}mm/s`],
  ["suspicious-feed", (over) => `G5.1 X0.1 Y0 I0.05 J2 F${1 / 60 - over * 1e-4}`],
])("%s goes by the curve itself", async ([rule, program]) => {
  expect(await errorsOf(program(-1))).toBe("");
  expect(await errorsOf(program(1))).toBe(`2 ${rule}`);
});

test("fine-range-exceeded goes by the curve's bulge, and not by its ends or its control point", async () => {
  const { fineRangeMm } = (await jobOf("")).machine.axes[1];
  const program = (ratio) => `set mode fine / G5.1 X1um Y0 I0 J${2 * ratio * fineRangeMm} F5um/s`;
  expect(await errorsOf(program(0.999))).toBe("");
  expect(await errorsOf(program(1.001))).toBe("3 fine-range-exceeded");
});

test("impossible-pulses goes by the fastest part of a spline that the limits slow", async () => {
  // On the diagonal the tool makes √2 mm/s, and so 1 µm in 0.707 ms.
  const program = (us) =>
    `set limits velocity=1mm/s / enable pulses output=0 every=1um width=${us}us / G5.1 X4 Y4 I4 J0 F5mm/s`;
  expect(await errorsOf(program(650))).not.toContain("impossible-pulses");
  expect(await errorsOf(program(750))).toContain("impossible-pulses");
});

const NURBS = "G1 X0.1 F2mm/s / G5.2 X0.2 Y0 P1 / X0.3 Y0.1 P2 / X0.2 Y0.2 P1 / G5.3 / G1 X0";

test.for([2, 3, 4, 5])("a restart on line %d of a NURBS runs the whole curve from its start", async (line) => {
  const movesOf = async (from) => [...recordsOf((await jobOf(NURBS, "", "sim", from)).program)].filter(isMotion);
  const [whole, restarted] = [await movesOf(), await movesOf(line)];
  expect(restarted.slice(-3)).toEqual(whole.slice(-3));
  expect(restarted.at(-4).to).toEqual({ x: 0.1, y: 0, z: 0 });
});

const QUARTER = `G5.2 X0.5 Y0 P${Math.SQRT1_2} F1mm/s / X0.5 Y0.5 P1 / G5.3`;
const PULSED = `enable pulses output=0 every=0.1mm width=20us / ${QUARTER} / G1 Y0.7`;
/** How far along that quarter circle and line a point is. */
const alongMm = ([x, y]) => (y > 0.5 ? Math.PI / 4 + y - 0.5 : 0.5 * Math.atan2(x, 0.5 - y));
const near = (...mm) => mm.map((each) => expect.closeTo(each, 3.5));

test("pulses are evenly spaced along a spline, through a hold, and keep their places after a restart", async () => {
  const { rises, result } = await runOnModule(PULSED, { each: holdIn(0.4, 0.6) });
  expect(result.ok).toBe(true);
  expect(rises.map(({ mm }) => alongMm(mm))).toEqual(near(0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9));
  expect((await runOnModule(PULSED, { line: 5 })).rises.map(({ mm }) => alongMm(mm))).toEqual(near(0.8, 0.9));
});

test("a synchronised output acts where a spline starts, and where it ends", async () => {
  const { events } = await runOnModule(`G0 X-0.1 / G1 X0 F1mm/s / M62 P0 / ${QUARTER} / M63 P0 / G1 Y0.6`);
  expect(events.map(({ mm }) => alongMm(mm))).toEqual(near(0, Math.PI / 4));
});
