// Every kind of fault on every follower, at one seeded moment. `npm run bench -- faults` makes 10 000 such runs.
import { expect, test } from "vitest";
import { FAULT_CASES, faultRun } from "./support/fault-runs.js";

test.concurrent.for(FAULT_CASES)("$kind meets $fault, and keeps every promise", async (faultCase) => {
  const { broken, story } = await faultRun(faultCase, 1);
  expect(broken, story).toEqual([]);
});

// A laser that freezes in the last few readings, and a motor that trips between the check and the way to zero.
test.for([
  ["pmac", "a frozen laser", 26, "laser-frozen"],
  ["module", "a frozen laser", 153, "laser-frozen"],
  ["module", "a frozen laser", 172, "laser-frozen"],
  ["pmac", "a limit or amplifier fault", 39, "amplifier-fault"],
])("%s does not pass with %s at moment %d", async ([kind, fault, seed, code]) => {
  expect(await faultRun({ kind, fault }, seed)).toMatchObject({ code, broken: [] });
});
