import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { Worker } from "node:worker_threads";
import { describe, expect, test } from "vitest";
import { define } from "../../src/cli/commands/dry-run.js";
import { runVaried } from "../../src/cli/dry-run/modes.js";
import { createQueue, estimateTasks, takeTasks } from "../../src/cli/dry-run/queue.js";
import { openProgramFile } from "../../src/cli/program-options.js";
import { prepareJob } from "../../src/job.js";
import { feedLowered } from "../../src/lint/rules/feed-lowered.js";
import { varyMachine } from "../../src/machine/variation.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { BIN, folderWith, mprog, ROOT } from "../support/cli.js";
import { readAnnotations, readSarif, readXml, runCommand } from "./support.js";

const PROJECT = {
  "mprog.toml": 'axes = ["X"]\n',
  "fails.mprog": "G1 X0.1 F600\nexpect time <= 1ms\nM2\n",
  "far.mprog": "G0 X60\nM2\n",
  "jams/mprog.toml": 'axes = ["X"]\n[simulation.axis.screw]\njam_at = "0.05 mm"\n',
  "jams/a.mprog": "G1 X1 F600\nM2\n",
  "passes.mprog": "G1 X0.1 F600\nsettle\nexpect position X <= 20nm\nM2\n",
};

const dryRun = (args, files = PROJECT) => runCommand(define, args, folderWith(files));

describe("many programs", () => {
  test("give an element each, and the gravest status", async () => {
    const { status, stdout } = await dryRun([".", "--format", "json"]);
    expect(status).toBe(3);
    expect(JSON.parse(stdout)).toMatchObject([
      { file: "fails.mprog", ok: false, rig: "sim", expectations: [{ line: 2, ok: false }], fault: null },
      { file: "far.mprog", ok: false, diagnostics: [{ code: "travel-exceeded" }, {}] },
      { file: "jams/a.mprog", ok: false, fault: { line: 1 } },
      { file: "passes.mprog", ok: true, finalMm: { X: expect.closeTo(0.1, 4) }, diagnostics: [] },
    ]);
  });

  test("give JUnit a case for each expect, and for reaching the end", async () => {
    const { children } = readXml((await dryRun([".", "--format", "junit", "--exclude", "far.mprog"])).stdout);
    const outcome = ({ name, children }) => `${name}: ${children[0]?.type ?? "pass"}`;
    expect(children.map((suite) => suite.children.slice(1).map(outcome))).toEqual([
      ["lint: pass", "expect time: failed-expect", "runs to its end: pass"],
      ["lint: pass", "runs to its end: machine-fault"],
      ["lint: pass", "expect position X: pass", "runs to its end: pass"],
    ]);
  });

  test("are shared out by --shard, and a failure is placed on its line", async () => {
    const { results } = readSarif((await dryRun([".", "--format", "sarif", "--shard", "1/2"])).stdout);
    expect(results.map(({ ruleId, locations }) => [ruleId, locations[0].physicalLocation.region.startLine])).toEqual([
      ["failed-expect", 2],
      ["machine-fault", 1],
    ]);
  });

  test("cannot share one trace", async () => {
    await expect(dryRun([".", "--trace", "t.csv"])).rejects.toThrow("--trace records one run");
  });
});

test("a real machine's programs run on its emulated devices, or with --simulator on mprog's own servo", async () => {
  const files = { ...feedLowered.files, "a.mprog": "G1 X0.1 F60\nM2\n" };
  const json = async (...flags) => JSON.parse((await dryRun([".", "--format", "json", ...flags], files)).stdout);
  expect(await json()).toMatchObject([{ ok: true, rig: "devices", emulated: true, judgedOn: "laser" }]);
  expect(await json("--simulator")).toMatchObject([{ ok: true, rig: "sim", judgedOn: "true" }]);
  await expect(dryRun([".", "--rig", "rig.mjs"], files)).rejects.toThrow("unknown option '--rig'");
});

test("--quick counts acceleration, dwells and settling", async () => {
  const program = "G91\no1 repeat [100]\nG1 X0.004 F100mm/s\nG4 P10ms\no1 endrepeat\nsettle for=1s timeout=3s\nM2\n";
  const [plan] = JSON.parse((await dryRun([".", "--quick", "--format", "json"], { "a.mprog": program })).stdout);
  // A move too short to reach any other limit takes four equal phases at the jerk limit, each rounded up to a tick.
  const leastSeconds = 100 * (4 * Math.cbrt(0.004 / (2 * 2000)) + 0.01) + 1;
  expect(plan.seconds).toBeGreaterThanOrEqual(leastSeconds);
  expect(plan.seconds).toBeLessThan(leastSeconds + 100 * 5 * 0.0002);
  expect(plan).toMatchObject({ ok: true, longestSeconds: expect.closeTo(plan.seconds + 2, 6), finalMm: { X: 0.4 } });
});

