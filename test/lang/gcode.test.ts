// Expected values are worked by hand from RS274/NGC, or are what LinuxCNC's rs274 prints for the same lines.
import { describe, expect, test } from "vitest";
import { compile, findingsOf, pointsOf, recordsOf } from "./support/compile.js";

const tools = new Map([
  [1, { lengthMm: 10, radiusMm: 1 }],
  [2, { lengthMm: 4, radiusMm: 0.25 }],
]);
const last = (lines) => pointsOf(lines, { tools }).at(-1);
const bare = (lines) => recordsOf(lines, { tools }).map((record) => ({ ...record, sourceLine: undefined }));

describe("where the tool ends", () => {
  test.for([
    ["spaces and letter case mean nothing", "g01 x  -.5 y+2. f60", [-0.5, 2, 0]],
    ["a signed exponent is part of a number", "G1 X2e-6 F60", [0.000002, 0, 0]],
    ["a nested comment hides its words", "(scan (fine) X9) | G1 X1 F60", [1, 0, 0]],
    ["G20 makes bare lengths inches", "G20 G0 X1 Y2mm", [25.4, 2, 0]],
    ["a word takes a unit of length", "G0 X50nm Y2µm Z0.1in", [0.00005, 0.002, 2.54]],
    ["G91 adds", "G0 X1 | G91 X2 | X2", [5, 0, 0]],
    ["G7 halves X", "G7 G0 X10 Z1", [5, 0, 1]],
    ["a line number means nothing", "N10 G0 X1 | N20.5 Y1", [1, 1, 0]],
    ["G80 gives way to a motion on its line", "G80 G0 X2 | G1 G80 X3 F1", [3, 0, 0]],
    ["G10 L2 sets an origin", "G10 L2 P2 X10 Y5 | G55 G0 X1 Y1", [11, 6, 0]],
    ["G10 L20 names the position", "G0 X3 | G10 L20 P1 X1 | X2", [4, 0, 0]],
    ["G10 L20 counts the shift", "G52 X1 | G0 X3 | G10 L20 P2 X1 | G55 X2", [5, 0, 0]],
    ["an origin's parameter acts when its system is chosen", "#5241=7 | G55 G0 X0", [7, 0, 0]],
    ["G10 R turns the work system", "G10 L2 P1 X1 R90 | G0 X2 Y0", [1, 2, 0]],
    ["G92 shifts every system", "G0 X5 | G92 X0 | G55 X1", [6, 0, 0]],
    ["G92.2 suspends the shift and G92.3 restores it", "G52 X5 | G92.2 | G0 X1 Y1 | G92.3 | X1", [6, 1, 0]],
    ["G92.1 forgets it", "G52 X5 | G92.1 | G92.3 | G0 X1", [1, 0, 0]],
    ["G92.1 may share a line with G53", "G52 X5 | G92.1 G53 G0 Y1 | X1", [1, 1, 0]],
    ["G53 ignores offsets", "G52 X5 | T1 M6 G43 | G53 G0 X1 Z1", [1, 0, 1]],
    ["G28 returns the axes named", "G0 X1 Y1 | G28.1 | G0 X5 Y5 Z5 | G28 X3", [1, 5, 5]],
    ["G30 alone returns all", "#5183=2 | G0 X5 | G30", [0, 0, 2]],
    ["G28 names the axes of a rotated system", "G10 L2 P1 X1 R30 | G0 X1 Y2 | X1 G28", [-0.75, 1.299038106, 0]],
    ["G43 adds the tool's length", "T1 M6 G43 | G0 Z1", [0, 0, 11]],
    ["G43 H takes another tool's", "T1 M6 G43 H2 | G0 Z1", [0, 0, 5]],
    ["G43.2 adds to it and G49 clears it", "G43.1 Z1 | G43.2 H2 | G0 Z0 X#<_abs_z> | G49 Y#<_z>", [0, 0, 5]],
    ["G43.1 and a written motion share axis words", "G0 G43.1 Z-2", [0, 0, -4]],
    ["a tool offset keeps its length when the units change", "G43.1 Z2 | G20 G53 G0 X1 Z0 | Z1", [25.4, 0, 27.4]],
    ["G10 L1 edits the tool table", "G10 L1 P2 Z7 | G43 H2 | G0 Z0", [0, 0, 7]],
    ["G10 L10 measures a tool", "G0 Z3 | G10 L10 P2 Z1 | G43 H2 | G0 Z0", [0, 0, 2]],
    ["polar words are about work zero", "G52 X1 | G0 @2 ^90", [1, 2, 0]],
    ["relative polar words add to radius and angle", "G0 X1 | G91 @1 ^180", [-2, 0, 0]],
    ["M72 restores the modes", "M70 | G91 G20 G0 X1 | M72 | X1", [1, 0, 0]],
    ["M73 restores them on return", "o1 sub | M73 | G91 G0 X5 | o1 endsub | o1 call | X1", [1, 0, 0]],
  ])("%s", ([, lines, end]) => expect(last(lines)).toEqual(end));

  test("a line that starts with a slash runs unless block delete is on", () => {
    expect(pointsOf("G0 X1 | /Y1")).toHaveLength(2);
    expect(pointsOf("G0 X1 | /Y1", { blockDelete: true })).toHaveLength(1);
  });
});

