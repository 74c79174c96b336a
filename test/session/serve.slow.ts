// `mprog serve` as another program meets it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { BIN, folderWith, mprog } from "../support/cli.js";
import { hostileLines, request } from "./rpc-support.js";

/** An ideal stage, which prints as it goes, and on closing writes down the set points of its X screw. */
const RIG = `import { writeFileSync } from "node:fs";
import { stdout } from "node:process";
console.log("loading");
export default function open() {
  const [trueMm, nextMm, pathMm] = [new Float64Array(3), new Float64Array(3), []];
  stdout.write("half a line");
  setInterval(() => {}, 1000);
  return {
    exchange({ coarseMm, piezoVolts }, sensors) {
      trueMm.set(nextMm);
      coarseMm.forEach((mm, i) => (nextMm[i] = mm + ((piezoVolts[i] - 75) * 0.04) / 150));
      sensors.laserMm.set(trueMm);
      sensors.encoderMm.set(coarseMm);
      if (pathMm.push(coarseMm[0]) % 10 === 0) return new Promise((resolve) => setTimeout(resolve, 2));
    },
    close: () => writeFileSync("path.json", JSON.stringify(pathMm)),
  };
}`;
const PERIOD_SECONDS = 0.0002;

vi.setConfig({ testTimeout: 90_000 });

function serve(flags, cwd = folderWith({ "rig.mjs": RIG })) {
  const child = spawn(process.execPath, [BIN, "serve", ...flags], { cwd });
  onTestFinished(() => void child.kill("SIGKILL"));
  const [messages, waiting, exited] = [[], new Map(), once(child, "exit").then(([status]) => status)];
  const lines = createInterface(child.stdout);
  const server = { child, lines, cwd, messages, exited, stderr: "", call };
  child.stdin.on("error", () => {});
  child.stderr.on("data", (text) => (server.stderr += text));
  lines.on("line", (line) => {
    messages.push(JSON.parse(line));
    waiting.get(messages.at(-1).id)?.(messages.at(-1));
  });
  function call(method, params = undefined) {
    const id = `call ${waiting.size}`;
    child.stdin.write(`${request(id, method, params)}\n`);
    return new Promise((resolve) => waiting.set(id, ({ result, error }) => resolve(result ?? error)));
  }
  return server;
}

async function inMotion() {
  const server = serve(["--rig", "rig.mjs"]);
  const move = server.call("execute", { text: "G1 X40 F2mm/s" });
  await expect.poll(async () => (await server.call("status")).referenceMm.X, { timeout: 60_000 }).toBeGreaterThan(0.3);
  return { server, move };
}

/** From 2 mm/s the screw slows over many ticks, and does not just cease to be commanded. */
function expectControlledStop({ cwd }) {
  const pathMm = JSON.parse(readFileSync(join(cwd, "path.json"), "utf8"));
  const speeds = pathMm.slice(1).map((mm, i) => (mm - pathMm[i]) / PERIOD_SECONDS);
  const slowing = speeds.slice(speeds.findLastIndex((speed) => speed > 1.9));
  expect(pathMm.at(-1)).toBeLessThan(39);
  expect(slowing.filter((speed) => speed > 0.1).length).toBeGreaterThan(20);
  expect(Math.abs(slowing.at(-1))).toBeLessThan(0.01);
}

test.for([
  ["the end of its input", ({ stdin }) => stdin.end(), 0],
  ...["SIGINT", "SIGTERM", "SIGHUP"].map((signal) => [signal, (child) => child.kill(signal), 130]),
])("%s is a controlled stop, and the command under way is answered", async ([, end, status]) => {
  const { server, move } = await inMotion();
  const queued = server.call("execute", { text: "G0 X45" });
  await server.call("status");
  end(server.child);
  expect(await Promise.all([move, queued])).toMatchObject(Array(2).fill({ ok: false, interrupted: true }));
  expect(await server.exited).toBe(status);
  expectControlledStop(server);
  expect(server.stderr).toContain("loading\nhalf a line");
});

