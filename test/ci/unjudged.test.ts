// A pass must prove something: an `expect` with no data fails, and one that was not judged is counted in every format.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { define } from "../../src/cli/commands/dry-run.js";
import { define as defineRun } from "../../src/cli/commands/run.js";
import * as library from "../../src/index.js";
import { folderWith } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { readSarif, readXml, runCommand } from "./support.js";

const lines = (text) => `${text.replaceAll(" / ", "\n")}\n`;

describe("an expect with no data fails", () => {
  const LIMITS = { tracking: "1mm", contour: "1mm", time: "1s", form: "1mm" };

  test.for(Object.entries(LIMITS))("%s, in a section where no time passes", async ([metric, limit]) => {
    const result = await simulate(lines(`G4 P2ms / mark "a" / G4 P0 / G1 X0 F60 / expect ${metric} <= ${limit} / M2`));
    expect(result).toMatchObject({ ok: false, expectations: [{ ok: false, value: null }] });
  });

  test("position, before the first reading and not after it", async () => {
    const check = "expect position <= 1mm";
    const { expectations } = await simulate(lines(`${check} / G4 P2ms / mark "a" / ${check} / M2`));
    expect(expectations).toMatchObject([{ ok: false, value: null }, { ok: true }]);
  });

  test("height, pitch and roll", async () => {
    const text = lines(
      'G4 P2ms / mark "a" / expect height <= 1mm / expect pitch <= 9arcsec / expect roll <= 9arcsec / M2',
    );
    const { expectations } = await library.simulate("programs/leveling/a.mprog", { text });
    expect(expectations).toMatchObject(Array(3).fill({ ok: false, value: null }));
  });

  test("but one tick is data", async () => {
    const text = 'mark "a" / G4 P0.2ms / expect tracking <= 1um / expect contour <= 1um / expect time <= 1ms / M2';
    expect((await simulate(lines(text))).ok).toBe(true);
  });
});

describe("an expect that is not judged", () => {
  const FILES = {
    "mprog.toml": 'axes = ["X"]\n[simulation.axis.screw]\njam_at = "0.05 mm"\n',
    "none.mprog": lines("G4 P2ms / M2 / expect time <= 1s"),
    "some.mprog": lines("G4 P2ms / expect time <= 1s / o1 repeat [0] / expect position X <= 1um / o1 endrepeat / M2"),
    // Each move is four times the last, so the third meets the jam.
    "jams.mprog": lines("#1=0.01 / o1 repeat [6] / G1 X#1 F600 / expect time <= 9s / #1=[#1*4] / o1 endrepeat / M2"),
  };
  const dryRun = (words) => runCommand(define, words.split(" "), folderWith(FILES));

  test("is listed in the summary, which says PASSED only if another was", async () => {
    const { status, stdout } = await dryRun("none.mprog some.mprog");
    expect(status).toBe(0);
    expect(stdout.match(/^( {2}skip|[A-Z]+\b|\d of).*/gm)).toEqual([
      "  skip  line 3  time  not judged: the line never runs",
      "DONE; 1 expectation not judged",
      "  skip  line 4  position X  not judged: the line never runs",
      "PASSED: 1 of 1 expectations met; 1 expectation not judged",
      "1 of 2 programs passed, and 1 finished with nothing judged; 2 expectations not judged.",
    ]);
  });

  test("is no pass in many runs either", async () => {
    const { status, stdout } = await dryRun("none.mprog --runs 2 --threads 1");
    expect([status, stdout]).toEqual([0, expect.stringContaining("1 expectation not judged")]);
    expect(stdout).not.toMatch(/passed/i);
  });

  test.for(["", " --runs 2 --threads 1"])("counts each turn that a fault cuts off%s", async (runs) => {
    const [result] = JSON.parse((await dryRun(`jams.mprog --format json${runs}`)).stdout);
    const times = 6 - result.expectations.length;
    expect(times).toBeGreaterThan(1);
    expect(result).toMatchObject({ unjudgedExpectations: times, unjudged: [{ line: 4, reason: "run-ended", times }] });
  });

  test("counts what a stop cuts off", async () => {
    const stop = new AbortController();
    const options = {
      text: lines("G1 X9 F60 / expect time <= 1s / M2"),
      signal: stop.signal,
      onSample: () => stop.abort(),
    };
    expect(await library.simulate("a.mprog", options)).toMatchObject({ interrupted: true, unjudgedExpectations: 1 });
  });

  test("counts what a restart leaves out, with no warning", async () => {
    const cwd = folderWith({ "a.mprog": lines("G4 P2ms / expect time <= 1s / G4 P2ms / expect time <= 1s / M2") });
    const { stdout } = await runCommand(defineRun, ["a.mprog", "--from-line", "3", "--format", "json"], cwd);
    expect(JSON.parse(stdout)).toMatchObject({ unjudged: [{ line: 2, reason: "before-restart" }], diagnostics: [] });
  });

  test.for([
    ["", 1],
    [" --runs 2 --threads 1", 1],
    [" --quick", 2],
  ])("is in every CI format%s", async ([more, count]) => {
    const output = async (format) => (await dryRun(`some.mprog --format ${format}${more}`)).stdout;
    expect(JSON.parse(await output("json"))[0].unjudgedExpectations).toBe(count);
    expect(await output("github")).toMatch(
      new RegExp(`skip some.mprog:4: .*not judged[^]*; ${count} expectations? not judged`),
    );
    const { invocations, properties } = readSarif(await output("sarif"));
    expect([invocations[0].toolExecutionNotifications.length, properties.unjudgedExpectations]).toEqual([count, count]);
    const { skipped, children } = readXml(await output("junit"));
    expect(skipped).toBe(String(count));
    expect(children[0].children.filter(({ name }) => name?.startsWith("expect"))).toMatchObject([
      { name: "expect time", children: [{ tag: count === 2 ? "skipped" : "system-out" }] },
      { name: "expect position X", children: [{ tag: "skipped" }] },
    ]);
  });

  test("is on the report's page, whose verdict is then no pass", async () => {
    const cwd = folderWith(FILES);
    await runCommand(define, ["none.mprog", "--report", "run.html"], cwd);
    expect(readFileSync(join(cwd, "run.html"), "utf8")).toMatch(
      /"verdict neutral">Finished, with nothing judged; 1 expectation not judged[^]*the line never runs/,
    );
  });
});