describe("--runs", () => {
  // With the part's sensor wrong by up to 5 °C, 1 mm of steel is scaled wrongly by up to 57.5 nm.
  const files = {
    "mprog.toml": 'axes = ["X"]\n[tolerances.sensor_bias]\nmaterial_temperature = "5 C"\n',
    "a b.mprog": "enable edlen\nenable thermal cte=11.5ppm/K\nG1 X1 F1200\nsettle\nexpect position X <= 30nm\nM2\n",
  };
  const errorNm = (seed) => {
    const machine = { ...REFERENCE_MACHINE, tolerances: { sensorBias: { materialCelsius: 5 } } };
    return 11.5 * Math.abs(varyMachine(machine, seed).machine.simulation.sensorBias.materialCelsius);
  };

  test("gives the same bytes on one thread and two, finds the cause, and its worst seed replays", async () => {
    const cwd = folderWith(files);
    const args = [".", "--format", "json", "--runs"];
    const one = await runCommand(define, [...args, "30", "--threads", "1"], cwd);
    expect(mprog(["dry-run", ...args, "30", "--threads", "2"], { cwd })).toMatchObject({
      stdout: one.stdout,
      status: 1,
    });

    const [{ runs, expectations }] = JSON.parse(one.stdout);
    const [{ passed, worst, influence }] = expectations;
    const errorsNm = Array.from({ length: 30 }, (_, i) => errorNm(i + 1));
    expect(runs).toBe(30);
    // The laser's count of 10 nm blurs the limit.
    expect(passed).toBeGreaterThanOrEqual(errorsNm.filter((nm) => nm < 22).length);
    expect(passed).toBeLessThanOrEqual(errorsNm.filter((nm) => nm < 38).length);
    expect(Math.abs(worst.value - errorNm(worst.seed))).toBeLessThan(8);
    expect(influence.tolerance).toBe("sensor_bias.material_temperature");

    const again = await runCommand(define, [...args, "1", "--seed", String(worst.seed), "--trace", "t.csv"], cwd);
    const [replay] = JSON.parse(again.stdout);
    expect(replay.run.expectations[0].value).toBe(worst.value);
    expect(readFileSync(join(cwd, "t.csv"), "utf8")).toMatch(/^t_s,line,/);
  });

  // A short job may be over before its workers have started, so here one gets a queue to itself.
  test("gets from a worker exactly what the main thread computes", async () => {
    const file = join(folderWith(files), "a b.mprog");
    const [seeds, here, there] = [[7, 3], [], []];
    const workerData = { file, seeds, flags: {}, queue: createQueue(2, 2), colors: {} };
    await once(
      new Worker(join(ROOT, "dist/worker.js"), { workerData }).on("message", ([, { result }]) => there.push(result)),
      "exit",
    );
    const { program, machine } = await openProgramFile(file, {});
    for (const seed of seeds) here.push(await runVaried(await prepareJob(program, machine), seed));
    program.close();
    expect(there.map(({ seed }) => seed)).toEqual([7, 3]);
    expect(there).toEqual(here);
  });

  test("in a shard runs that shard's seeds, and its annotation says how to replay the worst", async () => {
    const { stdout } = await dryRun(
      [".", "--runs", "24", "--seed", "101", "--shard", "2/8", "--format", "github"],
      files,
    );
    const [{ line, message }] = readAnnotations(stdout);
    const worst = [102, 110, 118].sort((a, b) => errorNm(b) - errorNm(a))[0];
    expect(line).toBe("5");
    expect(message).toContain("of 3 runs");
    expect(message).toContain(`mprog dry-run 'a b.mprog' --runs 1 --seed ${worst}`);
  });

  test("ends on Ctrl-C with status 130 and a whole document", async () => {
    // Each program starts one thread. The signal comes with the second one's, which would take hours.
    const signal = 'let n = 0; process.on("worker", () => ++n === 2 && process.kill(process.pid, "SIGINT"));';
    const cwd = folderWith({ "a.mprog": "M2\n", "b.mprog": "G4 P10000s\nM2\n", "signal.cjs": signal });
    const words = ["--require", "./signal.cjs", BIN, "dry-run", ".", "--runs", "2", "--threads", "2"];
    const child = spawn(process.execPath, words, { cwd });
    const output = text(child.stdout);
    expect(await once(child, "exit")).toEqual([130, null]);
    expect(await output).toMatch(/a.mprog[^]*DONE[^]*INTERRUPTED after 0 runs/);
  });
});

test("a thread takes programs in order, but first any that would outlast the rest", async () => {
  const order = async (seconds) => {
    const queue = createQueue(seconds.length, 2);
    await estimateTasks(queue, async (index) => seconds[index]);
    return [...takeTasks(queue)];
  };
  const tiny = Array(20).fill(1);
  expect(await order([1, 1, 30, 1, 60])).toEqual([4, 2, 0, 1, 3]);
  expect((await order([...tiny, 2])).slice(0, 3)).toEqual([0, 1, 2]);
  expect((await order([...tiny, 4])).slice(0, 3)).toEqual([20, 0, 1]);
});
