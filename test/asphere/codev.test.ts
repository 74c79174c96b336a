import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readCodeVSurface } from "../../src/lang/lens/codev.js";
import { Refusal } from "../../src/lang/refusal.js";
import { sagMm } from "../runtime/planner/written-path.js";
import { hasShared, SHARED } from "../support/cli.js";
import { findings, recordsFrom } from "./programs.js";

const read = (text, surface?) => readCodeVSurface(text, "lens.seq", surface);

/** A singlet whose first surface has these lines, from line 7, and with `after` at its end. */
function lensWith(lines, after = "") {
  const header = ['RDM;LEN "VERSION: 11.2"', "TITLE 'A lens; no comment! & no more'", "DIM M", "WL 587.6"];
  const surfaces = ["SO 0.0 0.1e14", "S 10.0 3.0 NBK7_SCHOTT ! CYL", ...lines, "S -40.0 12.0", "SI 0.0 0.0"];
  return [...header, ...surfaces, after, "GO"].join("\r\n");
}

const ASP = [
  "  ASP",
  "  K -0.5; KC 0",
  "  CUF 0.0",
  "  A -0.2e-4; B 0.0; C&",
  "   0.1e-8",
  "  CIR 4.0",
  "  CIR EDG 5.0",
];
const SURFACE = {
  curvaturePerMm: 0.1,
  conic: -0.5,
  coefficients: [0, 0, 0, -2e-5, 0, 0, 0, 1e-9],
  zone: { innerMm: 0, outerMm: 4 },
};

test.skipIf(!hasShared).for([
  ["codev-49664.seq", 5, -0.030343697],
  ["codev-49664.seq", 12.5, 0.017801196],
  ["codev-schmidt.seq", 20, 0.10596646],
  ["codev-schmidt.seq", 37.5, 0.31216118],
])("%s has the sag that was worked out from it at %s mm", async ([name, radialMm, expectedMm]) => {
  const files = { [name]: readFileSync(join(SHARED, "data/instruments", name)) };
  const [, cut] = await recordsFrom(`asphere "${name}" from=0mm to=${radialMm}mm feed=1mm/s`, files);
  expect(cut.to.z).toBeCloseTo(expectedMm, 9);
});

test.for([
  ["nothing changed", (text) => text],
  ["line feeds alone", (text) => text.replaceAll("\r", "")],
  ["carriage returns alone", (text) => text.replaceAll("\n", "")],
  ["tabs", (text) => text.replaceAll(" ", "\t")],
  ["lower case", (text) => text.toLowerCase()],
  ["a comment after &", (text) => text.replace("C&", "C & ! more")],
  ["curvatures", (text) => text.replace("RDM", "RDM N").replace("S 10.0", "S 0.1")],
  ["a radius that is set later", (text) => text.replace("S 10.0 3.0", "S 0 3; RDY 10; THI")],
  ["its unit at the end", (text) => text.replace("DIM M", "").replace("GO", "DIM MM")],
  ["a private glass", (text) => text.replace("WL 587.6", "PRV\nPWL 600 500\n'E48' 1.5 1.6\nEND")],
  ["a tilt in its system", (text) => text.replace("CUF 0.0", "DAR; YDE 4; ADE 8")],
  ["other surfaces that cannot be cut", (text) => text.replace("GO", "PIK RDY S2 Z1 RDY S1 Z1; ZOO 2; ZOO THI S1")],
  ["its conic given by number", (text) => text.replace("K -0.5;", "").replace("GO", "K S1 -0.5")],
])("a sequence with %s gives its asphere", ([, save]) => {
  expect(read(save(lensWith(ASP)))).toEqual(SURFACE);
});

test("the letters A to J, without I, are the terms of orders 4 to 20", () => {
  const { coefficients } = read(lensWith(["ASP", "A 4; B 6; C 8; D 10; E 12; F 14; G 16; H 18; J 20"]));
  expect(coefficients).toEqual(Array.from({ length: 20 }, (_, i) => (i > 2 && i % 2 ? i + 1 : 0)));
});

test.for([
  ["C", 10],
  ["I", 25.4],
])("a lens in DIM %s has the same shape, %s times as large", ([unit, scale]) => {
  const surface = read(lensWith(ASP).replace("DIM M", `DIM ${unit}`));
  expect(sagMm(surface, 3 * scale)).toBeCloseTo(scale * sagMm(SURFACE, 3), 12);
  expect(surface.zone.outerMm).toBe(4 * scale);
});

test("a sphere is chosen by its number, and a radius of 0 is flat", () => {
  expect([2, 3].map((number) => read(lensWith(ASP), number).curvaturePerMm)).toEqual([-0.025, 0]);
});

test.for([
  ["CIR EDG 5", { innerMm: 0, outerMm: 5 }],
  ["CIR CLR L'a' 4; CIR HOL 1", { innerMm: 1, outerMm: 4 }],
  ["CIR 2; ADX 3; ADY -4", { innerMm: 3, outerMm: 7 }],
  ["REX 5; REY 2; ADY -10", { innerMm: 8, outerMm: 13 }],
  ["", undefined],
])("the aperture %j sets the radii", ([line, zone]) => {
  expect(read(lensWith(["CON", line])).zone).toEqual(zone);
});

