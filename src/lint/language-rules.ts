// The interpreter finds these itself. As rules they gain a severity that can be set, ignore comments and `explain`.
import { LANGUAGE_WARNINGS, type WarningCode } from "../lang/diagnostic-codes.js";
import { EXAMPLE_CONE, EXAMPLE_FORM } from "./example-tables.js";
import type { RuleDoc } from "./rule.js";

/** Of a sphere whose radius is 7 mm. */
function sagTable(decimals: number): string {
  const rows = [0, 0.2, 0.4, 0.6, 0.8, 1, 1.2].map((r) => `${r}, ${(7 - Math.sqrt(49 - r * r)).toFixed(decimals)}\n`);
  return `r (mm), sag (mm)\n${rows.join("")}`;
}

const TEXTS: Record<WarningCode, Pick<RuleDoc, "explanation" | "bad" | "good" | "files">> = {
  "missing-end": {
    explanation: `A copy that broke off, or a CAM system that crashed, leaves a program that looks whole and stops with the
      tool in the part. M2 shows that the end is meant.`,
    bad: "G1 X1 F60",
    good: "G1 X1 F60\nM2",
  },
  "split-number": {
    explanation: `G-code ignores spaces everywhere, even between digits, so X1 2 means X12. It is far more likely that
      a letter or a decimal point has been lost.`,
    bad: "G1 X0.1 2 F60\nM2",
    good: "G1 X0.1 Y2 F60\nM2",
  },
  "rounding-decides": {
    explanation: `Numbers are binary, so ten steps of 0.1 make 0.9999999999999999, which is less than 1, and the loop below
      runs eleven times. LinuxCNC does the same. EQ, NE, LE and GE allow 1e-9 for rounding; LT, GT, FIX, FUP and MOD allow
      nothing. Whole numbers are exact.`,
    bad: "#1 = 0\no1 while [#1 LT 1]\n  G1 X#1 F60\n  #1 = [#1 + 0.1]\no1 endwhile\nM2",
    good: "#1 = 0\no1 while [#1 LT 10]\n  G1 X[#1 * 0.1] F60\n  #1 = [#1 + 1]\no1 endwhile\nM2",
  },
  "stray-axis-word": {
    explanation: `G4, G28.1, G30.1 and G92.1 to G92.3 take no axis words, although on other controllers some of them
      do. As in LinuxCNC, an axis word on such a line moves the tool, in whichever motion mode is in force.`,
    bad: "G0 X1\nG28.1 X3\nM2",
    good: "G0 X1\n#5161 = 3\nM2",
  },
  "ambiguous-shape": {
    explanation: `\`shape\` refers to the curvature at the vertex, so that all cuts of one prescription lie on the
      same surface. If the higher terms bend the surface the other way further out, as on a Schmidt plate, "convex"
      could mean either. To leave no doubt, take \`shape\` out and give the radius and the coefficients their signs.`,
    bad: "asphere radius=-100mm a4=0.01 shape=convex from=1mm to=0mm feed=0.5mm/s\nM2",
    good: "asphere radius=-100mm a4=0.01 from=1mm to=0mm feed=0.5mm/s\nM2",
  },
  "uncertain-sag": {
    explanation: `A sag table gives the surface only at its rows, and only to its last digit. mprog cuts the simplest smooth
      surface that agrees with them, which may not be the one that the designer meant. The form error of a run is measured
      from that surface, so it does not include this uncertainty.`,
    bad: 'asphere "coarse.csv" feed=0.5mm/s\nM2',
    good: 'asphere "fine.csv" feed=0.5mm/s\nM2',
    files: { "coarse.csv": sagTable(3), "fine.csv": sagTable(6) },
  },
  "ignored-order": {
    explanation: `The order of a NURBS is its degree plus one, and is 3 by default. Like LinuxCNC, mprog ignores an L
      that does not raise it. L2 would mean straight lines between the control points, but the tool follows a curve of
      order 3 instead.`,
    bad: "G5.2 X1 Y1 P1 L2 F60\nX2 Y0 P1\nG5.3\nM2",
    good: "G5.2 X1 Y1 P1 L3 F60\nX2 Y0 P1\nG5.3\nM2",
  },
  "suspicious-dwell": {
    explanation: `Controllers disagree on G4: some read P in milliseconds, while RS274 and mprog read seconds. A unit
      leaves no doubt, either way.`,
    bad: "G4 P500\nM2",
    good: "G4 P500ms\nM2",
  },
  "feed-before-units": {
    explanation: `RS274 runs the words of a line in a fixed order, whatever order they are written in, and sets the feed
      before it changes the units. The feed is then 25.4 times off.`,
    bad: "G20 F10\nG1 X0.1\nM2",
    good: "G20\nG1 X0.1 F10\nM2",
  },
  "unknown-tool": {
    explanation: `Lengths and radii come from \`[tools]\` in the machine file. On the simulator a missing tool counts as a
      point, so that any CAM program can be tried. On any other rig this is a safety error, since a real tool would cut
      deeper or wider than the path says.`,
    bad: "T2 M6\nG43\nG0 Z1\nM2",
    good: "T1 M6\nG43\nG0 Z1\nM2",
    files: { "mprog.toml": '[tools.1]\nlength = "2 mm"\nradius = "0.5 mm"\n' },
  },
  "unused-form-table": {
    explanation: `\`load form\` corrects only the aspheres that come after it. If it stands after the cut, it changes
      nothing, and the part comes out with its old error.`,
    bad: `${EXAMPLE_CONE}\nload form "form.json"\nM2`,
    good: `load form "form.json"\n${EXAMPLE_CONE}\nM2`,
    files: { "form.json": EXAMPLE_FORM },
  },
  "unused-parameter": {
    explanation: `Changing this value changes nothing, which misleads whoever edits the program next. Often a number was
      typed where the parameter belongs, or its name is misspelt.`,
    bad: "#<pitch> = 0.5\nG1 X0.5 F60\nM2",
    good: "#<pitch> = 0.5\nG1 X#<pitch> F60\nM2",
  },
  "unused-subroutine": {
    explanation: `Its moves never happen, and lint cannot check them. Call it or remove it.`,
    bad: "o100 sub\n  G1 X1 F60\no100 endsub\nM2",
    good: "o100 sub\n  G1 X1 F60\no100 endsub\no100 call\nM2",
  },
  "unreachable-code": {
    explanation: `M2, M30 and a closing % end the program. Moves after them never happen and an \`expect\` there is never judged, so a
      dry run passes without it. This is common where two programs were pasted together.`,
    bad: "G1 X1 F60\nM2\nexpect position X <= 20nm",
    good: "G1 X1 F60\nG4 P50ms\nexpect position X <= 20nm\nM2",
  },
  "unreached-expect": {
    explanation: `The \`expect\` is after the program's end, in a branch that is not taken, in a loop that makes no
      passes, or in a subroutine that is not called. A run counts it as not judged, and can pass without it.`,
    bad: "G1 X1 F60\no1 if [0]\n  expect tracking X <= 200nm\no1 endif\nM2",
    good: "G1 X1 F60\no1 if [1]\n  expect tracking X <= 200nm\no1 endif\nM2",
  },
  "unclosed-control": {
    explanation: "LinuxCNC accepts this, but a loop without its end runs only once, which is rarely what was meant.",
    bad: "o1 repeat [3]\n  G91 G0 X1\nM2",
    good: "o1 repeat [3]\n  G91 G0 X1\no1 endrepeat\nM2",
  },
  "dormant-error": {
    explanation: `The line is in a branch that is not taken or a subroutine that is not called, so it does not affect
      this run. If a changed parameter ever makes the line run, the program will be refused.`,
    bad: "o1 if [0]\n  G1 X[1 + F60\no1 endif\nM2",
    good: "o1 if [0]\n  G1 X[1 + 2] F60\no1 endif\nM2",
  },
};

export const LANGUAGE_RULES: readonly RuleDoc[] = (Object.keys(TEXTS) as WarningCode[]).map((name) => ({
  name,
  severity: "warning",
  summary: LANGUAGE_WARNINGS[name].replace(/\.$/, ""),
  ...TEXTS[name],
}));
