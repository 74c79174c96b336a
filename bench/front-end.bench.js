// `mprog lint` against its peers: LinuxCNC's rs274 and npm's gcode-toolpath on a long raster, and Node's own start.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { SHORT, writeRaster } from "./support/programs.js";

const BIN = resolve(import.meta.dirname, "../dist/bin.cjs");
const TOOLPATH = createRequire(import.meta.url).resolve("gcode-toolpath");
const folder = mkdtempSync(join(tmpdir(), "mprog-bench-"));
// Extra certificates would triple the time of `node -e 0`, and flatter every ratio to it.
const env = { PATH: process.env.PATH, HOME: folder };

function run([command, ...words]) {
  const start = performance.now();
  const { status, error, stdout, stderr } = spawnSync(command, words, { cwd: folder, env, encoding: "utf8" });
  if (status !== 0) throw error ?? new Error(`${command} ${words.join(" ")}\n${stdout}${stderr}`);
  return (performance.now() - start) / 1000;
}

/** Median seconds of each command. They take turns, so that a busy moment costs them all alike. */
function race(commands, rounds) {
  const times = Array.from({ length: rounds }, () => Object.values(commands).map(run));
  const median = (i) => times.map((round) => round[i]).sort((a, b) => a - b)[rounds >> 1];
  return Object.keys(commands).map((name, i) => [name, median(i)]);
}

function show(title, results) {
  console.log(`| ${title} | seconds | ratio |\n|---|---|---|`);
  for (const [name, seconds] of results)
    console.log(`| ${name} | ${seconds.toFixed(3)} | ${(seconds / results[0][1]).toFixed(2)} |`);
  console.log();
}

function peakMegabytes(program) {
  const probe = 'process.on("exit", () => require("fs").writeFileSync("peak", `${process.resourceUsage().maxRSS}`));';
  writeFileSync(join(folder, "probe.cjs"), probe);
  run([process.execPath, "--require", "./probe.cjs", BIN, "lint", program]);
  return (Number(readFileSync(join(folder, "peak"), "utf8")) * 1024) / 1e6;
}

try {
  const lint = (...words) => [process.execPath, BIN, "lint", ...words];
  writeFileSync(join(folder, "short.mprog"), SHORT);
  writeFileSync(join(folder, "untuned.mprog"), SHORT.replace("set pid", "; set pid"));
  writeFileSync(join(folder, "stage.toml"), 'name = "stage"\n');
  const starts = {
    "node -e 0": [process.execPath, "-e", "0"],
    "mprog lint": lint("untuned.mprog"),
    "with `set pid`, whose stability it checks": lint("short.mprog"),
    "with a machine file too": lint("short.mprog", "--machine", "stage.toml"),
  };
  show("20 lines", race(starts, 31));

  writeRaster(join(folder, "million.ngc"), 1e6);
  const toolpath = `new (require(${JSON.stringify(TOOLPATH)}))({ addLine() {} }).loadFromFileSync("million.ngc")`;
  const readers = {
    "rs274 -g": ["rs274", "-g", "million.ngc", "/dev/null"],
    "gcode-toolpath": [process.execPath, "-e", toolpath],
    "mprog lint": lint("million.ngc"),
  };
  show("A million lines", race(readers, 5));

  writeRaster(join(folder, "ten-million.ngc"), 1e7);
  const [one, ten] = ["million.ngc", "ten-million.ngc"].map((program) => peakMegabytes(program).toFixed(0));
  console.log(`Peak memory of mprog lint: ${one} MB at a million lines, ${ten} MB at ten million.`);
} finally {
  rmSync(folder, { recursive: true });
}