test("a client that closes its end of the output gets a controlled stop", async () => {
  const { server } = await inMotion();
  await server.call("subscribe");
  server.child.stdout.destroy();
  expect(await server.exited).toBe(0);
  expectControlledStop(server);
});

test("a client that asks and never reads gets a controlled stop", async () => {
  const { server } = await inMotion();
  server.lines.close();
  server.child.stdin.write(`[${Array(1000).fill(request(1, "status"))}]\n`.repeat(150));
  expect(await server.exited).toBe(2);
  expectControlledStop(server);
  expect(server.stderr).toContain("stopped reading");
});

test("a subscriber hears of the position and of each change of state", async () => {
  const { call, messages } = serve([]);
  await call("execute", { text: "G0 X0.01" });
  expect(messages).toHaveLength(1);
  await call("subscribe", { events: ["status"] });
  await call("execute", { text: "G1 X0.3 F1mm/s" });
  const heard = messages.filter(({ method }) => method === "status").map(({ params }) => params);
  expect(heard.some(({ state, positionMm: { X } }) => state === "running" && X > 0.02 && X < 0.29)).toBe(true);
  expect(heard.at(-1).state).toBe("idle");
});

test("no line ends a real session, or meets a bug", async () => {
  const { child, call, messages, exited } = serve(["--fast"]);
  const lines = fc.sample(hostileLines, { seed: 17, numRuns: Number(process.env.FUZZ_RUNS ?? 600) });
  for (const [at, line] of [...lines, Buffer.alloc(4 * 2 ** 20 + 1, "x")].entries()) {
    child.stdin.write(Buffer.concat([line, Buffer.from("\n")]));
    if (at % 3 === 0) await call("status");
  }
  await Promise.all([call("stop"), call("override", { ratio: 1 }), call("reset")]);
  expect(await call("execute", { text: "G53 G90 G0 X0" })).toMatchObject({ ok: true });
  child.stdin.end();
  expect(await exited).toBe(0);
  const codes = new Set(messages.flat().map(({ error }) => error?.code));
  expect(codes).toEqual(new Set([undefined, 1, -32700, -32600, -32601, -32602]));
});

test("it asks nothing on its input: real hardware needs --yes, and --simulate stands in for it", async () => {
  const cwd = folderWith();
  expect(mprog(["init", "--device", "zaber=emulator"], { cwd }).status).toBe(0);
  const refused = mprog(["serve"], { cwd, input: "y\n" });
  expect([refused.status, refused.stdout, refused.stderr]).toEqual([2, "", expect.stringContaining("--yes")]);

  const { call, child, exited } = serve(["--simulate", "--fast", "--wire-log", "wire.log"], cwd);
  expect(await call("machine")).toMatchObject({ simulated: true });
  expect((await call("execute", { text: "G0 X0.05" })).finalMm.X).toBeCloseTo(0.05, 2);
  child.stdin.end();
  expect(await exited).toBe(0);
  expect(readFileSync(join(cwd, "wire.log"), "utf8")).toContain("get pos");
});

test.for([
  ["the end of its input", ({ stdin }) => stdin.end(), 0],
  ["SIGTERM", (child) => child.kill("SIGTERM"), 130],
])("%s stops the homing that --home has begun", async ([, end, status]) => {
  const cwd = folderWith({ "wire.log": "" });
  mprog(["init", "--device", "zaber=emulator"], { cwd });
  const { child, exited } = serve(["--simulate", "--home", "--wire-log", "wire.log"], cwd);
  const sent = () => readFileSync(join(cwd, "wire.log"), "utf8");
  await expect.poll(sent, { timeout: 60_000 }).toMatch(/ home/);
  end(child);
  expect(await exited).toBe(status);
  expect(sent()).toMatch(/ home[^]* stop/);
  expect(sent()).not.toContain("move abs");
});
