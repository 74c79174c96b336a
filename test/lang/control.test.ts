import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openProgram, programFromText } from "../../src/lang/open.js";
import { folderWith } from "../support/cli.js";
import { findingsOf, pointsOf, read } from "./support/compile.js";

const xs = (lines) =>
  pointsOf(`G0 F1 X-9 | ${lines}`)
    .slice(1)
    .map(([x]) => x);

describe("expressions", () => {
  test.for([
    ["1 + 2 * 3 ** 2", 19],
    ["2 ** 3 ** 2", 64],
    ["-2 ** 2", 4],
    ["-7 MOD 3", 2],
    ["1 LT 2 AND 2 LT 1 OR 1 XOR 0", 1],
    ["1 EQ 1.00001", 0],
    ["[0.1 + 0.2] EQ 0.3", 1],
    ["ATAN[1]/[-1]", 135],
    ["SIN[30] + COS[60] + TAN[45] + ASIN[1] + ACOS[0]", 182],
    ["ROUND[-2.5] + FIX[-2.8] + FUP[-2.8]", -8],
    ["SQRT[ABS[-16]] * LN[EXP[2]]", 8],
    ["EXISTS[#<nothing>] + EXISTS[#<_x>]", 1],
    ["s q r t [1 6]", 4],
  ])("[%s] is %d", ([expression, value]) => expect(xs(`X[${expression}]`)).toEqual([value]));
});

describe("parameters and flow", () => {
  test.for([
    ["a line reads before it sets", "#1=1 #2=2 | #1=#2 #2=#1 X#1 | X#1 | X#2", [1, 2, 1]],
    ["a parameter may name another", "#1=2 #2=7 | X##1 | X#[1+1]", [7, 7]],
    ["names ignore case, spaces and how an accent is composed", "#<Caf\u00e9 Noir>=3 | X#<cafe\u0301noir>", [3]],
    ["the position is in the program's units and offsets", "G52 X1 | X25.4 | G20 | G91 X#5420", [26.4, 51.8]],
    ["if takes one branch", "o1 if [0] | X1 | o1 elseif [2] | X2 | o1 elseif [3] | X3 | o1 else | X4 | o1 endif", [2]],
    ["while tests first", "o1 while [#1 LT 2] | #1=[#1+1] | X#1 | o1 endwhile", [1, 2]],
    ["do tests last", "o1 do | X5 | o1 while [0]", [5]],
    ["repeat rounds a half to even", "o1 repeat [2.5] | X1 | o1 endrepeat | o2 repeat [0] | X2 | o2 endrepeat", [1, 1]],
    [
      "break and continue",
      "o1 while [1] | #1=[#1+1] | o2 if [#1 EQ 2] | o1 continue | o2 elseif [#1 GT 3] | o1 break | o2 endif | X#1 | o1 endwhile",
      [1, 3],
    ],
    [
      "a jump leaves later loops alone",
      "o1 do | o1 continue | o1 while [0] | o2 do | o2 break | o2 while [1] | o3 repeat [1] | X1 | o3 endrepeat",
      [1],
    ],
    [
      "a return from a repeat leaves no count behind",
      "o1 sub | o2 repeat [1] | X1 | o1 return | o2 endrepeat | o1 endsub | o1 call | o1 call",
      [1, 1],
    ],
    ["M99 returns no value", "o1 sub | o1 endsub [4] | o1 call | M98 P7 | X#<_value> | M2 | O7 | M99", [0]],
    [
      "a call has its own #1 to #30",
      "o1 sub | X#1 | X#2 | #31=8 | o1 endsub | #1=5 #2=6 | o1 call [7] | X#1 | X#31",
      [7, 0, 5, 8],
    ],
    [
      "names are local unless they start with _",
      "o<a> sub | #<n>=2 #<_g>=3 | o<a> endsub | #<n>=1 | o<A> call | X#<n> | X#<_g>",
      [1, 3],
    ],
    [
      "a returned value lasts into the next call",
      "o1 sub | X#<_value> | o1 return [#1] | o1 endsub | o1 call [4] | o1 call [5] | X#<_value>",
      [0, 4, 5],
    ],
    ["recursion", "o1 sub | o2 if [#1 GT 0] | o1 call [#1 - 1] | X#1 | o2 endif | o1 endsub | o1 call [3]", [1, 2, 3]],
    [
      "a return may bear the label of its if",
      "o1 sub | X1 | o2 if [1] | o2 return [3] | o2 endif | X2 | o1 endsub | o1 call | X#<_value>",
      [1, 3],
    ],
    [
      "such a return is skipped with its branch",
      "o1 sub | o2 if [0] | o2 return | o2 endif | X2 | o1 endsub | o1 call",
      [2],
    ],
    ["a subroutine may follow the end", "o1 call | M2 | o1 sub | X3 | o1 endsub", [3]],
    ["a computed label", "o7 sub | X7 | o7 endsub | o[3+4] call", [7]],
    [
      "M98 repeats a numbered program, which shares #1",
      "M98 P7 L2 | X[#1*10] | M2 | O7 | #1=[#1+1] | X#1 | M99",
      [1, 2, 20],
    ],
  ])("%s", ([, lines, expected]) => expect(xs(lines)).toEqual(expected));

  test("the listener hears each line of the program as it runs, with the state before it", () => {
    const heard = [];
    const line = (number, snapshot) => heard.push([number, snapshot().positionMm.x]);
    Array.from(programFromText("G91\no1 repeat [2]\nG0 X1\no1 endrepeat\nM2").records({ diagnostic() {}, line }));
    expect(heard).toEqual([
      [1, 0],
      [2, 0],
      [3, 0],
      [4, 1],
      [3, 1],
      [4, 2],
      [5, 2],
    ]);
  });
});

