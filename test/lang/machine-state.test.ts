// Expected values are rs274's, or for #5021 and #5081, which it lacks, those of LinuxCNC's source.
import { describe, expect, test } from "vitest";
import { compile, findingsOf, pointsOf, recordsOf } from "./support/compile.js";

const lastX = (lines) => pointsOf(lines).at(-1)[0];

describe("system parameters", () => {
  test.for([
    ["G20 | G0 X0.05 | G53 G0 X#<_abs_x>", 1.27],
    ["G20 | G0 Z0.05 | G53 G0 X#5023", 1.27],
    ["G0 X7 | G53 G0 X[#5021+1]", 8],
    ["G10 L2 P1 X2 R90 | G92 X1 | G43.1 X3 | G53 G0 X7 | G53 G0 X[#5021+1]", 8],
    ["G43.1 Z2 | G43.2 Z0.5 | G0 X#5083", 2.5],
    ["G20 | G43.1 Y1 | G21 | G0 X#5082", 25.4],
    ["G43.1 Z2 | G49 | G0 X[#5083 + 1]", 1],
    ["G0 X[#5024 + #5164 + #5390 + #5000 + #<_abs_a> + #5599]", 1],
    ["#5500 = 3 | G0 X#5500", 3],
    ["G0 X[EXISTS[#5061] + 2 * EXISTS[#5021]]", 2],
  ])("%s ends at X%d", ([lines, x]) => expect(lastX(lines)).toBe(x));

  test.for(["#5001", "#5041", "#5063", "#5070", "#5170", "#5399", "#5413", "#[5500]", "#5601", "#<_task>"])(
    "%s is an error, never 0",
    (name) => expect(compile(`G0 X${name}`).errors).toMatchObject([{ message: expect.stringMatching(/mprog lacks/) }]),
  );

  test.for(["#5021", "#5083"])("%s cannot be set", (name) => {
    expect(findingsOf(`${name} = 1`)).toEqual(["1 invalid-parameter"]);
  });

  test("a message shows no value for one that is lacking, and #5599 = 0 silences DEBUG alone", () => {
    const texts = recordsOf("(DEBUG,#5061) | #5599 = 0 | (DEBUG,no) | (MSG,yes)").map(({ text }) => text);
    expect(texts).toEqual(["######", "yes"]);
  });
});

describe("saved modes", () => {
  const called = (body) => `o1 sub | ${body} | G0 X1 | o1 endsub | o1 call | G0 X5`;

  test.for([
    [called("M73 | M70 | G91"), 5],
    [called("M70 | M73 | G91"), 5],
    [called("M73 | M71 | M70 | G91"), 5],
    [called("M73 | M71 | G91"), 6],
    [called("M73 | G91 | M70"), 6],
    [called("M70 | G91"), 6],
    [called("M73 | G92 X1"), 5],
    ["G92 X1 | M70 | G92.2 | M72 | G0 X2", 1],
    ["M70 | G92 X1 | M72 | G0 X2", 2],
    ["M70 | G92 X1 | M72 | G92.3 | G0 X2", 1],
    ["G92 X1 | M70 | G92.1 | M72 | G0 X2", 2],
    ["M70 | G52 X1 | M72 | G0 X2", 2],
    ["G52 X1 | M70 | G52 X3 | M72 | G0 X2", 5],
  ])("%s ends at X%d", ([lines, x]) => expect(lastX(lines)).toBe(x));
});

describe("axis words beside a code that is no motion", () => {
  test.for([
    ["G0 G91 G28 Z0", "rapid"],
    ["G91 G30 G1 Z0", "line"],
  ])("%s goes home, and leaves its motion in force", ([line, op]) => {
    const lines = `G3 X2 Z3 I1 F60 | ${line} | X1`;
    expect(pointsOf(lines).slice(-2)).toEqual([
      [2, 0, 0],
      [3, 0, 0],
    ]);
    expect(recordsOf(lines).at(-1).op).toBe(op);
  });

  test.for(["G28.1 X3", "G30.1 X3", "G92.1 X3", "G92.2 X3", "G4 P1 X3"])("%s moves, with a warning", (line) => {
    expect(lastX(`G0 X1 | ${line}`)).toBe(3);
    expect(findingsOf(`G0 X1 | ${line}`)).toEqual(["2 stray-axis-word"]);
  });

  test.for(["G28.1 G0 X3", "G28.1", "G55 X3", "G43 X3", "G53 X3", "G28 X3"])("%s draws none", (line) => {
    expect(findingsOf(`G0 X1 | ${line}`)).toEqual([]);
  });
});
