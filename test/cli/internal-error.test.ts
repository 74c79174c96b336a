import { cpSync, readFileSync } from "node:fs";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { prepareJob, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { withRecords } from "../../src/lang/with-records.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { RIGS } from "../drivers/support/rigs.js";
import { BIN, folderWith, mprog } from "../support/cli.js";

const LONG_CUT = "M3 S100 M8\nG1 X40 F10mm/s\nM2";
const BUG = new TypeError("a bug");

/** The greatest acceleration in mm/s², over 2 ms so that the steps of feedforward do not count. */
function peakAcceleration(positionsMm) {
  const padded = [...positionsMm, ...Array(20).fill(positionsMm.at(-1))];
  return Math.max(...padded.slice(20).map((mm, i) => Math.abs(mm - 2 * padded[i + 10] + padded[i]) / 0.002 ** 2));
}

describe("a bug that keeps striking at speed", () => {
  async function runUntilBug({ records = undefined, ...options }, text = LONG_CUT) {
    const job = await prepareJob(programFromText(text), REFERENCE_MACHINE, "module");
    const simulator = openSimulator(REFERENCE_MACHINE, 1);
    const [sentMm, calls] = [[], []];
    const openRig = () => ({
      exchange(command, sensors) {
        sentMm.push(command.coarseMm[0]);
        simulator.exchange(command, sensors);
      },
      output: ({ op, direction, flood }) => void calls.push(`${op} ${direction ?? flood}`),
      close: () => void calls.push("close"),
    });
    const program = records
      ? withRecords(job.program, (listener) => records(job.program.records(listener)))
      : job.program;
    await expect(runJob({ ...job, program }, { openRig, ...options })).rejects.toBe(BUG);
    expect(calls.slice(-3).sort()).toEqual(["close", "coolant false", "spindle off"]);
    expect(sentMm.at(-1)).toBeGreaterThan(1);
    expect(sentMm.at(-1)).toBeLessThan(39);
    return sentMm;
  }

  const strike = ({ seconds }) => {
    if (seconds > 0.3) throw BUG;
  };

  // A dead stop from 10 mm/s would show as 5000 mm/s². The limits are 200 in a feed and 1000 in a rapid.
  test("in an observer leaves the stop to the plan", async () => {
    expect(peakAcceleration(await runUntilBug({ observers: [{ tick: strike }] }))).toBeLessThan(220);
  });

  test("in the making of a command brakes the screws within their limit", async () => {
    const attach = () => [{ busy: false, apply() {}, observe() {}, prepare: ({ tick }) => strike(tick) }];
    const sentMm = await runUntilBug({ attach });
    // From 10 mm/s that takes 10 ms, or 50 ticks.
    expect(sentMm.length - 0.3 / 0.0002).toBeCloseTo(50, -1);
    expect(peakAcceleration(sentMm.slice(-48))).toBeLessThan(1020);
  });

  test("in the reading of the program stops on the path that was read", async () => {
    function* records(all) {
      for (const record of all) {
        if (record.to?.x > 10) throw BUG;
        // So many records are read before a rig module moves. These put the bug beyond them.
        if (record.op === "path") for (let i = 0; i < 100_000; i++) yield record;
        yield record;
      }
    }
    // In G61 no curve is fitted, so the planner reads only a few moves ahead.
    const steps = "M3 S100 M8\nG91 G61\no1 repeat [10]\nG1 X1 F10mm/s\nX1 F4mm/s\no1 endrepeat\nM2";
    expect(peakAcceleration(await runUntilBug({ records }, steps))).toBeLessThan(220);
  });

  test.for(["bench", "pmac"])("stops the %s rig", async (kind) => {
    const rig = RIGS[kind]("X");
    const tick = () => {
      if (rig.truth.at(-1)[0] > 0.3) throw BUG;
    };
    await expect(rig.run(programFromText("G1 X5 F2mm/s\nM2"), [{ tick }])).rejects.toBe(BUG);
    await rig.wait(1);
    expect(rig.truth.at(-1)[0]).toBeLessThan(1);
  });
});

describe("the command", () => {
  /** Checks what every internal error has in common. */
  function crash(words, files, preload = undefined) {
    const cwd = folderWith({ "a.mprog": `enable edlen\n${LONG_CUT}`, ...files, "preload.cjs": preload ?? "" });
    const env = { TMPDIR: cwd, NODE_OPTIONS: `--require ${JSON.stringify(join(cwd, "preload.cjs"))}` };
    const { status, stdout, stderr } = mprog([...words.split(" "), "--format", "json"], { cwd, env });
    expect(stderr).toMatch(/internal error: .*\n {2}hint: This is a bug in mprog.*details.txt.\n$/);
    expect(stderr).not.toMatch(/^\s+at /m);
    const { ok, error } = JSON.parse(stdout);
    expect([status, ok, error.code]).toEqual([70, false, "internal-error"]);
    return { cwd, stderr, message: error.message, details: readFileSync(error.details, "utf8") };
  }

  test.for([
    ["an uncaught exception", 'setInterval(() => { throw new Error("stray"); }, 1)'],
    ["an unhandled rejection", 'Promise.reject(new Error("stray"))'],
  ])("stops on the path at %s, and keeps the trace", ([, slip]) => {
    const rig = `export default () => {
      let ticks = 0;
      return {
        exchange({ coarseMm, piezoVolts }, sensors) {
          if (++ticks === 1000) ${slip};
          sensors.encoderMm.set(coarseMm);
          sensors.laserMm.set(coarseMm.map((mm, i) => mm + ((piezoVolts[i] - 75) * 0.03) / 150));
          Object.assign(sensors, { airCelsius: 20, airPascals: 101325, airHumidityPercent: 50 });
        },
        output: ({ op, direction, flood }) => console.error(op, direction ?? flood),
        close: () => console.error("closed"),
      };
    };`;
    const { cwd, stderr, details } = crash("run a.mprog --rig r.mjs --trace t.csv", { "r.mjs": rig });
    expect(stderr).toMatch(
      /spindle off\ncoolant false\nclosed\nThe run has stopped at line 3.\ninternal error: stray\n/,
    );
    expect(details).toMatch(/^mprog \d[^]*Error: stray\n +at .*r\.mjs/);

    const trace = readFileSync(join(cwd, "t.csv"), "utf8");
    expect(new Set(trace.split("\n").map((row) => row.split(",").length))).toEqual(new Set([14, 1]));
    const pathMm = trace
      .split("\n")
      .slice(1, -1)
      .map((row) => Number(row.split(",")[2]));
    expect(pathMm.at(-1)).toBeLessThan(39);
    expect(peakAcceleration(pathMm)).toBeLessThan(201);
  });

  test.for([
    ["throws", 'throw new Error("in a thread")', /in a thread/],
    ["ends without a word", "process.exit()", /left waiting/],
  ])("ends a Monte Carlo job whose thread %s", ([, slip, message]) => {
    // The main thread holds back its first run until the worker has taken a seed.
    const preload = `const { isMainThread, parentPort } = require("node:worker_threads");
      if (!isMainThread) parentPort.postMessage = () => { ${slip}; };
      else {
        const { add } = Atomics;
        Atomics.add = (taken, ...rest) => {
          while (taken.length === 2 && Atomics.load(taken, 0) === 0) Atomics.wait(taken, 0, 0, 5);
          return add(taken, ...rest);
        };
      }`;
    const files = { "a.mprog": "G4 P10ms\nM2" };
    expect(crash("dry-run a.mprog --runs 2 --threads 2", files, preload).message).toMatch(message);
  });

  test("reports a bug in a command that moves nothing", () => {
    const files = { "a.mprog": "G2 I1 F60\nM2" };
    expect(crash("lint a.mprog", files, "Math.atan2 = undefined;").message).toMatch(/not a function/);
  });

  test("says so when its own code is missing", () => {
    const folder = folderWith();
    cpSync(BIN, join(folder, "bin.cjs"));
    const { status, stderr } = spawnSync(process.execPath, [join(folder, "bin.cjs"), "run"], { encoding: "utf8" });
    expect([status, stderr]).toEqual([70, expect.stringMatching(/^internal error: .*\n {2}hint: Install.*\n$/)]);
  });
});
