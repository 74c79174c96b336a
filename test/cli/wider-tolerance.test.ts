import { expect, test } from "vitest";
import { define } from "../../src/cli/commands/dry-run.js";
import { runCommand } from "../ci/support.js";
import { folderWith } from "../support/cli.js";

const CHORDS = Array.from({ length: 100 }, (_, i) => (i + 1) / 100)
  .map((rad) => `X${(0.3 * Math.sin(rad)).toFixed(4)} Y${(0.3 - 0.3 * Math.cos(rad)).toFixed(4)}`)
  .join("\n");

async function dryRun(head, ...flags) {
  const cwd = folderWith({ "a.mprog": `${head}\nG1 F3mm/s ${CHORDS}\nM2\n` });
  return (await runCommand(define, ["a.mprog", ...flags], cwd)).stdout;
}

test.for([[["--quick"]], [[]]])("dry-run %j gives the time that a wider tolerance really takes", async ([flags]) => {
  const [{ seconds, widerTolerance }] = JSON.parse(await dryRun("G64 P20nm", ...flags, "--format", "json"));
  const [widened] = JSON.parse(await dryRun("G64 P1um", ...flags, "--format", "json"));
  expect(widerTolerance).toEqual({ toleranceMm: 0.001, seconds: expect.closeTo(widened.seconds, 3) });
  expect(widened.seconds).toBeLessThan(seconds / 2);
  expect(widened).not.toHaveProperty("widerTolerance");
});

test("it says so in words, but not where the program asks for exact stops or its feed is what slows it", async () => {
  expect(await dryRun("", "--quick")).toMatch(
    /The path tolerance slows this program. With G64 P1um it would take 0.\d+ s/,
  );
  expect(await dryRun("G61", "--quick")).not.toMatch(/tolerance/);
  expect(await dryRun("G1 Z1 F1", "--quick")).not.toMatch(/tolerance/);
});
