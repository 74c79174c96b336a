// How much faster `dry-run` of a folder is on every core than on one thread, by the whole command's wall time.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";

const BIN = join(import.meta.dirname, "../dist/bin.cjs");
const cores = availableParallelism();
const cwd = mkdtempSync(join(tmpdir(), "mprog-bench-"));

/** A turn takes six seconds, on three axes. */
const helix = (turns) => `enable edlen\nG3 X0 Y0 Z20 I9.549 P${turns} F10mm/s\nM2\n`;

/** Each with its programs, and its count of rounds. The longest program comes last, where it would leave a core idle. */
const FOLDERS = [
  ["16 programs of 3 to 24 minutes", [...Array.from({ length: 15 }, (_, i) => 30 + 5 * i), 240].map(helix), 3],
  ["200 programs of 6 s", Array(200).fill(helix(1)), 3],
  ["10 programs of 10 ms", Array(10).fill("G4 P10ms\nM2\n"), 21],
];

function dryRun(folder, threads) {
  const startMs = performance.now();
  const run = spawnSync(process.execPath, [BIN, "dry-run", folder, "--threads", String(threads)], { cwd });
  if (run.status !== 0) throw run.error ?? new Error(`${folder} failed:\n${run.stdout}${run.stderr}`);
  return { seconds: (performance.now() - startMs) / 1000, output: `${run.stdout}${run.stderr}` };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

try {
  console.log(`| Medians | 1 thread | ${cores} threads | Speed-up |\n|---|---|---|---|`);
  for (const [name, programs, count] of FOLDERS) {
    mkdirSync(join(cwd, name));
    programs.forEach((text, i) => writeFileSync(join(cwd, name, `${100 + i}.mprog`), text));
    const rounds = Array.from({ length: count }, () => [dryRun(name, 1), dryRun(name, cores)]);
    if (new Set(rounds.flat().map(({ output }) => output)).size !== 1) throw new Error("The outputs differ.");
    const [one, all] = [0, 1].map((i) => median(rounds.map((round) => round[i].seconds)));
    console.log(`| ${name} | ${one.toFixed(2)} s | ${all.toFixed(2)} s | ${(one / all).toFixed(2)} |`);
  }
} finally {
  rmSync(cwd, { recursive: true });
}
