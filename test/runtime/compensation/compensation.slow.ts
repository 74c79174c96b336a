import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { calibrate } from "../../calibrate/support.js";
import { folderWith, hasShared, SHARED } from "../../support/cli.js";
import { simulate, values } from "../../support/simulate.js";

const LOG = join(SHARED, "data/air/nmm-lab-log.csv");

// The whole log takes a minute, and is in the benchmark. These are its two extremes of pressure, and its largest jumps.
test.skipIf(!hasShared)("under a real log's worst changes, a tool held at X45 stays within 10 nm", async () => {
  const [header, ...rows] = readFileSync(LOG, "utf8").trim().split("\n");
  const pascals = rows.map((row) => Number(row.split(",")[5]));
  const [low, high] = [Math.min(...pascals), Math.max(...pascals)].map((it) => rows[pascals.indexOf(it)]);
  const folder = folderWith({
    "jumps.csv": [header, ...rows.slice(997, 1004)].join("\n"),
    "range.csv": [header, high, low].join("\n"),
  });
  await calibrate("nonlinearity --measure --axis X --output", join(folder, "laser.json"));
  const corrections = `enable edlen\nenable thermal cte=11.5ppm/K\nload nonlinearity X "${join(folder, "laser.json")}"`;
  async function peakNm(file, rowSeconds, seconds, directives) {
    const toml = `axes = ["X"]\n[simulation]\nair_log = { file = "${join(folder, file)}", row_interval = "${rowSeconds}s" }`;
    const text = `${directives}\nG1 X45 F50mm/s\nG4 P0.3\nmark "held"\nG4 P${seconds}\nexpect tracking X <= 10nm\nM2`;
    return values(await simulate(text, { toml }))[0];
  }
  expect(await peakNm("jumps.csv", 5, 30, corrections)).toBeLessThan(10);
  expect(await peakNm("range.csv", 150, 150, corrections)).toBeLessThan(10);
  expect(await peakNm("range.csv", 1, 1, "enable thermal cte=11.5ppm/K")).toBeGreaterThan(400);
});
