// Boards that are not set up as the machine file needs. What is expected comes from the firmware's source.
import { describe, expect, test } from "vitest";
import { parseMachine } from "../../../src/machine/parse.js";
import { grblFile, HAL, rehearseGrbl } from "./support.js";

/** A 12 800 steps/mm screw, which passes 30 000 steps a second at 140.625 mm/min. */
const FINE = { stepsPerMm: 12_800, velocity: 2 };
const DOWN = { 23: 1 };

test.for([
  [{}, { 100: 3200 }, "$100=1000"],
  [{}, { 110: 599 }, "$110=600"],
  [{}, { 120: 51 }, "$120=50"],
  [{}, { 130: 4.9 }, "$130=5"],
  [{}, { 1: 25 }, "$1=255"],
  [{}, { 10: 0 }, "$10=1"],
  [{}, { 13: 1 }, "$13=0"],
  [{}, { 21: 0 }, "$21=1"],
  [{}, { 22: 0 }, "$22=1"],
  [{ grbl: "homing = false" }, { 22: 1 }, "$22=0"],
  [{ coarse: 'zero = "-3 mm", channel = 3' }, { 102: 250 }, "$102=1000"],
  [{ coarse: 'zero = "-3 mm", full_travel = "9 mm"' }, { 130: 200 }, "$130=9"],
  [{}, { ...DOWN, 130: 200 }, "$130=6"],
  [{}, { ...DOWN, 130: 7.1 }, "$130=6"],
  [{}, { ...DOWN, 130: 4.9, 20: 0 }, "$130=6"],
  [FINE, { 25: 141, 110: 500 }, "$25=140.625"],
  [FINE, { 24: 141, 110: 500 }, "$24=140.625"],
  [HAL, { 130: 5.9 }, "$130=6"],
  [HAL, { 22: 1 }, "$22=5"],
  [HAL, { 22: 3 }, "$22=7"],
  [HAL, { 44: 4, 45: 0 }, "$44=1"],
  [{ ...HAL, axes: "XY" }, { 44: 1, 45: 0 }, "$44=3"],
])("%j with %j is refused before any motion, until it is sent %s", async ([options, settings, line]) => {
  const rig = rehearseGrbl(options, { settings });
  expect(await rig.problems()).toEqual([expect.stringContaining(`Send it ${line}`)]);
  expect(await rig.outcome("G0 X1", { home: true })).toMatch(/^not-ready/);
  expect(rig.cable.sent).not.toMatch(/\$H|G1/);
  await rig.type(`${line}\n`);
  expect(await rig.problems()).toEqual([]);
});

test.for([
  [{}, { 110: 601, 120: 49, 130: 5 }],
  [{}, { ...DOWN, 130: 7 }],
  [{}, { ...DOWN, 130: 5 }],
  [{ coarse: 'zero = "-3 mm", full_travel = "200 mm"' }, DOWN],
  [FINE, { 25: 140, 110: 500 }],
  [FINE, { 25: 500, 110: 140 }],
  [{ velocity: 30 }, {}],
  [{ ...HAL, coarse: 'zero = "-2 mm"' }, {}],
  [HAL, { 21: 3, 22: 7, 25: 5000 }],
])("%j with %j is ready", async ([options, settings]) => {
  expect(await rehearseGrbl(options, { settings }).problems()).toEqual([]);
});

test("an 8-bit board is refused a speed past 30 000 steps a second", async () => {
  const rig = rehearseGrbl({ velocity: 30.1 }, { emulated: { velocity: 30 }, settings: { 110: 2000 } });
  expect(await rig.problems()).toEqual([expect.stringMatching(/30000 steps a second.* 30 mm\/s.* grblHAL/)]);
});

test.for([
  ["a positive travel on stock Grbl", 'zero = "3 mm"', { emulated: { coarse: 'zero = "-3 mm"' } }, "-3"],
  [
    "a negative travel where homing sets zero at the lower end",
    'zero = "-3 mm"',
    { options: "VZ", settings: DOWN },
    "2",
  ],
])("%s lies beyond the switch", async ([, coarse, board, zeroMm]) => {
  expect(await rehearseGrbl({ coarse }, board).problems()).toEqual([expect.stringContaining(`zero = "${zeroMm} mm"`)]);
});

test("the soft limits of grblHAL keep the pull-off from the switch", async () => {
  const rig = rehearseGrbl(HAL, { settings: { 27: 1.1, 130: 9 } });
  expect(await rig.problems()).toEqual([expect.stringContaining('zero = "-3.1 mm"')]);
  expect(await rig.type("G53G0X-1\n")).toMatch(/^ALARM:2/);
});

test("a machine file whose travel lies on both sides of Grbl's zero is refused", () => {
  expect(() => parseMachine(grblFile({ coarse: "channel = 1" }), "mprog.toml")).toThrow(
    "both sides of Grbl's own zero",
  );
});

describe("start-up lines", () => {
  test.for(["M3S1000", "G91G0X1", "G1F60X-2", "M8", "G28"])("such as %s are found and never run", async (line) => {
    const rig = rehearseGrbl({}, { startUpLines: ["G54", line] });
    await rig.type("G5");
    expect(await rig.problems()).toEqual([expect.stringMatching(/Send it \$N1= /)]);
    expect(await rig.outcome("G0 X1", { home: true })).toMatch(/^not-ready/);
    expect([rig.cable.received.includes(`>${line}`), rig.atMm()]).toEqual([false, [0]]);
    await rig.type("$N1=\n");
    expect(await rig.problems()).toEqual([]);
  });

  test("are found on a locked board too, where homing would run them", async () => {
    const rig = rehearseGrbl({}, { startUpLines: ["M3S1000", ""] });
    rig.grbl.reset();
    expect(await rig.outcome("G0 X1", { home: true })).toContain("$N0=");
    expect(rig.grbl.modes.spindle).toBe(5);
  });

  test("that only set modes do no harm", async () => {
    const rig = rehearseGrbl({}, { startUpLines: ["G20G91", "G55G40F10"] });
    expect([await rig.outcome("G0 X1", { home: true }), rig.atMm()]).toEqual([0, [1]]);
  });
});
