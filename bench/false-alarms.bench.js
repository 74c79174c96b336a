// Seeded programs on sound emulated devices. It fails if one of them ends in a fault.
import { importSource } from "./support/source.js";

const { HEALTHY_RIGS, healthyRun } = await importSource("test/drivers/support/healthy-runs.ts");
const PROGRAMS = 200;

const table = {};
for (const name of Object.keys(HEALTHY_RIGS)) {
  table[name] = { ok: 0, refused: 0, "false alarms": 0 };
  for (let seed = 1; seed <= PROGRAMS; seed++) {
    const outcome = await healthyRun(name, seed);
    table[name][outcome.code ? "false alarms" : outcome]++;
    if (!outcome.code) continue;
    console.log(`${name}, program ${seed}, line ${outcome.line}: ${outcome.message}`);
    process.exitCode = 1;
  }
}
console.table(table);
