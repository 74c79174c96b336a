import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../src/lang/decode.js";
import { Refusal } from "../../src/lang/refusal.js";
import { readZemaxSurface } from "../../src/lang/lens/zemax.js";
import { sagMm } from "../runtime/planner/written-path.js";
import { hasShared, SHARED } from "../support/cli.js";
import { coefficientsOf, LENSES } from "./lenses.js";

const vendors = (name) => decodeText(readFileSync(join(SHARED, "data/aspheres", name)));
const read = (text, surface) => readZemaxSurface(text, "lens.zmx", surface);

/** A singlet whose first surface has these lines. */
function lensWith(lines, unit = "MM") {
  const flat = ["  TYPE STANDARD", '  CURV 0.0 0 0 0 0 ""', '  DIAM 4 0 0 0 1 ""'];
  const header = [
    "VERS 190513 80 123457",
    "MODE SEQ",
    "NOTE 0 CURV 9 is only a remark",
    `UNIT ${unit} X W X CM MR CPMM`,
  ];
  const surfaces = [["  DISZ INFINITY"], [...lines, '  DIAM 4 1 0 0 1 ""'], flat];
  return [...header, ...surfaces.flatMap((own, number) => [`SURF ${number}`, ...own]), "MNUM 1 1"].join("\r\n");
}

const EVEN = [
  "  TYPE EVENASPH",
  '  CURV 1.0E-001 0 0 0 0 ""',
  "  PARM 1 0.001",
  "  PARM 2 -2E-5",
  "  PARM 3 0",
  "  CONI -0.5",
];
const EVEN_SURFACE = {
  curvaturePerMm: 0.1,
  conic: -0.5,
  coefficients: [0, 0.001, 0, -2e-5],
  zone: { innerMm: 0, outerMm: 4 },
};

test.skipIf(!hasShared).for([
  ["AL1815-C.zmx", "Thorlabs AL1815", 3.654683640402228],
  ["354710-C.zmx", "Thorlabs 354710", 0.370577],
])("%s gives the catalogue's prescription, as its vendor ships it", ([file, name, edgeSagMm]) => {
  const lens = LENSES[name];
  const surface = read(vendors(file));
  expect(1 / surface.curvaturePerMm).toBeCloseTo(lens.radiusMm, 10);
  expect(surface).toMatchObject({
    conic: lens.conic,
    coefficients: coefficientsOf(lens),
    zone: { outerMm: lens.edgeMm },
  });
  expect(sagMm(surface, lens.edgeMm)).toBeCloseTo(edgeSagMm, 6);
});

// No sag is published for it, but only the right reading of its terms makes it a lens.
test.skipIf(!hasShared)("the Q-type surface of ASL5040-UV brings all its rays to the file's focus", () => {
  const surface = read(vendors("ASL5040-UV.zmx"));
  expect(surface).toMatchObject({ departures: [{ kind: "qbfs", normRadiusMm: 27 }], zone: { outerMm: 22.86 } });
  // Malitson's index of fused silica at the file's 405 nm, and the file's two thicknesses.
  const [index, thicknessMm, focusMm] = [1.46958, 29.85, 19.687453];
  for (const heightMm of [1, 5, 10, 15, 20, 22.8]) {
    const normal = Math.atan((sagMm(surface, heightMm + 1e-4) - sagMm(surface, heightMm - 1e-4)) / 2e-4);
    const inside = normal - Math.asin(Math.sin(normal) / index);
    const atBackMm = heightMm - (thicknessMm - sagMm(surface, heightMm)) * Math.tan(inside);
    expect(Math.abs(atBackMm - focusMm * Math.tan(Math.asin(index * Math.sin(inside))))).toBeLessThan(0.002);
  }
});

const FORBES = [
  "TYPE QED_TYPE",
  "CURV 0.1",
  "XDAT 1 1",
  "XDAT 2 2",
  "XDAT 3 5",
  "XDAT 4 0.02",
  "XDAT 5 -0.01",
  "XDAT 6 9",
];

test("a Q-type surface has the terms that are in use, in its lens's unit", () => {
  expect(read(lensWith(FORBES, "CM")).departures).toEqual([{ kind: "qcon", normRadiusMm: 50, termsMm: [0.2, -0.1] }]);
});

test("PARM 1 of an even asphere is A2, and the only asphere is found without its number", () => {
  expect(read(lensWith(EVEN))).toEqual(EVEN_SURFACE);
});

test.for([
  ["line feeds alone", (text) => text.replaceAll("\r", "")],
  ["carriage returns alone", (text) => text.replaceAll("\n", "")],
  ["tabs", (text) => text.replaceAll(" ", "\t")],
  ["lower case", (text) => text.toLowerCase()],
  ["decimal commas", (text) => text.replaceAll(".", ",")],
  ["blank lines", (text) => text.replaceAll("\r\n", " \r\n\r\n")],
])("a file saved with %s reads the same", ([, save]) => {
  expect(read(save(lensWith(EVEN)))).toEqual(EVEN_SURFACE);
});

test("a lens in inches has the same shape, 25.4 times as large", () => {
  const surface = read(lensWith(EVEN, "IN"));
  expect(sagMm(surface, 3 * 25.4)).toBeCloseTo(25.4 * sagMm(EVEN_SURFACE, 3), 12);
  expect(surface.zone.outerMm).toBe(4 * 25.4);
});

