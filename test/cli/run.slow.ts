import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { hasShared, mprog, SHARED } from "../support/cli.js";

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
