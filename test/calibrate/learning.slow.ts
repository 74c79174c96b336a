import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { learnedText, parseLearned } from "../../src/calibrate/learning/format.js";
import { learn } from "../../src/calibrate/learning/learn.js";
import { referencePathOf } from "../../src/calibrate/learning/reference-path.js";
import { lint, simulate } from "../../src/index.js";
import { InputError } from "../../src/lang/diagnostic.js";
import { programFromText } from "../../src/lang/open.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { folderWith, mprog, ROOT } from "../support/cli.js";
import { simulate as simulateText, values } from "../support/simulate.js";

const FIXTURE = join(ROOT, "test/fixtures/learned-v1.json");
/** The program that the fixture was learned on. */
const WIGGLE = `load learned "${FIXTURE}"\nset mode fine\nG4 P10ms\nG3 X0 Y0 I1um P3 F600um/s\nG4 P10ms\nexpect tracking <= 20nm\nM2`;

test.for([
  ["the 10 mm/s line", "enable edlen\nG1 X45 F10mm/s\nG4 P0.05\nexpect tracking <= 20nm\nM2"],
  [
    "the circle",
    'enable edlen\nG0 X1\nG4 P0.2\nmark "m"\nG3 X1 Y0 I-1 F0.5mm/s\nG4 P0.05\nexpect tracking <= 20nm\nM2',
  ],
  ["the 100 Hz circle", readFileSync(join(ROOT, "programs/fine-circle.mprog"), "utf8")],
])("after learning, %s is within 20 nm under noise that it has not seen", async ([, text]) => {
  const cwd = folderWith({ "a.mprog": `load learned "a.json"\n${text}` });
  cpSync(join(ROOT, "programs/tables"), join(cwd, "tables"), { recursive: true });
  const { status, stdout } = mprog(["learn", "a.mprog", "--format", "json"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, outcome: "converged", output: "a.json" });
  expect(status).toBe(0);
  for (const seed of [1, 1000]) expect(values(await simulate(join(cwd, "a.mprog"), { seed }))[0]).toBeLessThan(20);
});

test("a version 1 table opens whole, and removes nine tenths of the error", async () => {
  const text = readFileSync(FIXTURE, "utf8");
  expect(learnedText(parseLearned({ file: FIXTURE, text }), JSON.parse(text).source)).toBe(text);
  const [[learned], [bare]] = [
    values(await simulateText(WIGGLE)),
    values(await simulateText(WIGGLE.replace(/.*/, ""))),
  ];
  expect(learned).toBeLessThan(bare / 10);
});

test("a newer or a cut table is refused by name", () => {
  const text = readFileSync(FIXTURE, "utf8");
  const parse = (from, to) => () => parseLearned({ file: "t.json", text: text.replace(from, to) });
  expect(parse('"version": 1', '"version": 4')).toThrow(/t.json is mprog-learned version 4/);
  expect(parse(/"trims": "..../, '"trims": "')).toThrow(/t.json is damaged/);
});

test("a damaged table is refused, or gives finite trims for all its samples", () => {
  const text = readFileSync(FIXTURE, "utf8");
  const place = fc.oneof(fc.nat(200), fc.nat(text.length));
  const property = fc.property(place, fc.nat(8), fc.string({ maxLength: 4 }), (at, cut, put) => {
    try {
      const { trimsMm, checkpointsMm } = parseLearned({
        file: "t",
        text: text.slice(0, at) + put + text.slice(at + cut),
      });
      return trimsMm.every((mm) => Math.abs(mm) < 0.0033) && 16 * checkpointsMm.length >= trimsMm.length;
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
});

test.for([
  ["F600", "F590", /path or timing differs from line 4/],
  ["G3", "G2", /path or timing differs from line 4/],
  ["G4 P10ms\nexpect", "expect", /ends sooner/],
  ["M2", "G4 P1\nM2", /path or timing differs from line 7/],
  ["set mode", "set pid ki=900\nset mode", /gains, modes or compensation differ/],
])("a table is stale once %j becomes %j", async ([from, to, message]) => {
  const found = await lint("a.mprog", { text: WIGGLE.replace(from, to) });
  expect(found).toMatchObject([{ code: "stale-learning", line: 1, message: expect.stringMatching(message) }]);
});

test("comments, marks and tolerances may change", async () => {
  expect(await lint("a.mprog", { text: `; note\nmark "m"\n${WIGGLE.replace("20nm", "30nm")}` })).toEqual([]);
});

test("a feed override drops the table rather than play it out of step", async () => {
  const operator = { holding: false, stopping: false, feedOverride: 0.3, attend() {} };
  const lateNm = async (text) => {
    let worstNm = 0;
    const each = ({ seconds, trueMm, referenceMm }) => {
      if (seconds > 0.04) worstNm = Math.max(worstNm, 1e6 * Math.abs(trueMm[0] - referenceMm[0]));
    };
    await simulateText(text, { operator, each });
    return worstNm;
  };
  expect(await lateNm(WIGGLE)).toBeLessThan(10 + (await lateNm(WIGGLE.replace(/.*/, ""))));
});

test("learning stops and says so when a trim makes things worse", async () => {
  const records = programFromText("G4 P0.1\nM2").records({ diagnostic() {} });
  const reference = referencePathOf(records, REFERENCE_MACHINE, new Map());
  const { outcome, trials, kept } = await learn(reference, REFERENCE_MACHINE, 20, async ({ trimsMm }, observer) => {
    for (let i = 0; i < reference.trimmable.length; i++) {
      observer.tick({ referenceMm: [0, 0, 0], measuredMm: [1e-4 * Math.sin(i / 20) - trimsMm[3 * i], 0, 0] });
    }
  });
  expect({ outcome, trials: trials.length, kept }).toEqual({ outcome: "diverged", trials: 2, kept: 0 });
});

test("a rig module is back at machine zero after every trial", () => {
  const rig = `import { appendFileSync } from "node:fs";
    export default () => {
      let mm = [0, 0, 0];
      return {
        exchange({ coarseMm, piezoVolts }, sensors) {
          sensors.laserMm.set(mm);
          sensors.encoderMm.set(coarseMm);
          mm = [...coarseMm].map((at, i) => at + ((piezoVolts[i] - 75) * 0.04) / 150);
        },
        close: () => appendFileSync("ends.txt", Math.hypot(...mm) + "\\n"),
      };
    };`;
  const cwd = folderWith({ "r.mjs": rig, "a.mprog": "G1 X0.3 Z-0.1 F600\nmove fine X0.31 F6\nM2" });
  mprog(["learn", "a.mprog", "--rig", "r.mjs", "--max-trials", "3"], { cwd });
  const endsMm = readFileSync(join(cwd, "ends.txt"), "utf8").trim().split("\n").map(Number);
  expect(endsMm.length).toBeGreaterThan(1);
  expect(Math.max(...endsMm)).toBeLessThan(2e-5);
});

test("a fault in a trial gives status 3 and no table", () => {
  const cwd = folderWith({ "a.mprog": "G1 X1 F600\nM2" });
  writeFileSync(join(cwd, "mprog.toml"), 'simulation.beam_lost_at = "50 ms"');
  const { status, stderr } = mprog(["learn", "a.mprog"], { cwd });
  expect(status).toBe(3);
  expect(stderr).toContain("fault[laser-lost]: a.mprog:1:");
  expect(existsSync(join(cwd, "a.learned.json"))).toBe(false);
});
