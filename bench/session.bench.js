// A session on the simulator, as a client of `mprog serve` sees it: how soon it answers, and whether its memory stays flat.
// `node bench/session.bench.js 0.02` tries it at that share of the full size, and judges nothing.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { writeRaster } from "./support/programs.js";

const BIN = join(import.meta.dirname, "../dist/bin.cjs");
const SCALE = Number(process.argv[2] ?? 1);
const MOST_STATUS_MS = 5;
const MOST_ADDED_MS = 10;
const MOST_GROWTH_MB = 2;
/** Typed arrays are freed some time after the collection that finds them dead. */
const MEMORY_ON_REQUEST = `process.on("message", () => (gc(), setTimeout(() => (gc(), process.send(process.memoryUsage())), 100)));
process.channel.unref();`;

const scaled = (count) => Math.ceil(count * SCALE);
const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

async function withServer(flags, use) {
  const words = ["--expose-gc", "--import", `data:text/javascript,${MEMORY_ON_REQUEST}`, BIN, "serve", ...flags];
  const child = spawn(process.execPath, words, { cwd, stdio: ["pipe", "pipe", "inherit", "ipc"] });
  const waiting = new Map();
  let lastId = 0;
  createInterface(child.stdout).on("line", (line) => {
    const reply = JSON.parse(line);
    waiting.get(reply.id)?.(reply);
    waiting.delete(reply.id);
  });
  async function call(method, params) {
    child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id: ++lastId, method, params })}\n`);
    const { result, error } = await new Promise((resolve) => waiting.set(lastId, resolve));
    if (error || (result.ok === false && !result.interrupted)) throw new Error(JSON.stringify(error ?? result));
    return result;
  }
  try {
    await call("subscribe");
    await use(call, async () => (child.send("memory"), (await once(child, "message"))[0]));
  } finally {
    child.stdin.end();
    await once(child, "exit");
  }
}

function show(what, timesMs, mostMs) {
  const [median, high, worst] = [0.5, 0.99, 1].map((share) => quantile(timesMs, share).toFixed(2));
  console.log(`${what}: median ${median} ms, 99th percentile ${high} ms, worst ${worst} ms, of ${timesMs.length}`);
  if (SCALE === 1 && high > mostMs) process.exitCode = 1;
}

/** Uneven gaps, so that the requests meet the server in every phase of its work. */
async function statusTimesMs(call, isDone) {
  const timesMs = [];
  while (!isDone(timesMs.length)) {
    await sleep(1 + ((timesMs.length * 0.618) % 1) * 4);
    const startMs = performance.now();
    await call("status");
    timesMs.push(performance.now() - startMs);
  }
  return timesMs;
}

async function latency(call) {
  const isEnough = (count) => count >= scaled(3000);
  await call("execute", { text: "enable edlen" });
  show("status at rest", await statusTimesMs(call, isEnough), MOST_STATUS_MS);

  const move = call("execute", { text: "G1 X40 Y40 F0.2mm/s" });
  show("status in motion", await statusTimesMs(call, isEnough), MOST_STATUS_MS);

  const lines = 1000 * scaled(1000);
  writeRaster(join(cwd, "raster.mprog"), lines);
  const [startMs, before] = [performance.now(), await call("status")];
  let isLinted = false;
  const lint = call("lint", { file: "raster.mprog" }).finally(() => (isLinted = true));
  show(`status in motion while ${lines} lines are linted`, await statusTimesMs(call, () => isLinted), MOST_STATUS_MS);
  const [seconds, after] = [(performance.now() - startMs) / 1000, await call("status")];
  if (after.state !== "running" || (await lint).length > 0) throw new Error("The move or the lint has gone wrong.");
  console.log(
    `  the lint took ${seconds.toFixed(2)} s, in which the servo ran ${(after.seconds - before.seconds).toFixed(2)} s`,
  );
  await Promise.all([call("stop"), move]);

  // A dwell's length is known without the session's word for it, so it also shows a delay that `seconds` includes.
  const dwellMs = 10;
  const [addedToDwell, addedToMove] = [[], []];
  for (let i = 0; i < scaled(500); i++) {
    const [moveMs, { seconds }] = await timed(() => call("execute", { text: `G91 G1 X${i % 2 ? -1 : 1}um F1mm/s` }));
    addedToMove.push(moveMs - 1000 * seconds);
    addedToDwell.push((await timed(() => call("execute", { text: `G4 P${dwellMs}ms` })))[0] - dwellMs);
  }
  show("added to a move of 1 um, over its result's seconds", addedToMove, MOST_ADDED_MS);
  show(`added to a dwell of ${dwellMs} ms`, addedToDwell, MOST_ADDED_MS);
}

async function timed(work) {
  const startMs = performance.now();
  const result = await work();
  return [performance.now() - startMs, result];
}

async function endurance(call, memory) {
  const commands = scaled(100_000);
  const dwellSeconds = (8 * 3600) / 100_000;
  const samples = [];
  await call("execute", { text: "enable edlen" });
  for (let i = 1; i <= commands; i++) {
    const scan = i % 100 === 0 ? "scan line X length=1um points=3 dwell=1ms\n" : "";
    const text = `#<turn> = ${i}\nmark "turn ${i}"\nG1 X${i % 7}um Y${i % 5}um F1mm/s\n${scan}G4 P${dwellSeconds}\nexpect position <= 1um`;
    await call("execute", { text });
    if (i % Math.ceil(commands / 10) === 0) samples.push(await memory());
  }
  const hours = (await call("status")).seconds / 3600;
  const heldMb = samples.map(({ heapUsed, external }) => (heapUsed + external) / 1e6);
  console.log(`${commands} commands in ${hours.toFixed(2)} simulated hours; after each tenth of them:`);
  console.log(`  held after a collection, MB: ${heldMb.map((mb) => mb.toFixed(1)).join(" ")}`);
  console.log(`  resident, MB: ${samples.map(({ rss }) => (rss / 1e6).toFixed(0)).join(" ")}`);
  if (SCALE === 1 && heldMb.at(-1) - heldMb[0] > MOST_GROWTH_MB) process.exitCode = 1;
}

const cwd = mkdtempSync(join(tmpdir(), "mprog-bench-"));
try {
  await withServer([], latency);
  await withServer(["--fast"], endurance);
} finally {
  rmSync(cwd, { recursive: true });
}
