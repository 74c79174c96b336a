import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readDecoupling } from "../../src/calibrate/leveling/format.js";
import { prepareJob, runJob } from "../../src/job.js";
import { InputError } from "../../src/lang/diagnostic.js";
import { programFromText } from "../../src/lang/open.js";
import { REFERENCE_TABLE } from "../../src/machine/machining.js";
import { parseMachine } from "../../src/machine/parse.js";
import { folderWith, mprog, ROOT } from "../support/cli.js";
import { findings, TABLE, X_ONLY } from "./support.js";

const FIXTURE = join(ROOT, "test/fixtures/leveling-v1.json");
const STORED = readFileSync(FIXTURE, "utf8");
const NAMING = `${X_ONLY}${TABLE}decoupling = "leveling.json"\n`;

describe("calibrate leveling", () => {
  test.for([
    ["", 2, /declares no leveling table/],
    [`${X_ONLY}${TABLE}[simulation.leveling]\nblocked_at = "4 s"`, 3, /leveling-range/],
  ])("keeps the old file when it cannot finish (%#)", ([toml, code, message]) => {
    const cwd = folderWith({ "mprog.toml": toml, "leveling.json": STORED });
    const { status, stderr } = mprog(["calibrate", "leveling", "--output", "leveling.json"], { cwd });
    expect([status, readFileSync(join(cwd, "leveling.json"), "utf8")]).toEqual([code, STORED]);
    expect(stderr).toMatch(message);
  });
});

describe("the stored matrix", () => {
  test("version 1 is what a run then drives the piezos by", async () => {
    const folder = folderWith({ "leveling.json": STORED });
    const machine = parseMachine(NAMING, join(folder, "mprog.toml"));
    const job = await prepareJob(programFromText("enable leveling\nM2", "a.mprog"), machine);
    let sweptVolts;
    const tick = ({ seconds, table }) => seconds < 0.4 && (sweptVolts = [...table.piezoVolts].map((it) => it - 50));
    expect((await runJob(job, { observers: [{ tick }] })).ok).toBe(true);
    const [first, second] = JSON.parse(STORED).heightVoltsPerUm;
    expect(sweptVolts[1] / sweptVolts[0]).toBeCloseTo(second / first, 4);
  });

  const changed = (fields) => JSON.stringify({ ...JSON.parse(STORED), ...fields });
  test.for([
    [changed({ version: 2 }), /mprog-leveling version 2/],
    [changed({ format: "mprog-hysteresis" }), /not "mprog-leveling"/],
    [changed({ rollVoltsPerArcsec: [1, 2] }), /damaged at rollVoltsPerArcsec/],
    [changed({ rollVoltsPerArcsec: [0, -4, 3] }), /drives piezo 2 by an amount/],
    [changed({ heightVoltsPerUm: [1e308, 1e308, 1e308] }), /drives piezo 1 by an amount/],
    [STORED.slice(0, 100), /not valid JSON/],
  ])("is refused before any motion when it is not this table's (%#)", async ([text, message]) => {
    const file = join(folderWith({ "leveling.json": text }), "mprog.toml");
    const [finding] = await findings("invalid-decoupling", "enable leveling", { toml: NAMING, file });
    expect(finding.message).toMatch(message);
  });

  test("any edit of it gives finite numbers or a user's error", () => {
    const file = join(folderWith(), "leveling.json");
    const piece = fc.oneof(fc.string(), fc.constantFrom("1e999", "-", "e9", "null", "[", ",", "0"));
    const edit = fc.property(fc.nat(STORED.length), fc.nat(12), piece, (at, cut, text) => {
      writeFileSync(file, STORED.slice(0, at) + text + STORED.slice(at + cut));
      try {
        return readDecoupling(file, REFERENCE_TABLE).flat().every(Number.isFinite);
      } catch (error) {
        return error instanceof InputError;
      }
    });
    fc.assert(edit, { seed: 1, numRuns: 200 * Number(process.env.FUZZ_SCALE ?? 1) });
  });
});
