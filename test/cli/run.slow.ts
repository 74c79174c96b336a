import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith, hasShared, mprog, SHARED } from "../support/cli.js";

test.skipIf(!hasShared).for(["gsender-toolchange", "pygcode-circular-pocket", "pygcode-vertical-slot"])(
  "the CAM program %s runs unchanged to where LinuxCNC ends",
  (name) => {
    const folder = join(SHARED, "gcode/accept");
    const { status, stdout } = mprog(["run", join(folder, `${name}.ngc`), "--format", "json"]);
    const motions = gunzipSync(readFileSync(join(folder, `${name}.jsonl.gz`)))
      .toString()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const { x, y, z } = motions.findLast(({ to }) => to).to;
    const { finalMm } = JSON.parse(stdout);
    expect(Math.hypot(finalMm.X - x, finalMm.Y - y, finalMm.Z - z)).toBeLessThan(0.001);
    expect(status).toBe(0);
  },
);

test("a learned table serves a restart at the first move, and stops a later one with the reason", () => {
  const cwd = folderWith({ "a.mprog": 'load learned "l.json"\nenable edlen\nG1 X0.02 F60\nX0.04\nM2' });
  mprog(["learn", "a.mprog", "--output", "l.json"], { cwd });
  const [first, later] = ["3", "4"].map((line) => mprog(["run", "a.mprog", "--from-line", line], { cwd }));
  expect([first.status, later.status]).toEqual([0, 1]);
  expect(later.stderr).toMatch(/stale-learning.*does not fit a restart/);
});
