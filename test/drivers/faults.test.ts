// Every kind of fault on every follower, at a few seeded moments. `npm run bench -- faults` makes 10 000 such runs.
import { expect, test } from "vitest";
import { FAULT_CASES, faultRun } from "./support/fault-runs.js";

test.for(FAULT_CASES)("$kind meets $fault, and keeps every promise", async (faultCase) => {
  for (const seed of [1, 2, 3]) {
    const { broken, story } = await faultRun(faultCase, seed);
    expect(broken, story).toEqual([]);
  }
});

test("a PMAC's laser that freezes among the polls of the last position is no pass", async () => {
  expect(await faultRun({ kind: "pmac", fault: "a frozen laser" }, 26)).toMatchObject({ code: "laser-frozen" });
});
