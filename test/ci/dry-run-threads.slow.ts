import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { BIN, folderWith } from "../support/cli.js";

/** Holds the main thread back, with its event loop turning, until a worker has done all but the first program. */
const WORKER_FIRST = `const { isMainThread } = require("node:worker_threads");
  const timers = require("node:timers/promises");
  const { setImmediate } = timers;
  const ended = new Promise((resolve) => process.on("worker", (worker) => worker.on("exit", resolve)));
  if (isMainThread) timers.setImmediate = () => ended.then(setImmediate);`;

const FILES = {
  "first.cjs": WORKER_FIRST,
  "a.mprog": "(MSG, first)\nG1 X0.1 F600\nM2\n",
  "b-fails.mprog": "(MSG, second)\nG1 X0.1 F600\nexpect time <= 1ms\nM2\n",
  "c-refused.mprog": "G1 X900 F600\nM2\n",
  "d-bad/mprog.toml": "axes = 3\n",
  "d-bad/one.mprog": "M2\n",
  "d-bad/two.mprog": "M2\n",
  "e-air/mprog.toml": '[simulation]\nair_log = { file = "air.csv", row_interval = "5s" }\n',
  "e-air/air.csv": "air temperature (°C),pressure (hPa),humidity (%)\n21.9,987.2,42.9\n22.0,988.4,42.8\n",
  "e-air/one.mprog": "G4 P10ms\nM2\n",
  "e-air/two.mprog": "G4 P2s\nM2\n",
};

test.for(["--format text", "--format json", "--format junit", "--quick", "--runs 1"])(
  "a folder gives the same output and status from a worker as from one thread, with %s",
  (flags) => {
    const options = {
      cwd: folderWith(FILES),
      encoding: "utf8",
      env: { FORCE_COLOR: "1" },
      timeout: 30_000,
      killSignal: "SIGKILL",
    } as const;
    const run = (node: string[], threads: string) => {
      const words = [...node, BIN, "dry-run", ".", "--threads", threads, ...flags.split(" ")];
      const { stdout, stderr, status } = spawnSync(process.execPath, words, options);
      return { stdout, stderr, status };
    };
    const one = run([], "1");
    expect(one.status).toBe(2);
    expect(one.stderr.match(/The air log gives/g)).toHaveLength(1);
    expect(run(["--require", "./first.cjs"], "2")).toEqual(one);
  },
);

test("Ctrl-C stops every thread, and the programs that have finished are shown in order", async () => {
  const hours = "G4 P10000s\nM2\n";
  const signal = 'process.on("worker", (it) => it.on("online", () => process.kill(process.pid, "SIGINT")));';
  const cwd = folderWith({ "a.mprog": "M2\n", "b.mprog": hours, "c.mprog": hours, "signal.cjs": signal });
  const child = spawn(process.execPath, ["--require", "./signal.cjs", BIN, "dry-run", ".", "--threads", "2"], { cwd });
  const output = text(child.stdout);
  expect(await once(child, "exit")).toEqual([130, null]);
  expect(await output).toMatch(/a.mprog[^]*DONE[^]*b.mprog[^]*INTERRUPTED[^]*1 were not reached/);
});
