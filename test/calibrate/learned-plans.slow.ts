// A learned table outlives the planner that it was learned with.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { define } from "../../src/cli/commands/dry-run.js";
import { runCommand } from "../ci/support.js";
import { folderWith, ROOT } from "../support/cli.js";

const UNFITTED = "path.fit_chords = false";

async function dryRun(version, edit = (text) => text, toml = "") {
  const read = (name) => readFileSync(join(ROOT, `test/fixtures/learned-v${version}`, name), "utf8");
  const files = { "a.mprog": edit(read("chords.mprog")), "chords.json": read("chords.json"), "mprog.toml": toml };
  const { stdout, stderr } = await runCommand(define, ["a.mprog", "--format", "json"], folderWith(files));
  const [{ ok, seconds, expectations, diagnostics }] = JSON.parse(stdout);
  return { ok, seconds, stderr, trackingNm: expectations[0]?.value, errors: diagnostics.map((it) => it.message) };
}
const unloaded = (text) => text.replace(/^load.*/, "");

test("a table that the first release learned on chords gets that release's plan, and does its job", async () => {
  const [learned, plain, fitted] = [await dryRun(1), await dryRun(1, unloaded, UNFITTED), await dryRun(1, unloaded)];
  // The release takes 0.913 s, and tracks to 11.2 nm with the table and 28.4 nm without.
  expect(learned).toMatchObject({ ok: true, seconds: expect.closeTo(0.913, 3), stderr: "" });
  expect(learned.trackingNm).toBeLessThan(plain.trackingNm / 2);
  expect(fitted.seconds).toBeLessThan(0.6);
});

test("so does one that it learned on a lens, an arc, and chords with an S word among them", async () => {
  const { stdout } = await runCommand(define, ["lens.mprog"], join(ROOT, "test/fixtures/learned-v1"));
  // As the release prints them.
  expect(stdout).toMatch(/1\.492 s[^]* 12\.8 nm[^]* 10\.6 nm[^]* 11\.9 nm/);
});

test("a table of version 3 does its job on a plan with other timing, and says so", async () => {
  const [own, other, none] = [
    await dryRun(3),
    await dryRun(3, undefined, UNFITTED),
    await dryRun(3, unloaded, UNFITTED),
  ];
  expect([own.ok, other.ok, none.ok]).toEqual([true, true, false]);
  expect(other.seconds).toBeGreaterThan(1.1 * own.seconds);
  expect(other.trackingNm).toBeLessThan(none.trackingNm / 3);
  expect(other.stderr).toMatch(/chords.json was learned on a plan with different timing.* \d+ % of the time/);
});

test.for([
  ["a vertex", (text) => text.replace("X0.0079", "X0.0080"), "", "path or timing"],
  ["a feed", (text) => text.replace("F10mm/s", "F9mm/s"), "", "path or timing"],
  ["the tolerance", (text) => text.replace("P0.0002", "P0.0003"), "", "path or timing"],
  ["a limit", undefined, 'axis.feed.jerk = "1900 mm/s^3"', "path or timing"],
  ["a gain", (text) => text.replace("ki=100", "ki=200"), "", "gains"],
  ["the piezo", undefined, 'axis.X.piezo.stroke = "41 um"', "axis.X.piezo.stroke"],
] as const)("it is not carried over if %s has changed too", async ([, edit, toml, cause]) => {
  expect((await dryRun(3, edit, `${UNFITTED}\n${toml}`)).errors).toEqual([expect.stringContaining(cause)]);
});
