// Every G and M code. This table drives the interpreter's checks, the editor's help and docs/language.md.

/** Codes of one group exclude each other on a line. */
export const GROUPS = [
  ...["motion", "non-modal", "plane", "units", "distance", "arc distance", "feed mode", "diameter", "compensation"],
  ...["tool length", "work system", "path", "retract", "shift", "spindle mode"],
  ...["stop", "tool change", "spindle", "coolant", "output", "override", "saved modes", "call"],
] as const;

export type Group = (typeof GROUPS)[number];

export interface Code {
  /** Such as `G41.1`. */
  name: string;
  group: Group;
  /** The place of its group in `GROUPS`. */
  groupIndex: number;
  summary: string;
  /** The letters of the words that it uses. F, S and T may stand on any line. */
  words: string;
  example: string;
}

type Row = [name: string, summary: string, words?: string, exampleWords?: string];

const TABLE: Record<Group, Row[]> = {
  motion: [
    ["G0", "Rapid move", "XYZ@^", "X10 Y5"],
    ["G1", "Straight move at the feed F", "XYZ@^", "X10 F2mm/s"],
    ["G2", "Clockwise arc or helix, by centre I J K or radius R, in P turns", "XYZ@^IJKRP", "X2 I1 F60"],
    ["G3", "Counter-clockwise arc or helix", "XYZ@^IJKRP", "X2 R1 F60"],
    [
      "G5",
      "Cubic spline, with control points at I J from its start and P Q from its end",
      "XY@^IJPQ",
      "X2 Y1 I1 J0 P-1 Q0 F60",
    ],
    ["G5.1", "Quadratic spline, with its control point at I J from its start", "XY@^IJ", "X2 Y0 I1 J1 F60"],
    ["G5.2", "Start a NURBS of order L, or add a control point of weight P to it", "XYZPL", "X1 Y1 P1 L3 F60"],
    ["G5.3", "End the NURBS, and move along it"],
    ["G73", "Drill in pecks of Q, backing off to break the chip", "XYZ@^RLQ", "X1 Z-2 R1 Q0.5 F60"],
    ["G80", "Cancel the motion mode"],
    ["G81", "Drill from the plane R to the depth, L times", "XYZ@^RL", "X1 Z-2 R1 F60"],
    ["G82", "Drill, and dwell P at the bottom", "XYZ@^RLP", "X1 Z-2 R1 P0.1 F60"],
    ["G83", "Drill in pecks of Q, leaving the hole after each", "XYZ@^RLQ", "X1 Z-2 R1 Q0.5 F60"],
    ["G85", "Bore, and feed out", "XYZ@^RL", "X1 Z-2 R1 F60"],
    ["G86", "Bore, dwell P, and leave with the spindle stopped", "XYZ@^RLP", "X1 Z-2 R1 P0.1 F60 S100 M3"],
    ["G89", "Bore, dwell P, and feed out", "XYZ@^RLP", "X1 Z-2 R1 P0.1 F60"],
  ],
  "non-modal": [
    ["G4", "Dwell for P seconds", "P", "P100ms"],
    [
      "G10",
      "Set work system P (L2 its origin, L20 the position in it, R its rotation) or tool P (L1, L10, L11)",
      "XYZLPR",
      "L2 P1 X10",
    ],
    ["G28", "Rapid through the given point to the position stored by G28.1", "XYZ", "Z5"],
    ["G28.1", "Store the position for G28"],
    ["G30", "Rapid through the given point to the position stored by G30.1", "XYZ", "Z5"],
    ["G30.1", "Store the position for G30"],
    ["G52", "Shift every work system by the given lengths", "XYZ", "X5"],
    ["G53", "Take this line's G0 or G1 in machine coordinates", "", "G0 Z0"],
    ["G92", "Shift every work system so that the position has the given coordinates", "XYZ", "X0 Y0"],
  ],
  shift: [
    ["G92.1", "Clear the G52 and G92 shift"],
    ["G92.2", "Suspend the shift"],
    ["G92.3", "Restore the suspended shift"],
  ],
  plane: [
    ["G17", "Arcs and cycles in the XY plane"],
    ["G18", "Arcs and cycles in the ZX plane"],
    ["G19", "Arcs and cycles in the YZ plane"],
  ],
  units: [
    ["G20", "Bare lengths are inches"],
    ["G21", "Bare lengths are millimetres"],
  ],
  distance: [
    ["G90", "Axis words are positions"],
    ["G91", "Axis words are distances"],
  ],
  "arc distance": [
    ["G90.1", "I, J and K are the centre's position"],
    ["G91.1", "I, J and K lead from the arc's start to its centre"],
  ],
  "feed mode": [
    ["G93", "Inverse time: each feed move has its own F, and takes 1/F minutes"],
    ["G94", "F is a length per minute; clears the feed"],
  ],
  diameter: [
    ["G7", "X words are diameters"],
    ["G8", "X words are radii"],
  ],
  compensation: [
    ["G40", "End cutter compensation"],
    ["G41", "Keep the tool, or tool D, to the left of the path", "D"],
    ["G41.1", "Keep a tool of diameter D to the left of the path", "DL", "D0.5"],
    ["G42", "Keep the tool, or tool D, to the right of the path", "D"],
    ["G42.1", "Keep a tool of diameter D to the right of the path", "DL", "D0.5"],
  ],
  "tool length": [
    ["G43", "Apply the length of the tool, or of tool H", "H"],
    ["G43.1", "Apply the given tool offset", "XYZ", "Z2"],
    ["G43.2", "Add the offset of tool H, or the given one", "XYZH", "Z0.01"],
    ["G49", "Clear the tool offset"],
  ],
  "work system": ["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"].map((name, i) => [
    name,
    `Use work system ${i + 1}`,
  ]),
  path: [
    ["G61", "Stop at the end of every move"],
    ["G61.1", "The same as G61"],
    ["G64", "Blend corners, within P or the machine's path tolerance; P0 never leaves the path", "PQ", "P50nm"],
  ],
  retract: [
    ["G98", "Cycles return to the level at which they began"],
    ["G99", "Cycles return to the plane R"],
  ],
  "spindle mode": [["G97", "S is in turns per minute, as it always is"]],
  stop: [
    ["M0", "Pause"],
    ["M1", "Optional pause"],
    ["M2", "End the program"],
    ["M30", "End the program"],
    ["M60", "Pause to change the part"],
    ["M99", "Return from a numbered program"],
  ],
  "tool change": [
    ["M6", "Change to the tool T", "", "T0"],
    ["M61", "Declare that tool Q is in place", "Q", "Q0"],
  ],
  spindle: [
    ["M3", "Turn the spindle clockwise at S", "", "S1000"],
    ["M4", "Turn the spindle counter-clockwise at S", "", "S1000"],
    ["M5", "Stop the spindle"],
  ],
  coolant: [
    ["M7", "Mist on"],
    ["M8", "Flood on"],
    ["M9", "Coolant off"],
  ],
  output: [
    ["M62", "Digital output P on, as the next move starts", "P", "P0"],
    ["M63", "Digital output P off, as the next move starts", "P", "P0"],
    ["M64", "Digital output P on, at once", "P", "P0"],
    ["M65", "Digital output P off, at once", "P", "P0"],
    ["M67", "Set analogue output E to Q, as the next move starts", "EQ", "E0 Q2.5"],
    ["M68", "Set analogue output E to Q, at once", "EQ", "E0 Q2.5"],
  ],
  override: [["M48", "Allow the feed override, as it always is"]],
  "saved modes": [
    ["M70", "Save the modes"],
    ["M71", "Forget the saved modes"],
    ["M72", "Restore the saved modes"],
    ["M73", "Save the modes, and restore them when this subroutine returns"],
  ],
  call: [["M98", "Run the numbered program P, L times", "PL", "P100 L2"]],
};

export const CODES: readonly Code[] = GROUPS.flatMap((group, groupIndex) =>
  TABLE[group].map(([name, summary, words = "", exampleWords = ""]) => ({
    name,
    group,
    groupIndex,
    summary,
    words,
    example: `${name} ${exampleWords}`.trim(),
  })),
);

/** Indexed by ten times the code's number. */
const BY_TENTHS: Record<"G" | "M", Code[]> = { G: [], M: [] };
for (const code of CODES) BY_TENTHS[code.name[0] as "G" | "M"][Math.round(10 * Number(code.name.slice(1)))] = code;

export function findCode(letter: string, value: number): Code | undefined {
  const tenths = Math.round(10 * value);
  if (Math.abs(10 * value - tenths) > 0.001) return undefined;
  return letter === "G" ? BY_TENTHS.G[tenths] : letter === "M" ? BY_TENTHS.M[tenths] : undefined;
}