describe("percent signs", () => {
  test.for([
    ["\n% | O1001 | G0 X1 | % | anything at all | posted: today!", []],
    ["(header) | ; more | % | G0 X1 | M2 | %", []],
    ["O1001 (part) | % | G0 X1 | %", []],
    [`${"(a long header) | ".repeat(400)}% | G0 X1 | %`, []],
    ["G0 X1 | %", []],
    ["G0 X1 | M2 | % | posted: today!", []],
    ["% | M98 P2 | M30 | % | O2 | G0 X1 | M99", []],
    ["% | G0 X1 | % | G0 X2", ["4 unreachable-code"]],
    ["G0 X1 | % | (next) | enable edlen | M2", ["4 unreachable-code"]],
    ["% | G0 X1 | M2 | % | G0 X2", ["5 unreachable-code"]],
    ["% | O1 | G0 X1 | M30 | % | % | O2 | G0 X2 | M30 | %", ["7 unreachable-code"]],
    ["G0 X1 | o1 if [1] | M2 | o1 endif | G0 X2 | % | G0 X3", ["7 unreachable-code"]],
  ])("only the move to X1 runs in program %#", ([lines, findings]) => {
    const { records, diagnostics } = read(programFromText(lines.replaceAll(" | ", "\n")));
    expect(records).toMatchObject([{ to: { x: 1 } }]);
    expect(diagnostics.map(({ line, code }) => `${line} ${code}`)).toEqual(findings);
  });
});

describe("rounding", () => {
  const loop = (start, test, step) => `#1=${start} | o1 while [#1 ${test}] | G0 X#1 | #1=[#1+${step}] | o1 endwhile`;

  test.for([
    [0, "LE 0.3", 0.1, 4, []],
    [0.3, "GE 0", -0.1, 4, []],
    [0, "LT 0.3", 0.1, 3, []],
    [0, "LT 1", 0.1, 11, ["2 rounding-decides"]],
    [1, "GT 0", -0.1, 11, ["2 rounding-decides"]],
    [40, "LT 40.0000025", 0.000001, 3, []],
  ])("a loop from %d while %s in steps of %d makes %d passes", ([start, test, step, passes, findings]) => {
    expect(pointsOf(loop(start, test, step))).toHaveLength(passes);
    expect(findingsOf(loop(start, test, step))).toEqual(findings);
  });

  test.for([
    ["1.000001 LE 1", 0, false],
    ["40 LT 40.000001", 1, false],
    ["1e-12 LT 2e-12", 1, false],
    ["10000.00000002 LE 10000", 0, true],
    ["FIX[0.3 / 0.1]", 2, true],
    ["FUP[0.3 / 0.1]", 3, false],
    ["FUP[[0.1 + 0.2] * 10]", 4, true],
    ["0.3 MOD 0.1", 0.1, true],
    ["7 MOD 2", 1, false],
  ])("[%s] is %d; warned: %s", ([expression, value, warned]) => {
    expect(xs(`X[${expression}]`)).toEqual([value]);
    expect(findingsOf(`G0 X[${expression}]`)).toEqual(warned ? ["1 rounding-decides"] : []);
  });
});

