import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { prepareJob } from "../../src/job.js";
import { openProgram, programFromText } from "../../src/lang/open.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { compile } from "../lang/support/compile.js";
import { folderWith, hasShared, ROOT, SHARED } from "../support/cli.js";
import { simulate } from "../support/simulate.js";

const ZEMAX = readFileSync(join(ROOT, "programs/lenses/edmund-47728.zmx"), "utf8");
const programOf = (text, files) => programFromText(`${text}\nM2`, join(files ? folderWith(files) : ".", "part.mprog"));
const cutOf = (text, files) =>
  [...programOf(text, files).records({ diagnostic: ({ message }) => expect.fail(message) })].findLast(
    ({ op }) => op === "asphere",
  );
const findings = async (text, files) =>
  (await prepareJob(programOf(`enable edlen\n${text}`, files), REFERENCE_MACHINE)).diagnostics;

test("an asphere is a straight feed and one exact record, with its vertex at the work origin", () => {
  const text = "G10 L2 P1 X1 Y2 Z3\nasphere radius=-5mm from=3mm to=0mm tool=1mm feed=0.5mm/s";
  const records = [...programOf(text).records({ diagnostic() {} })].filter(({ to }) => to);
  // The tool's centre is 6 mm from the sphere's, along a 3-4-5 normal.
  const start = { x: expect.closeTo(1 + 3.6, 12), y: 2, z: expect.closeTo(3 - 5 + 4.8, 12) };
  expect(records).toMatchObject([
    { op: "line", to: start, feed: 30 },
    { op: "asphere", vertex: { x: 1, y: 2, z: 3 }, curvaturePerMm: -0.2, to: { x: 1, y: 2, z: 4 }, feed: 30 },
  ]);
});

test("a relative move after an asphere starts from its end", () => {
  const text = "asphere radius=-5mm from=0mm to=3mm tool=1mm feed=1mm/s\nG91 G0 Z1";
  const { to } = [...programOf(text).records({ diagnostic() {} })].findLast(({ op }) => op === "rapid");
  expect(to).toEqual({ x: expect.closeTo(3.6, 12), y: 0, z: expect.closeTo(0.8, 12) });
});

test("shape= mirrors a prescription only if it curves the other way", () => {
  const shaped = (shape) => cutOf(`asphere radius=10mm conic=-2 a4=1e-4 shape=${shape} from=1mm to=0mm feed=1mm/s`);
  expect(shaped("concave")).toMatchObject({ curvaturePerMm: 0.1, conic: -2, coefficients: [0, 0, 0, 1e-4] });
  expect(shaped("convex")).toMatchObject({ curvaturePerMm: -0.1, conic: -2, coefficients: [0, 0, 0, -1e-4] });
});

test.for([
  ["radius=-100mm a4=1e-4 shape=convex", -0.01],
  ["radius=100mm a4=-1e-4 shape=convex", -0.01],
  ["radius=100mm a2=-0.01 shape=convex", 0.01],
  ["radius=100mm a1=-1e-6 shape=concave", 0.01],
])("%s has one orientation, whatever part is cut", ([words, curvaturePerMm]) => {
  const { records } = compile(
    ["from=10mm to=5mm", "from=5mm to=0mm"].map((ends) => `asphere ${words} ${ends} feed=1mm/s`).join(" | "),
  );
  expect(records).toMatchObject([{}, { curvaturePerMm }, { to: records[1].to }, { curvaturePerMm }]);
});

test("a flat base takes its orientation from its lowest term, and an edge on the other side draws a warning", () => {
  const cut = (from) => compile(`asphere a4=1e-3 a6=-1e-4 shape=convex from=${from}mm to=0mm feed=1mm/s`);
  for (const from of [3, 4]) expect(cut(from).records[1].coefficients).toEqual([0, 0, 0, -1e-3, 0, 1e-4]);
  expect([cut(3).warnings, cut(4).warnings]).toMatchObject([[], [{ code: "ambiguous-shape" }]]);
});

const withAperture = (lines) => ({ "a.zmx": `SURF 1\nCURV 0.001\nCONI -1\nDIAM 20\n${lines}\nSURF 2\nDIAM 1` });

test.for([
  ["CLAP 4 15 0", "", 15, 4],
  ["CLAP 4 15 0", "from=-12mm", -12, -4],
  ["CLAP 4 15 0", "to=6mm", 15, 6],
  ["FLAP 0 20 0", "", 20, 0],
  ["CLAP 0 2 0\nOBDC 3 -4", "", 7, 3],
  ["CLAP 8 9 0\nOBDC 3 4", "", 14, 3],
  ["SQAP 3 4 0", "", 5, 0],
  ["SQAP 3 4 0\nOBDC -6 8", "", 15, 5],
  ["OBSC 0 4 0", "from=9mm to=4mm", 9, 4],
])("a surface with %j and %j is cut from %d to %d mm", ([lines, words, fromMm, toMm]) => {
  expect(cutOf(`asphere "a.zmx" ${words} feed=1mm/s`, withAperture(lines))).toMatchObject({ fromMm, toMm });
});