test.for([
  ["ELX 4; ELY 3", /ELX, an elliptical aperture/],
  ["CIR 4; CIR OBS 1", /CIR OBS, an obscuration/],
  ["REX 4; REY 3; ARO 30", /ARO, a turned aperture/],
  ["CIR 4; CIR 3", /a second aperture/],
  ["REX 4", /no outline/],
  ["CIR 4; CIR HOL 4", /no outline/],
])("the aperture %j is refused by name, unless the cut has both its ends", async ([line, message]) => {
  const files = { "a.seq": lensWith(["CON", line]) };
  expect(await findings('asphere "a.seq" feed=1mm/s', files)).toMatchObject([
    { code: "invalid-codev", message: expect.stringMatching(message) },
  ]);
  expect(await findings('asphere "a.seq" from=2mm to=0mm feed=1mm/s', files)).toEqual([]);
});

test.for([
  ["a toroid", lensWith(["YTO"]), /Line 7 .* YTO, a toroid/],
  ["a Q-type surface", lensWith(["SPS QCN", "SCO NRADIUS 4"]), /SPS QCN, a special surface type/],
  ["a diffractive structure", lensWith([...ASP, "DIF DOE"]), /Line 14 .* DIF, a diffractive/],
  ["a Fresnel surface", lensWith(["ASP", "CUF 0.01"]), /CUF, a Fresnel surface/],
  ["a radius from another surface", lensWith(ASP, "PIK RDY S1 Z1 RDY S2 Z1"), /PIK, a RDY that is picked up/],
  ["a zoomed conic", lensWith(ASP, "ZOO K S1"), /ZOO, a K that changes/],
  ["a solved curvature", lensWith(["CON", "CUY UMY -0.1"]), /"UMY -0.1" where CUY needs one number/],
  ["a scaling of the whole lens", lensWith(ASP, "SCA EFL 50"), /the command "SCA"/],
  ["an optimisation", lensWith(ASP, "AUT"), /the command "AUT"/],
  ["a range of surfaces", lensWith(ASP, "SPH S1..2"), /SPH, but not for one surface/],
  ["a term after another surface was named", lensWith(["ASP"], "THI S1 3; A 1e-5"), /A, but not for one surface/],
  ["a term on a conic", lensWith(["CON", "A 1e-5"]), /A on a surface with no ASP/],
  ["a lost S line", lensWith([...ASP, "ASP"]), /a second type/],
  ["an expression", lensWith(["CON", "K -1+^k"]), /where K needs one number/],
  ["no unit", lensWith(ASP).replace("DIM M", ""), /does not give its unit/],
  ["no mode", lensWith(ASP).replace("RDM;", ""), /whether the 10 on line 6 is a radius or a curvature/],
  ["a download cut short", lensWith(ASP).split("; B")[0], /ends before its image surface/],
  ["two lenses", lensWith(ASP, "LEN"), /starts a second lens/],
  ["two aspheres and no number", lensWith(ASP, "CON S2"), /has 2 aspheric surfaces/],
  ["a term that overflows", lensWith(["ASP", "A 1e308"]).replace("DIM M", "DIM I"), /too large/],
  ["no lens", "", /is not a CODE V lens/],
])("%s is refused with the cause", ([, text, message]) => {
  expect(() => read(text)).toThrow(message);
});

// For a longer search: FUZZ_SCALE=500 FUZZ_SEED=7 npx vitest run test/asphere/codev.test.ts
test("a damaged sequence gives a finite surface or a refusal, and nothing else", { timeout: 0 }, () => {
  const words =
    "S SO SI S1 S9 S1..2 RDM N DIM I LEN ASP CON K A J RDY CUY CIR REX ADY HOL EDG PIK ZOO PRV END SPS & ; ! ' constructor 0 -1 1e308 1e-320 INF";
  const junk = fc.oneof(fc.constantFrom(...words.split(" "), "\n", ""), fc.string({ unit: "binary", maxLength: 4 }));
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(1000)), junk), { maxLength: 4 });
  const property = fc.property(edits, fc.constantFrom(1, 2, undefined), (changes, number) => {
    const tokens = lensWith([...ASP, "CIR HOL 1"], "PIK THI S2 Z1 THI S1 Z1; RDY S2 -41").split(/(\s+)/);
    for (const [at, text] of changes) tokens[at % tokens.length] = text;
    try {
      const { zone, ...shape } = read(tokens.join(""), number);
      return Object.values({ ...shape, ...(zone instanceof Refusal ? {} : zone) })
        .flat()
        .every(Number.isFinite);
    } catch (error) {
      return error instanceof Refusal;
    }
  });
  fc.assert(property, {
    numRuns: 1000 * Number(process.env.FUZZ_SCALE ?? 1),
    seed: Number(process.env.FUZZ_SEED ?? 1),
  });
});
