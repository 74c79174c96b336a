// What a large scan adds to `mprog lint`, its time included.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const BIN = resolve(import.meta.dirname, "../dist/bin.cjs");
const GRID = "scan grid X Y width=1mm height=1mm columns=1000 rows=1000 dwell=1ms";
const PROGRAMS = {
  "an empty program": "",
  "1000 by 1000, in steps": GRID,
  "1000 by 1000, flown": `${GRID} motion=fly order=snake trigger=0`,
  "a spiral of a million points": "scan spiral X Y radius=565um spacing=1um dwell=1ms",
  "a file of a million points": 'scan points "points.csv" dwell=1ms',
};
const ROUNDS = 5;
const folder = mkdtempSync(join(tmpdir(), "mprog-bench-"));

function lintSeconds(text) {
  writeFileSync(join(folder, "scan.mprog"), `${text}\nM2\n`);
  const start = performance.now();
  const { status, stdout } = spawnSync(process.execPath, [BIN, "lint", "scan.mprog"], { cwd: folder });
  if (status !== 0) throw new Error(String(stdout));
  return (performance.now() - start) / 1000;
}

try {
  const rows = Array.from({ length: 1e6 }, (_, i) => `${i % 1000},${Math.floor(i / 1000)}\n`);
  writeFileSync(join(folder, "points.csv"), `X (um),Y (um)\n${rows.join("")}`);
  // They take turns, so that a busy moment costs them all alike.
  const times = Array.from({ length: ROUNDS }, () => Object.values(PROGRAMS).map(lintSeconds));
  const median = (i) => times.map((round) => round[i]).sort((a, b) => a - b)[ROUNDS >> 1];
  console.log("| mprog lint | seconds | more than empty |\n|---|---|---|");
  Object.keys(PROGRAMS).forEach((name, i) =>
    console.log(`| ${name} | ${median(i).toFixed(2)} | ${(median(i) - median(0)).toFixed(2)} |`),
  );
} finally {
  rmSync(folder, { recursive: true });
}
