// The codes that mprog refuses by name: what each does, and what leaving it out would do.

export interface Unsupported {
  /** Separated by spaces. */
  codes: string;
  feature: string;
  hint: string;
}

type Row = [codes: string, feature: string, hint: string];

const entries = (rows: Row[]): Unsupported[] => rows.map(([codes, feature, hint]) => ({ codes, feature, hint }));

const NO_THREAD = "It cuts a thread, with the feed tied to the spindle's angle. Dropping it changes the part.";
const AS_MOVES = "Dropping it changes the part; have the post-processor write its path as G1, G2 and G3.";

/** LinuxCNC has these. */
export const UNSUPPORTED = entries([
  [
    "G38.2 G38.3 G38.4 G38.5",
    "probing",
    "It stops the move when the probe trips. Dropping it changes the part, and the tool would drive on into it. Measure first, and set the offset with G10 L2.",
  ],
  ["G33 G76", "threading", NO_THREAD],
  ["G33.1 G74 G84", "tapping", NO_THREAD],
  [
    "G17.1 G18.1 G19.1",
    "a plane of the U, V and W axes",
    "Dropping it changes the part: later arcs would lie in another plane.",
  ],
  [
    "G70 G71 G71.1 G71.2 G72 G72.1 G72.2",
    "a lathe's roughing or finishing cycle",
    `It cuts to a profile in passes. ${AS_MOVES} Where G70 and G71 choose inches and millimetres, write G20 and G21.`,
  ],
  [
    "G87 G88",
    "back boring or boring by hand",
    "It stops the spindle inside the hole. Dropping it changes the part, and no other cycle stands in for it.",
  ],
  [
    "G95",
    "feed per revolution",
    "It makes F a length per turn of the spindle. Dropping it changes the part, since F would be read per minute. Write G94, and multiply each F by S.",
  ],
  [
    "G96",
    "constant surface speed",
    "It makes S a cutting speed. Dropping it changes the part, since S would be read in turns per minute. Write G97, with the S that suits each diameter.",
  ],
  [
    "M19",
    "spindle orientation",
    "It stops the spindle at a set angle. Without it the tool may point anywhere, and strike the part.",
  ],
  [
    "M49 M50 M51 M52 M53",
    "control of the overrides",
    "Without it the operator's feed override and hold stay in force, which can change the cut.",
  ],
  [
    "M66",
    "reading or waiting for an input",
    "Every branch is decided before motion, so a program can use no input. Without it the moves go on regardless; M0 pauses for the operator.",
  ],
]);

const USER_CODE: Omit<Unsupported, "codes"> = {
  feature: "a command of the user's own",
  hint: "It runs a script on the machine that it was written for. See what that does: the part may depend on it.",
};

/** LinuxCNC lacks these too. Some look like codes that it has. */
const OF_OTHER_CONTROLS = entries([
  [
    "G54.1 G154",
    "an extended work offset",
    "That is a different offset from G54. Give it an unused one of G54 to G59.3, and set its origin with G10 L2.",
  ],
  ["G9", "an exact stop for one move", "Put G61 before the move, and the G64 that was in force after it."],
  ["G12 G13", "a circular pocket", AS_MOVES],
  [
    "G15 G16",
    "polar coordinates",
    "Under G16, X is a distance and Y an angle. Write them as @ and ^, which count from work zero.",
  ],
  [
    "G41.2 G42.2",
    "cutter compensation in three dimensions",
    "G41 and G42 give another path. Have the post-processor write that of the tool's centre.",
  ],
  [
    "G43.4 G43.5",
    "control of the tool's tip on rotary axes",
    "G43 gives another path. Post the program for three axes.",
  ],
  ["G44", "a tool length that is subtracted", "G43 adds it instead. Give the negative length with G43.1."],
  [
    "G50 G51 G50.1 G51.1",
    "scaling or mirroring, or a lathe's G50",
    `Where it is in force, it alters the moves or the spindle's speed. Dropping it then changes the part.`,
  ],
  [
    "G68 G69",
    "rotation of the coordinates",
    "Dropping a G68 changes the part. G10 L2 P0 R… turns the work system about its origin.",
  ],
  [
    "M97",
    "a call to a line number",
    "Put those lines in a subroutine, between o1 sub and o1 endsub, and write o1 call.",
  ],
]);

function findIn(table: Unsupported[], name: string): Unsupported | undefined {
  return table.find(({ codes }) => codes.split(" ").includes(name));
}

export function findUnsupported(name: string): Omit<Unsupported, "codes"> | undefined {
  return /^M1\d\d$/.test(name) ? USER_CODE : findIn(UNSUPPORTED, name);
}

export function findOfOtherControls(name: string): Unsupported | undefined {
  return findIn(OF_OTHER_CONTROLS, name);
}