test.for(["ELAP 4 5", "OBSC 0 4", "SQOB 1 1", "SPID 1 3", "UDAD 1", "USAP 1", "CLAP 5 4", "FLAP 0 9\nOBDC 0 1"])(
  "the aperture %j is refused by name",
  async (lines) => {
    expect(await findings('asphere "a.zmx" feed=1mm/s', withAperture(lines))).toMatchObject([
      { code: "invalid-zemax", message: expect.stringContaining(`Line 5 of a.zmx has ${lines.slice(0, 4)}`) },
    ]);
  },
);

test.skipIf(!hasShared).for([
  [2, 725.738934, 205, -85.168202219, -5.983073295],
  [3, 314.803113, 61, -27.388845108, -0.802857757],
  [5, 359.473141, 0, 84.951884565, 0],
])("the off-axis mirror %d is cut over its own rectangle", ([surface, ...expected]) => {
  const file = join(SHARED, "data/instruments/off-axis-US08011793.zmx");
  const [leadIn, cut] = compile(`asphere "${file}" surface=${surface} feed=1mm/s`).records;
  expect([cut.fromMm, cut.toMm, leadIn.to.z, cut.to.z]).toEqual(expected.map((mm) => expect.closeTo(mm, 5)));
});

test("a Zemax file beside the program is cut from its edge to its vertex, also from UTF-16", () => {
  const cuts = [ZEMAX, Buffer.from(`\ufeff${ZEMAX}`, "utf16le")].map((content) =>
    cutOf('asphere "lenses/a b.zmx" feed=1mm/s', { "lenses/a b.zmx": content }),
  );
  expect(cuts[0]).toMatchObject({ conic: -2.364143, fromMm: 6.75, toMm: 0 });
  expect(cuts[1]).toEqual(cuts[0]);
});

test.for([
  ["radius=5mm from=5.1mm to=0mm", "invalid-asphere", /reaches 5.1 mm .* conic ends at 5 mm/],
  ["radius=5mm conic=3 from=0mm to=-2.5mm", "invalid-asphere", /conic ends at 2.5 mm/],
  ["radius=0mm from=1mm to=0mm", "invalid-asphere", /radius other than zero/],
  ["radius=5mm to=1mm", "invalid-asphere", /needs from= and to=/],
  ["radius=5mm from=1mm to=1mm", "invalid-asphere", /starts and ends at 1 mm/],
  ["radius=5mm surface=1 from=1mm to=0mm", "invalid-asphere", /belongs to a lens file/],
  ['"lens.zmx" radius=5mm', "invalid-asphere", /given twice/],
  ['"lens.zmx" surface=9', "invalid-zemax", /has no surface 9/],
  ["radius=4mm from=2mm to=0mm tool=4mm", "tool-gouges", /largest tool that fits is tool=3.999mm/],
  ["a1=0.1 from=2mm to=0mm tool=1mm", "tool-gouges", /hollow point/],
  ["radius=1mm from=0.5mm to=0mm tool=0.9999mm", "asphere-too-fast", /no more than 0\.\d+ mm\/s/],
])("asphere %s draws %s", async ([words, code, text]) => {
  const [finding, ...others] = await findings(`asphere ${words} feed=0.5mm/s`, { "lens.zmx": ZEMAX });
  expect([finding.code, finding.line, others]).toEqual([code, 2, []]);
  expect(`${finding.message} ${finding.hint}`).toMatch(text);
});

test("the tool that lint says will fit does", async () => {
  const cut = (tool) => `asphere radius=5mm conic=1 from=3mm to=0mm tool=${tool} feed=1um/s`;
  const [, tool] = /tool=(\S+mm)/.exec((await findings(cut("3mm")))[0].hint);
  expect(tool).toBe("2.559mm");
  expect((await findings(cut(tool))).filter(({ severity }) => severity === "error")).toEqual([]);
});

test("a dome whose top leaves the travel is refused, though its ends do not", async () => {
  const text = "G10 L2 P1 Z49.5\nasphere radius=-5mm from=4mm to=-4mm tool=1mm feed=1mm/s";
  expect((await findings(text)).map(({ code }) => code)).toContain("travel-exceeded");
});

test("a second pass over a dome must lift the tool first", async () => {
  const pass = "asphere radius=-5mm from=3mm to=0mm tool=1mm feed=1mm/s";
  const [finding] = await findings(`${pass}\n${pass}`);
  // The chord of an arc of radius 6 mm and cosine 0.8 lies 6·(1 − √0.9) mm inside it.
  expect(finding).toMatchObject({ code: "lead-in-gouges", line: 3, message: expect.stringContaining("307.9 µm") });
  expect(await findings(`${pass}\nG0 Z1.1\nX3.6\n${pass}`)).toEqual([]);
});

test("`expect form` fails when the screw cuts alone", async () => {
  const text = "set mode coarse\nasphere radius=-5mm from=0mm to=1mm feed=2mm/s\nexpect form <= 40nm";
  const { ok, expectations, forms } = await simulate(`${text}\nM2`);
  expect(ok).toBe(false);
  expect(expectations[0].value).toBe(forms[0].peakNm);
  expect(forms[0].peakNm).toBeGreaterThan(100);
});

test.for(["lens.mprog", "lens-mould.mprog"])("programs/%s draws no finding", async (name) => {
  const program = await openProgram(join(ROOT, "programs", name));
  expect((await prepareJob(program, REFERENCE_MACHINE)).diagnostics).toEqual([]);
  program.close();
});