const EXTRA = ["XDAT 1 2", "XDAT 2 2", "XDAT 3 8", "XDAT 4 32", "XDAT 5 99"];

test.for([
  { type: "no type", lines: ["CONI -1", "PARM 1 7"], coefficients: [] },
  { type: "ODDASPHE", lines: ["TYPE ODDASPHE", "PARM 1 0.5", "PARM 3 0.25"], coefficients: [0.5, 0, 0.25] },
  { type: "XASPHERE", lines: ["TYPE XASPHERE", ...EXTRA], coefficients: [0, 8 / 4, 0, 32 / 16] },
  { type: "XOSPHERE", lines: ["TYPE XOSPHERE", ...EXTRA], coefficients: [8 / 2, 32 / 4] },
])("the terms of a surface with $type have their own powers", ({ lines, coefficients }) => {
  expect(read(lensWith(lines)).coefficients).toEqual(coefficients);
});

test.for([
  ["another kind of file", "G1 X1 F60\n", 1, /is not a Zemax lens file/],
  ["a surface that it lacks", lensWith(EVEN), 7, /has no surface 7/],
  ["a type that is not supported", lensWith(["TYPE TOROIDAL"]), 1, /"TOROIDAL", which is not supported/],
  ["no asphere and no number", lensWith(["CURV 0.1"]), undefined, /has no aspheric surface/],
  ["two aspheres and no number", lensWith(EVEN) + "\nSURF 3\nCONI -1\nDIAM 1", undefined, /has 2 aspheric surfaces/],
  ["a download cut short", lensWith(EVEN).split("  CONI")[0], 1, /ends in the middle of surface 1/],
  ["a lost SURF line", lensWith(EVEN).replace("SURF 2", ""), 1, /Line 16 .* a second TYPE/],
  ["a word for a number", lensWith(["CURV O.1"]), 1, /Line 8 .* "O.1" where CURV needs a number/],
  ["an unknown unit", lensWith(EVEN, "FT"), 1, /unknown lens unit "FT"/],
  ["a term past order 20", lensWith(["TYPE XASPHERE", "XDAT 1 11", "XDAT 2 1", "XDAT 13 1e-9"]), 1, /order 22/],
  ["no normalising radius", lensWith(["TYPE XASPHERE", "XDAT 1 1", "XDAT 3 1"]), 1, /no normalising radius/],
  ["a term that overflows", lensWith(["TYPE XASPHERE", "XDAT 1 2", "XDAT 2 1e-99", "XDAT 4 1"]), 1, /too large/],
  ["a third kind of Q polynomial", lensWith(FORBES.with(2, "XDAT 1 2")), 1, /has 2 in XDAT 1, .* 0 for Q-bfs/],
  ["a Q term that is lost", lensWith(FORBES.toSpliced(6, 1)), 1, /nothing in XDAT 5, .* its term A1/],
  ["too many Q terms", lensWith(FORBES.with(3, "XDAT 2 31")), 1, /number of terms, up to 30/],
  ["Q terms with no radius", lensWith(FORBES.with(4, "XDAT 3 0")), 1, /its normalising radius/],
  ["a parameter on a Q-type", lensWith([...FORBES, "PARM 2 1"]), 1, /PARM 2, whose meaning/],
  ["a megabyte of Unicode line separators", "\u2028".repeat(1 << 20), 1, /is not a Zemax lens file/],
  ["too many lines", "PARM 1 0\n".repeat(100_001), 1, /more than 100000 lines/],
])("%s is refused with the cause", ([, text, surface, message]) => {
  expect(() => read(text, surface)).toThrow(message);
});

// For a longer search: FUZZ_SCALE=500 FUZZ_SEED=7 npx vitest run test/asphere/zemax.test.ts
test("a damaged file gives a finite surface or a refusal, and nothing else", { timeout: 0 }, () => {
  const words =
    "SURF TYPE CURV CONI PARM XDAT DIAM CLAP SQAP OBDC UNIT IN XASPHERE XOSPHERE constructor 0 1 2 21 -1 1.5 1e308 1e-308 NaN";
  const junk = fc.oneof(fc.constantFrom(...words.split(" "), "\n", ""), fc.string({ unit: "binary", maxLength: 4 }));
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(1000)), junk), { maxLength: 6 });
  const files = fc.constantFrom(
    lensWith(EVEN),
    lensWith(FORBES),
    lensWith(["TYPE XASPHERE", "CURV 0.1", ...EXTRA], "METER"),
  );
  const property = fc.property(files, edits, fc.constantFrom(1, undefined), (file, changes, number) => {
    const tokens = file.split(/(\s+)/);
    for (const [at, text] of changes) tokens[at % tokens.length] = text;
    let surface;
    try {
      surface = read(tokens.join(""), number);
    } catch (error) {
      return error instanceof Refusal;
    }
    const { zone, departures = [], ...shape } = surface;
    const radii = zone instanceof Refusal ? {} : zone;
    return (
      Object.values({ ...shape, ...radii, ...departures[0], kind: 0 })
        .flat()
        .every(Number.isFinite) && surface.coefficients.length <= 20
    );
  });
  fc.assert(property, {
    numRuns: 1000 * Number(process.env.FUZZ_SCALE ?? 1),
    seed: Number(process.env.FUZZ_SEED ?? 1),
  });
});