describe("arcs", () => {
  const arc = (lines) => recordsOf(lines).at(-1);

  test("a rounded arc ends on the written point", () => {
    expect(arc("G0 X1 | G3 X0.707 Y0.707 I-1 J0 F60")).toMatchObject({
      to: { x: 0.707, y: 0.707 },
      center: { x: 0, y: 0 },
      turns: 1,
    });
  });

  test("an exact half circle by R has its centre on the chord", () => {
    expect(arc("G0 X0.1 | G2 X0.4 R0.15 F60").center).toEqual({ x: 0.25, y: 0 });
  });

  test("a negative R takes the long way round", () => {
    const [short, long] = ["R5", "R-5"].map((radius) => arc(`G3 X6 ${radius} F60`).center);
    expect([short, long]).toEqual([
      { x: 3, y: 4 },
      { x: 3, y: -4 },
    ]);
  });

  test("a nearly closed arc keeps its nanometre, and a closed one closes exactly", () => {
    expect(arc("G0 X10 | G3 X10 Y0.000001 I-10 J0 F60").to.y).toBe(0.000001);
    const [, , before, circle] = recordsOf("G91 G0 Y0.1 | Y0.1 | Y0.1 | G90 G3 X0 Y0.3 I1 F60");
    expect(circle.to).toEqual(before.to);
  });

  test("planes, helices, turns and absolute centres", () => {
    expect(arc("G18 G2 X2 Z0 I1 K0 F60")).toMatchObject({ plane: "zx", center: { x: 1, z: 0 }, turns: -1 });
    expect(arc("G19 G3 X4 J1 P3 F60")).toMatchObject({ plane: "yz", to: { x: 4, y: 0, z: 0 }, turns: 3 });
    expect(arc("G52 X1 | G90.1 G2 X3 I1 J0 F60").center).toEqual({ x: 2, y: 0 });
  });

  test("K0 in the XY plane and a radius of one nanometre are accepted", () => {
    expect(findingsOf("G2 X2 I1 K0 F60 | G91 G3 X2nm I1nm")).toEqual([]);
  });

  test("the radii may differ as far as LinuxCNC lets them", () => {
    expect(findingsOf("G2 X2.028 I1 F60")).toEqual([]);
    expect(findingsOf("G2 X2.029 I1 F60")).toEqual(["1 invalid-arc"]);
    expect(findingsOf("G2 X200.1 I100 F60")).toEqual([]);
  });
});

