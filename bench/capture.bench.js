// A fly scan of 1000 by 1000 points, captured in each format: peak memory, the file's size and the time.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const BIN = join(import.meta.dirname, "../dist/bin.cjs");
const ON_EXIT = `process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))`;
const PROGRAM = `enable edlen
scan grid X Y width=999um height=999um columns=1000 rows=1000 dwell=250us motion=fly order=snake
M2
`;
const MOST_MEGABYTES = 200;

const cwd = mkdtempSync(join(tmpdir(), "mprog-bench-"));
try {
  writeFileSync(join(cwd, "image.mprog"), PROGRAM);
  writeFileSync(join(cwd, "mprog.toml"), '[simulation.sample]\npattern = "spots"\nperiod = "50 um"\n');
  for (const [name, ...more] of [["a.csv"], ["a.h5"], ["b.h5", "--report", "b.html"]]) {
    const flags = ["--format", "json", "--capture", name, ...more];
    const words = ["--import", `data:text/javascript,${ON_EXIT}`, BIN, "run", "image.mprog", ...flags];
    const { status, stdout, stderr } = spawnSync(process.execPath, words, { cwd, encoding: "utf8" });
    if (status !== 0) throw new Error(stderr + stdout);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split("\n").at(-1));
    const { capture, seconds } = JSON.parse(stdout);
    const [memory, file] = [(maxRSS * 1024) / 1e6, statSync(join(cwd, name)).size / 1e6];
    console.log(
      `${flags.slice(2).join(" ")}: ${capture.rows} rows, ${memory.toFixed(0)} MB of memory, a file of ${file.toFixed(0)} MB, ` +
        `${((userCPUTime + systemCPUTime) / 1e6).toFixed(0)} s of CPU for a scan of ${seconds.toFixed(0)} s`,
    );
    if (capture.rows !== 1e6 || Math.max(memory, file) >= MOST_MEGABYTES) process.exitCode = 1;
    rmSync(join(cwd, name));
  }
} finally {
  rmSync(cwd, { recursive: true });
}
