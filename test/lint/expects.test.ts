// An `expect` that could prove nothing is reported before the run.
import { describe, expect, test } from "vitest";
import { findings } from "./support.js";

const E = "expect time <= 1s";
const of =
  (code) =>
  async (text, files = {}) =>
    (await findings(text, files)).filter((one) => one.endsWith(code)).map((one) => parseInt(one));

describe("an expect that never runs", () => {
  const unreached = of("unreached-expect");

  test.for([
    ["after M2", `G4 P1 / M2 / G0 X1 / ${E} / ${E}`, [4, 5]],
    ["after a closing %", `% / G4 P1 / % / ${E}`, [4]],
    ["after M2 and a closing %", `% / G4 P1 / M2 / % / ${E}`, [5]],
    ["after an M2 in a branch", `G4 P1 / o1 if [1] / M2 / o1 endif / ${E} / M2`, [5]],
    ["in a branch that is not taken", `G4 P1 / o1 if [1] / ${E} / o1 else / ${E} / o1 endif / M2`, [5]],
    ["in a loop of no turns", `o1 repeat [0] / ${E} / o1 endrepeat / o2 while [0] / ${E} / o2 endwhile / M2`, [2, 5]],
    ["after a break", `o1 while [1] / o1 break / ${E} / o1 endwhile / M2`, [3]],
    ["in a subroutine that is not called", `o1 sub / ${E} / o1 endsub / M2`, [2]],
    ["after a return", `o1 sub / o1 return / ${E} / o1 endsub / o1 call / M2`, [3]],
  ])("is reported %s", async ([, text, lines]) => expect(await unreached(text)).toEqual(lines));

  test.for([
    ["in one turn of a loop", `#1=0 / o1 repeat [2] / G4 P1 / o2 if [#1] / ${E} / o2 endif / #1=1 / o1 endrepeat / M2`],
    ["in a subroutine below the end", `G4 P1 / M98 P7 / M2 / O7 / ${E} / M99`],
    ["in a file that defines a subroutine for others", `o<part> sub / ${E} / o<part> endsub`],
    ["where an error may be the cause", `o1 if [#<lacking>] / ${E} / o1 endif / M2`],
  ])("is not reported %s", async ([, text]) => expect(await unreached(text)).toEqual([]));

  test("is found in a subroutine's own file", async () => {
    const lines = ["o<check> sub", "o1 if [#1]", E, "o1 endif", E, "o<check> return", E, "o<check> endsub"];
    expect(await unreached("G4 P1 / o<check> call [0] / M2", { "check.mprog": lines.join("\n") })).toEqual([3, 7]);
  });
});

describe("an expect with nothing to measure", () => {
  const empty = of("empty-section");

  test.for([
    'G4 P1 / mark "a" / G4 P0 / expect tracking X <= 10nm',
    'G1 X1 F60 / mark "a" / G1 X1 / expect contour <= 10nm',
    'G4 P1 / mark "a" / G4 P0 / expect time <= 1s',
    "G21 / G90 / G4 P0 / expect position <= 10nm",
    'G21 / mark "a" / G1 X1 F60 / expect form <= 10nm',
  ])("is reported: %s", async (text) => expect(await empty(`${text} / M2`)).toEqual([4]));

  test.for(['G4 P1ms / mark "a" / expect position <= 10nm', 'mark "a" / G2 X0 I1 F60 / expect contour <= 1um'])(
    "is not reported: %s",
    async (text) => expect(await empty(`${text} / M2`)).toEqual([]),
  );
});

test.for([
  [true, "set mode coarse / G1 X10 F5mm/s / expect contour <= 10nm"],
  [true, "G1 Z1 F60 / G1 Z0 / G4 P1 / expect contour X Z <= 10nm"],
  [true, 'G1 Y1 F60 / mark "a" / G1 X1 / expect contour <= 10nm'],
  [true, 'G1 X1 F60 / mark "at rest" / G4 P1 / expect contour <= 10nm'],
  [false, "G1 X1 F60 / expect contour Y Z <= 10nm"],
  [false, "G1 X1 F60 / G1 Y1 / expect contour <= 10nm"],
  [false, "G2 X0 I1 F60 / expect contour <= 10nm"],
  [false, "G4 P1 / expect contour <= 10nm"],
])("contour is blind along a lone axis (%s): %s", async ([blind, text]) => {
  expect(await of("blind-contour")(`${text} / M2`)).toHaveLength(Number(blind));
});