describe("feeds and dwells", () => {
  const feeds = (lines) => recordsOf(lines).map(({ feed }) => Number(feed.toFixed(9)));

  test("F is per minute, or carries its unit", () => {
    expect(feeds("G1 X1 F60 | X2 F2mm/s | X3 F5um/s | G20 | X4 F1 | X5 F3mm/min")).toEqual([60, 120, 0.3, 25.4, 3]);
  });

  test("F is read before a G20 on its line, with a warning", () => {
    expect(compile("G20 G1 X1 F10").records[0].feed).toBe(10);
    expect(findingsOf("G20 G1 X1 F10")).toEqual(["1 feed-before-units"]);
  });

  test("in G93 a move takes 1/F minutes", () => {
    expect(feeds("G93 G1 X3 Y4 F2 | G2 X5 I1 F3")).toEqual([10, Number((3 * Math.PI).toFixed(9))]);
  });

  test("a bare P is in seconds", () => {
    expect(recordsOf("G4 P500 | G4 P500ms | G4 P20us").map(({ seconds }) => seconds)).toEqual([500, 0.5, 0.00002]);
    expect(findingsOf("G4 P500 | G4 P500s")).toEqual(["1 suspicious-dwell"]);
  });
});

describe("canned cycles", () => {
  const levels = (lines) =>
    recordsOf(lines)
      .filter(({ op }) => op !== "path")
      .map(({ op, to }) => (to ? `${op[0]}${Number(to.z.toFixed(6))}` : op))
      .join(" ");

  test.for([
    ["G0 Z5 | G98 G81 X1 Z-1 R1 F9", "r5 r5 r1 l-1 r5"],
    ["G0 Z5 | G99 G82 X1 Z-1 R1 P1 F9 | X2", "r5 r5 r1 l-1 dwell r1 r1 l-1 dwell r1"],
    ["G83 X1 Z-1 R1 Q0.8 F9", "r1 r1 l0.2 r1 r0.454 l-0.6 r1 r-0.346 l-1 r1"],
    ["G73 X1 Z-1 R1 Q0.8 F9", "r1 r1 l0.2 r0.454 l-0.6 r-0.346 l-1 r1"],
    ["G0 Z5 | G91 G98 G81 X1 Z-2 R-4 L2 F9", "r5 r5 r1 l-1 r5 r5 r1 l-1 r5"],
    ["G0 Z5 | G98 G85 Z-1 R1 F9 | G89 Z-1 R1 P1", "r5 r1 l-1 l1 r5 r1 l-1 dwell l5"],
    ["G52 Z2 | G0 Z0.3 | G81 Z0 R1 F9 | X1 R0.3", "r2.3 r3 l2 r3 r3 r2.3 l2 r2.3"],
    ["M3 | G86 Z-1 R0 P1 F9", "spindle l-1 dwell spindle r0 spindle spindle"],
  ])("%s", ([lines, expected]) => expect(levels(lines)).toBe(expected));

  test("blending is suspended while a hole is drilled", () => {
    const paths = bare("G64 P0.1 | G81 Z-1 R0 F9").filter(({ op }) => op === "path");
    expect(paths.map(({ control, toleranceMm }) => toleranceMm ?? control)).toEqual([0.1, "exact-path", 0.1]);
  });
});

describe("cutter compensation", () => {
  const SQUARE = "G1 X10 F60 | Y10 | X0 | G40 | X-5";

  test("an inside corner cuts the move before it short", () => {
    expect(pointsOf(`T1 M6 | G41 ${SQUARE}`, { tools })).toEqual([
      [9, 1, 0],
      [9, 9, 0],
      [0, 9, 0],
      [-5, 10, 0],
    ]);
  });

  test("an outside corner gets an arc about it", () => {
    const [, corner] = recordsOf(`G42.1 D2 ${SQUARE}`);
    expect(corner).toMatchObject({ op: "arc", to: { x: 11, y: 0 }, center: { x: 10, y: 0 }, turns: 1 });
  });

  test("what stands between two moves keeps its place, and a plunge moves with the corner", () => {
    const records = recordsOf("G41.1 D2 G1 X10 F60 | M8 | Z-1 | Y10");
    expect(records.map(({ op, to }) => to ?? op)).toEqual([
      { x: 9, y: 1, z: 0 },
      "coolant",
      { x: 9, y: 1, z: -1 },
      { x: 9, y: 10, z: -1 },
      "coolant",
    ]);
  });

  test.for([
    ["a slot narrower than the tool", "G41.1 D2 G1 X10 F60 | Y1 | X0", "3 cutter-gouge"],
    ["an arc smaller than the tool", "G41.1 D2 G1 X10 F60 | G3 Y1 J0.5", "2 cutter-gouge"],
    ["an entry shorter than the radius", "G41.1 D2 G1 X0.5 F60", "1 cutter-gouge"],
    ["an arc straight after G40", "G41.1 D2 G1 X10 F60 | G40 | G2 X12 I1", "3 wrong-mode"],
  ])("%s is refused", ([, lines, finding]) => expect(findingsOf(lines)).toEqual([finding]));
});