describe("subroutines in other files", () => {
  async function open(files) {
    return await openProgram(join(folderWith(files), "part.mprog"));
  }

  test("are found by name in any letter case, and their records say where they are from", async () => {
    const program = await open({
      "part.mprog": "o<dot> call [2]\nM2",
      "Dot.NGC": "%\no<dot> sub\nG0 X#1\no<dot> endsub\nM2\n%",
    });
    const { records, diagnostics } = read(program);
    expect(diagnostics).toEqual([]);
    expect(records).toEqual([{ op: "rapid", to: { x: 2, y: 0, z: 0 }, sourceLine: 3, sourceFile: "Dot.NGC" }]);
    expect(program.locate(records[0], "X")).toMatchObject({
      file: expect.stringMatching(/Dot.NGC$/),
      line: 3,
      column: 4,
    });
  });

  test("give their errors with the call that led there", async () => {
    const { errors } = read(
      await open({ "part.mprog": "\no<dot> call\nM2", "dot.mprog": "o<dot> sub\nG1 X1\no<dot> endsub" }),
    );
    expect(errors).toMatchObject([
      { code: "missing-feed", line: 2, related: [{ line: 2, file: expect.stringMatching(/part.mprog$/) }] },
    ]);
  });

  test("a file that only defines its subroutine is sound on its own", () => {
    expect(read(programFromText("o<dot> sub\nG0 X1\no<dot> endsub", "dot.mprog")).diagnostics).toEqual([]);
  });
});

describe("what never runs or is never used", () => {
  test.for([
    ["#<a>=1 #2=2 #3=3 | G0 X#3", ["1 unused-parameter", "1 unused-parameter"]],
    ["#<a>=1 #5221=2 | (DEBUG,#<a>)", []],
    ["#1=1 | G0 X#[2-1]", []],
    ["o1 sub | o1 endsub", ["1 unused-subroutine"]],
    ["M2 | (bye) | G0 X1", ["3 unreachable-code"]],
    ["M2 | Generated by a CAM system!", ["2 unreachable-code"]],
    ["o1 if [1] | M2 | o1 endif | G0 X1", []],
    ["o1 if [0] | G0 X[ | o1 endif", ["2 dormant-error"]],
    ["o1 repeat [2] | G0 X1", ["1 unclosed-control"]],
    ["G0 X1 2", ["1 split-number"]],
  ])("%s", ([lines, findings]) => expect(findingsOf(lines)).toEqual(findings));

  test("a program without an end is accepted with a warning", () => {
    expect(read(programFromText("G0 X1")).diagnostics).toMatchObject([{ code: "missing-end", severity: "warning" }]);
  });
});

describe("one mistake gives one error", () => {
  test.for([
    ["a missing feed", "G1 X1 | X2 | G2 X4 I1"],
    ["a missing motion mode", "X1 | X2 | Y2"],
    ["a refused line that held the feed and the mode", "G1 X1 F60 Q | X2"],
    ["a refused move before arcs", "G0 X[5 + | G2 X7 I1 F1 | G3 X9 I1"],
    ["a refused plane", "G18 P1 | G2 X2 Z2 I1 K1 F1"],
    ["a refused assignment", "#<a> = [1/0] | #<b> = #<a> | G0 X[1/#<b>]"],
    ["a refused condition", "o1 if [#<a>] | G0 X1 | o1 else | o1 endif"],
    ["a refused line in a loop that it would have ended", "o1 while [#1 LT 3] | #1 = [#1 + | o1 endwhile"],
    ["a misspelt closer", "o1 while [0] | G0 X1 | o1 endwhlie"],
    ["a misspelt opener", "o1 whlie [1] | G0 X1 | o1 endwhile"],
    ["a misspelt endsub", "o1 sub | G0 X1 | o1 endsbu | o1 call"],
    ["a refused G41", "G41.1 | G1 X5 F1 | G40"],
  ])("%s", ([, lines]) => {
    expect(findingsOf(lines).filter((finding) => !finding.includes("unused-parameter"))).toHaveLength(1);
  });

  test("and separate mistakes each give theirs", () => {
    const findings = findingsOf("G0 X1 P2 | G0 X1 Y0 | G2 X9 I1 F1 | enable edlin | G0 X#<a> | o1 endif");
    expect(findings).toEqual([
      "1 unused-word",
      "3 invalid-arc",
      "4 unknown-directive",
      "5 undefined-parameter",
      "6 unmatched-control",
    ]);
  });
});
