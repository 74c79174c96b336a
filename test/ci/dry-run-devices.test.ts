// A dry run of a machine of devices, through the built command.
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { simulate } from "../../src/index.js";
import { prepareDryRun, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { parseMachine } from "../../src/machine/parse.js";
import { devicesToml, laser, OPEN_PIEZO, screw } from "../drivers/support/devices.js";
import { pmacToml } from "../drivers/support/machines.js";
import { folderWith, mprog } from "../support/cli.js";

const AXIS = [screw(), OPEN_PIEZO, laser()];
const BENCH = devicesToml({ X: AXIS, Y: AXIS });
const CIRCLE = "G3 X0 Y0 I0.05 J0 F1mm/s\nexpect contour <= 100nm\nM2\n";

async function dryRun(toml, source, options = {}) {
  return runJob(await prepareDryRun(programFromText(source), parseMachine(toml, "mprog.toml")), options);
}

test("a circle that mprog's own servo holds fails on devices that cannot", async () => {
  const cwd = folderWith({ "mprog.toml": BENCH });
  expect((await simulate(join(cwd, "a.mprog"), { text: CIRCLE })).ok).toBe(true);
  expect(await dryRun(BENCH, CIRCLE)).toMatchObject({ ok: false, emulated: true, expectations: [{ ok: false }] });
});

test.for([
  ["queued", BENCH],
  ["timed", pmacToml()],
])("the same seed gives the same samples on a %s machine, and another seed others", async ([, toml]) => {
  async function samples(seed) {
    const rows = [];
    const tick = ({ seconds, measuredMm, piezoVolts }) => rows.push([seconds, measuredMm[0], piezoVolts[0]]);
    await dryRun(toml, "G1 X0.05 F1mm/s\nM2", { seed, observers: [{ tick }] });
    return JSON.stringify(rows);
  }
  const first = await samples(1);
  expect([first === (await samples(1)), first === (await samples(2))]).toEqual([true, false]);
});

test("it opens no port", async () => {
  let connections = 0;
  const server = createServer(() => connections++).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const toml = BENCH.replace("mem/pi", `tcp://127.0.0.1:${server.address().port}`);
  expect([(await dryRun(toml, "G1 X0.01 F60\nM2")).ok, connections]).toEqual([true, 0]);
});

test("Monte Carlo runs, the report and JUnit each say what they ran on", () => {
  const cwd = folderWith({ "mprog.toml": BENCH, "a.mprog": CIRCLE });
  const many = (threads) =>
    mprog(["dry-run", "a.mprog", "--runs", "3", "--threads", threads, "--format", "json"], { cwd });
  const [one, two] = [many("1").stdout, many("2").stdout];
  expect(JSON.parse(one)).toMatchObject([{ rig: "devices", emulated: true, runs: 3, passed: 0 }]);
  expect(two).toBe(one);
  const { status, stdout } = mprog(["dry-run", "a.mprog", "--report", "a.html", "--format", "junit"], { cwd });
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/on the emulated devices \(grbl, pi-gcs, umd\)[^]*<failure/),
  ]);
  expect(readFileSync(join(cwd, "a.html"), "utf8")).toContain(
    "Run on the emulated devices (grbl, pi-gcs, umd), seed 1",
  );
});

test("devices on tcp:// ports are emulated on the loopback address, and run over real sockets", () => {
  const toml = devicesToml({ X: [OPEN_PIEZO, laser()] })
    .replace("mem/pi", "tcp://127.0.0.1:1")
    .replace("mem/umd", "tcp://127.0.0.1:2");
  const cwd = folderWith({
    "mprog.toml": toml,
    "a.mprog": "G1 X2um F100um/s\nsettle within=30nm for=20ms timeout=5s\nM2\n",
  });
  const { stdout } = mprog(["emulate", "--", "run", "a.mprog", "--yes", "--format", "json", "--wire-log", "wire.log"], {
    cwd,
  });
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, finalMm: { X: expect.closeTo(0.002, 4) } });
  expect(readFileSync(join(cwd, "wire.log"), "utf8")).toMatch(/ tcp:\/\/127\.0\.0\.1:\d{4,5} > SVA 1 /);
});

test("a socket on which nothing listens is a fault that names the machine file's line", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const path = `tcp://127.0.0.1:${server.address().port}`;
  await once(server.close(), "close");
  const cwd = folderWith({ "mprog.toml": devicesToml({ X: [OPEN_PIEZO] }).replace("mem/pi", path) });
  expect(mprog(["check"], { cwd })).toMatchObject({
    status: 3,
    stderr: expect.stringContaining(`mprog.toml:4: Cannot open ${path}: nothing listens there`),
  });
});

test("the links jitter as a real host's do, so that a fine step is not shown as flawless", async () => {
  const { loop } = await dryRun(BENCH, "move fine X100nm F5um/s\nG4 P0.3\nM2");
  // A period is the difference of two arrivals, each even over ±1 ms: √(2/3) ms, less where one waits for another.
  expect(loop.jitterMs).toBeGreaterThan(0.5);
  expect(loop.jitterMs).toBeLessThan(0.9);
});

test("a plan alone does not claim to have run on the devices", () => {
  const cwd = folderWith({ "mprog.toml": BENCH, "a.mprog": CIRCLE });
  const quick = (format) => mprog(["dry-run", "a.mprog", "--quick", "--format", format], { cwd }).stdout;
  expect(JSON.parse(quick("json"))).toMatchObject([{ ok: true, rig: "sim" }]);
  expect(quick("text")).toContain("the devices may take longer");
  expect(quick("junit")).not.toContain("emulated");
});