describe("events", () => {
  test("none is dropped, and they come in the standard's order", () => {
    expect(bare("M0 G0 X1 M8 S900 M3 T2 M6 (MSG, ready) | S1000 | M7 M1 | T1 M6")).toEqual([
      { op: "message", text: "ready" },
      { op: "tool", number: 2 },
      { op: "spindle", direction: "cw", rpm: 900 },
      { op: "coolant", mist: false, flood: true },
      { op: "rapid", to: { x: 1, y: 0, z: 0 } },
      { op: "pause", optional: false },
      { op: "spindle", direction: "cw", rpm: 1000 },
      { op: "coolant", mist: true, flood: true },
      { op: "pause", optional: true },
      { op: "spindle", direction: "off", rpm: 1000 },
      { op: "tool", number: 1 },
      { op: "coolant", mist: false, flood: false },
    ]);
  });

  test("DEBUG shows parameters, and MSG does not", () => {
    const texts = bare("#1=1.5 #<a>=2 | (DEBUG, #1 %.2f#<A> %d#1 #<none>) | (msg,#1)").map(({ text }) => text);
    expect(texts).toEqual(["1.500000 2.00 2 ######", "#1"]);
  });

  test("a tool that the machine lacks draws one warning", () => {
    expect(findingsOf("T7 M6 | G43 H7 | T0 M6")).toEqual(["1 unknown-tool"]);
  });
});

describe("a refused block", () => {
  test.for([
    ["G1X1E5F1", "unused-word"],
    ["G0 A90", "unsupported-feature"],
    ["G38.2 Z-1 F1", "unsupported-feature"],
    ["G0 G1 X1", "conflicting-words"],
    ["G0 G92 X1", "conflicting-words"],
    ["G2 G28 X1", "conflicting-words"],
    ["move fine G28 X1 F1", "conflicting-words"],
    ["G0 X1 P1", "unused-word"],
    ["G2 X2 I1 K1 F1", "unused-word"],
    ["G2 X0 R1 F1", "invalid-arc"],
    ["G1 X1 F1 G94 G91 G53", "wrong-mode"],
    ["G81 Z1 R0 F1", "invalid-value"],
    ["G83 Z-1 R0 F1", "missing-word"],
    ["G4 P-1", "invalid-value"],
    ["G4 P1mm", "wrong-unit"],
    ["G93 G1 X1 F1mm/s", "wrong-unit"],
    ["G0 X[10 ** 13]", "limit-exceeded"],
    ["#5420=1", "invalid-parameter"],
    ["#<_c>=1", "invalid-parameter"],
    ["% G0 X1", "syntax"],
  ])("%s is refused as %s", ([line, code]) => {
    expect(compile(`G21 | ${line}`).errors.map((error) => `${error.line} ${error.code}`)).toEqual([`2 ${code}`]);
  });

  test("changes no mode, offset or parameter, and leaves no record", () => {
    const { records } = compile(
      "#1=1 G0 X1 | #1=5 #<b>=1 G20 G91 M3 G10 L2 P1 X3 G43.1 G41.1 D1 (MSG,no) | X[#1 + EXISTS[#<b>] + #5221] Y1",
    );
    expect(records.map(({ to }) => to)).toEqual([
      { x: 1, y: 0, z: 0 },
      { x: 1, y: 1, z: 0 },
    ]);
  });
});
