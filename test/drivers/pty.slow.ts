// The contract once more, with nothing stood in for but the devices: the built command, serialport's native binding and
// real pseudo-terminals, which `mprog emulate` makes with socat.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BIN, folderWith, hasSocat } from "../support/cli.js";
import { benchToml, pmacToml } from "./support/machines.js";

const PATIENCE = { timeout: 30_000, interval: 20 };
const PROGRAMS = {
  "short.mprog":
    "enable edlen\nG1 X0.2 F60\nM0\nsettle within=30nm for=20ms timeout=5s\nexpect position X <= 40nm\nM2\n",
  "long.mprog": "G1 X0.05 F60\nG1 X9\nG1 X0\nM2\n",
};

/** A folder of programs, and its machine's emulators, serving until the test ends. */
async function emulated(toml) {
  const cwd = folderWith({ ...PROGRAMS, "mprog.toml": toml });
  function start(...args) {
    const child = spawn(process.execPath, [BIN, ...args], { cwd });
    const exit = once(child, "exit");
    onTestFinished(async () => void (child.kill() && (await exit)));
    return Object.assign(child, { exit });
  }
  const emulator = start("emulate");
  let said = "";
  emulator.stdout.on("data", (bytes) => (said += bytes));
  const [, machine] = await vi.waitUntil(() => /--machine (.*)\n/.exec(said), PATIENCE);

  function run(file, ...flags) {
    const trace = join(cwd, `${Math.random()}.csv`);
    const child = start("run", file, "--machine", machine, "--format", "json", "--trace", trace, ...flags);
    const rows = () => (existsSync(trace) ? readFileSync(trace, "utf8").split("\n").slice(1, -1) : []);
    const outcome = Promise.all([text(child.stdout), text(child.stderr), child.exit]).then(
      ([stdout, stderr, [status]]) => ({ status, stderr, result: stdout && JSON.parse(stdout) }),
    );
    return {
      child,
      outcome,
      reached: (mm) => vi.waitUntil(() => child.exitCode !== null || rows().at(-1)?.split(",")[3] > mm, PATIENCE),
      /** Every row is complete, time rises, and the last row is where the run says that it ended. */
      expectWholeTrace({ finalMm }) {
        expect(readFileSync(trace, "utf8")).toMatch(/^t_s,line,X_ref_mm,.*\n(\d+\.\d{6},\d+(,-?\d+\.\d+){4}\n)+$/);
        const table = rows().map((row) => row.split(",").map(Number));
        expect(table.filter(([seconds], i) => i > 0 && seconds <= table[i - 1][0])).toEqual([]);
        expect(table.at(-1)[3]).toBeCloseTo(finalMm.X, 3);
      },
    };
  }
  return { cwd, emulator, run };
}

describe.skipIf(!hasSocat).for([
  ["pmac", pmacToml({ air: true, folder: "absent" })],
  ["bench", benchToml({ air: true, folder: "absent" })],
])("the command, on %s over pseudo-terminals,", ([rig, toml]) => {
  test("asks, waits at M0, runs to the end, and logs the wire", async () => {
    const { run, cwd } = await emulated(toml);
    const { child, outcome, expectWholeTrace } = run("short.mprog", "--wire-log", "wire.log");
    child.stdin.end("y\n\n");
    const { status, result, stderr } = await outcome;
    expect([status, result]).toMatchObject([0, { ok: true, rig, fault: null, finalMm: { X: expect.closeTo(0.2, 4) } }]);
    expect(stderr).toMatch(/Is it clear to move\?[^]*line 3: paused/);
    expectWholeTrace(result);
    expect(readFileSync(join(cwd, "wire.log"), "utf8")).toMatch(/ > SEND<CR>\n/);
  });

  test("stops with 130 on SIGINT and on SIGTERM, and with 3 when the ports go", async () => {
    const { run, emulator } = await emulated(toml);
    for (const [interfere, status, outcomes] of [
      [(child) => child.kill("SIGINT"), 130, { interrupted: true, fault: null }],
      [(child) => child.kill("SIGTERM"), 130, { interrupted: true, fault: null }],
      [() => emulator.kill(), 3, { fault: { code: expect.stringMatching(/^link-(lost|timeout)$/), line: 2 } }],
    ]) {
      const { child, outcome, reached, expectWholeTrace } = run("long.mprog", "--yes");
      await reached(0.1);
      interfere(child);
      const ended = await outcome;
      expect(ended).toMatchObject({ status, result: { ok: false, lastLine: 2, ...outcomes } });
      expect(ended.result.finalMm.X).toBeLessThan(3);
      expectWholeTrace(ended.result);
    }
  });
});
