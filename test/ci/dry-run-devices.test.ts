// A dry run of a machine of devices, through the built command.
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { simulate } from "../../src/index.js";
import { prepareDryRun, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { parseMachine } from "../../src/machine/parse.js";
import { devicesToml, OPEN_PIEZO } from "../drivers/support/devices.js";
import { pmacToml } from "../drivers/support/machines.js";
import { stageToml } from "../drivers/support/stages.js";
import { folderWith, mprog } from "../support/cli.js";
import { BENCH, CIRCLE } from "./devices-support.js";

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

test("a quick estimate for point-to-point stages says what it leaves out", () => {
  const cwd = folderWith({ "mprog.toml": stageToml("newport-smc: SMC100CC"), "a.mprog": "G1 X1 F60\nM2\n" });
  expect(mprog(["dry-run", "a.mprog", "--quick"], { cwd }).stdout).toContain("without the links' time");
});
