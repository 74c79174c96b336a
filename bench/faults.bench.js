// Seeded faults at seeded moments, on every follower. It fails if a run hangs, passes falsely, leaves something moving
// or switched on that could be reached, or gives a broken trace. FAULT_RUNS and FAULT_SEED choose other runs.
import { importSource } from "./support/source.js";

const { ALL_FAULT_CASES: FAULT_CASES, faultRun } = await importSource("test/drivers/support/fault-runs.ts");
const RUNS = Number(process.env.FAULT_RUNS ?? 10_000);
const FIRST_SEED = Number(process.env.FAULT_SEED ?? 1);
const ENDS = { 0: "passed", 1: "failed an expect", 3: "faulted", 70: "internal error", 130: "interrupted" };

const rigs = {};
const codes = {};
// Ctrl-C gives the counts so far.
let interrupted = false;
process.once("SIGINT", () => (interrupted = true));
for (let run = 0; run < RUNS && !interrupted; run++) {
  const faultCase = FAULT_CASES[run % FAULT_CASES.length];
  const { kind } = faultCase;
  const { status, code, broken, story } = await faultRun(faultCase, FIRST_SEED + Math.floor(run / FAULT_CASES.length));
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
