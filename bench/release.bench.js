// The time of `lint` and `dry-run` over that of the last release, measured in turn. The release is built from git in a
// temporary folder, unless MPROG_RELEASE names a folder where it has been built.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { SHORT, writeRaster } from "./support/programs.js";

const RELEASE = "b9ae6e9";
const MOST_RATIO = 1.05;
const ROOT = resolve(import.meta.dirname, "..");
const folder = mkdtempSync(join(tmpdir(), "mprog-bench-"));

const HELIX = (z) => `G3 X0 Y0 Z${z} I9.549 P5 F10mm/s`;
const FILES = {
  "stage.toml": 'name = "stage"\n',
  "short.mprog": SHORT,
  "second.mprog": "enable edlen\nG1 X1 Y0.5 F1.2mm/s\nsettle within=20nm for=20ms\nexpect tracking X <= 1um\nM2\n",
  "helices.mprog": `enable edlen\no1 repeat [5]\n${HELIX(20)}\n${HELIX(0)}\no1 endrepeat\nM2\n`,
};

/** Each with its words, and its count of rounds. */
const CASES = [
  ["lint, 20 lines", "lint short.mprog", 41],
  ["lint, 20 lines and a machine file", "lint short.mprog --machine stage.toml", 41],
  ["lint, a million lines", "lint million.ngc", 41],
  ["dry run, 1 s", "dry-run second.mprog", 41],
  ["dry run, 1 s and a machine file", "dry-run second.mprog --machine stage.toml", 41],
  ["dry run, 5 minutes on three axes", "dry-run helices.mprog", 21],
];

function buildRelease() {
  const cwd = join(folder, "release");
  mkdirSync(cwd);
  execFileSync("git", ["archive", "--output", join(cwd, "source.tar"), RELEASE], { cwd: ROOT });
  execFileSync("tar", ["-xf", "source.tar"], { cwd });
  execFileSync("npm", ["ci", "--ignore-scripts", "--no-audit", "--prefer-offline"], { cwd });
  execFileSync(process.execPath, ["scripts/build.js"], { cwd });
  return cwd;
}

function secondsOf(root, words) {
  // Extra certificates would add the same long time to both starts, and flatter the ratio.
  const options = { cwd: folder, env: { PATH: process.env.PATH, HOME: folder }, encoding: "utf8" };
  const startMs = performance.now();
  const run = spawnSync(process.execPath, [join(root, "dist/bin.cjs"), ...words.split(" ")], options);
  if (run.status !== 0) throw run.error ?? new Error(`${words} failed in ${root}:\n${run.stdout}${run.stderr}`);
  return (performance.now() - startMs) / 1000;
}

/** Each goes first in every other round, so that a busy moment costs both alike. */
function inTurn(release, words, round) {
  if (round % 2 === 0) return { before: secondsOf(release, words), now: secondsOf(ROOT, words) };
  return { now: secondsOf(ROOT, words), before: secondsOf(release, words) };
}

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))];

try {
  const release = process.env.MPROG_RELEASE ? resolve(process.env.MPROG_RELEASE) : buildRelease();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  writeRaster(join(folder, "million.ngc"), 1e6);
  console.log(`| Medians | ${RELEASE}, s | now, s | ratio | its quartiles |\n|---|---|---|---|---|`);
  for (const [name, words, count] of CASES) {
    const rounds = Array.from({ length: count }, (_, round) => inTurn(release, words, round));
    const ratios = rounds.map(({ before, now }) => now / before);
    const [before, now] = ["before", "now"].map((which) => rounds.map((round) => round[which]));
    const [low, high] = [0.25, 0.75].map((share) => quantile(ratios, share).toFixed(2));
    const medians = [before, now, ratios].map((values) => quantile(values, 0.5).toFixed(3));
    console.log(`| ${name} | ${medians.join(" | ")} | ${low} to ${high} |`);
    if (quantile(ratios, 0.5) > MOST_RATIO) process.exitCode = 1;
  }
  if (process.exitCode) console.log(`\nA ratio is above ${MOST_RATIO}.`);
} finally {
  rmSync(folder, { recursive: true });
}
