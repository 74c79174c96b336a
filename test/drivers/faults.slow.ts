// Every kind of fault on every follower, at more seeded moments.
import { expect, test } from "vitest";
import { FAULT_CASES, faultRun } from "./support/fault-runs.js";

test.for(FAULT_CASES)("$kind meets $fault, and keeps every promise", async (faultCase) => {
  for (const seed of [2, 3, 4]) {
    const { broken, story } = await faultRun(faultCase, seed);
    expect(broken, story).toEqual([]);
  }
});
