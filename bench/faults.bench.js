// Seeded faults at seeded moments, on every follower. It fails if a run hangs, passes falsely, leaves something moving
// or switched on that could be reached, or gives a broken trace. FAULT_RUNS and FAULT_SEED choose other runs,
// and STAGE_SEEDS how often each fault comes to each maker's stage.
import { importSource } from "./support/source.js";

const { FAULT_CASES, STAGE_FAULT_CASES, faultRun } = await importSource("test/drivers/support/fault-runs.ts");
const RUNS = Number(process.env.FAULT_RUNS ?? 10_000);
const FIRST_SEED = Number(process.env.FAULT_SEED ?? 1);
const STAGE_SEEDS = Number(process.env.STAGE_SEEDS ?? 3);
const ENDS = { 0: "passed", 1: "failed an expect", 3: "faulted", 70: "internal error", 130: "interrupted" };

const rigs = {};
const codes = {};
// Ctrl-C gives the counts so far.
let interrupted = false;
process.once("SIGINT", () => (interrupted = true));
const rounds = (cases, length) =>
  Array.from({ length }, (_, run) => [cases[run % cases.length], FIRST_SEED + Math.floor(run / cases.length)]);
const runs = [...rounds(FAULT_CASES, RUNS), ...rounds(STAGE_FAULT_CASES, STAGE_SEEDS * STAGE_FAULT_CASES.length)];
for (const [faultCase, seed] of runs) {
  if (interrupted) break;
  const { kind } = faultCase;
  const { status, code, broken, story } = await faultRun(faultCase, seed);
  rigs[kind] ??= Object.fromEntries(["runs", ...Object.values(ENDS), "broke a promise"].map((column) => [column, 0]));
  rigs[kind].runs++;
  rigs[kind][ENDS[status]]++;
  if (code) (codes[code] ??= {})[kind] = (codes[code][kind] ?? 0) + 1;
  if (broken.length === 0) continue;
  rigs[kind]["broke a promise"]++;
  console.log(`Not kept: ${broken.join(", ")}. ${story}`);
  process.exitCode = 1;
}
console.table(rigs);
console.table(codes);
