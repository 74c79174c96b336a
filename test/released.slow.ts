// What worked in a release keeps working: the runs that are too long for released.test.ts.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasSocat, mprog } from "./support/cli.js";
import { runExamples } from "./support/examples.js";
import { RELEASES } from "./support/released.js";

describe.for(RELEASES)("release $commit", ({ folder }) => {
  function expectPass(words) {
    const { status, stdout, stderr } = mprog(words.split(" "), { cwd: folder });
    expect([status, stdout], stdout + stderr).toEqual([0, expect.stringContaining("PASSED")]);
  }

  test.for([
    "run tables.jsonl",
    "run learned.mprog",
    "run level.mprog --machine leveling.toml",
    "run programs/leveling/level.mprog --rig programs/leveling/camera-rig.mjs",
  ])("%s passes", (words) => expectPass(words));

  test.skipIf(!hasSocat).for(["bench.toml", "pmac.toml"])("approach.mprog passes on the emulators of %s", (machine) =>
    expectPass(`emulate --machine ${machine} -- run approach.mprog --yes`),
  );

  test("its example programs pass a dry run", () => {
    const { status, stdout } = mprog(["dry-run", "programs", "--format", "json"], { cwd: folder });
    const results = JSON.parse(stdout);
    expect([status, results.filter(({ ok }) => !ok)]).toEqual([0, []]);
    expect(results.flatMap(({ expectations }) => expectations)).not.toEqual([]);
  });

  // The code blocks of each page of its docs. Wording may change, so a command is followed by the status that it gave.
  test.for(readdirSync(join(folder, "examples")))("the examples of its %s end as they did", (page) => {
    runExamples(join(folder, "examples", page), join(folder, "programs"), ({ command, shown, stdout, status }) =>
      expect(`status ${status}`, `${command}\n${stdout}`).toBe(shown),
    );
  });
});
