// Every kind of fault on each maker's stage and on the mixed machines. `npm run bench -- faults` has every example.
import { expect, test } from "vitest";
import { STAGE_FAULT_CASES, faultRun } from "./support/fault-runs.js";
import { FIRST_KINDS, MIXED_KINDS } from "./support/stages.js";

const CASES = STAGE_FAULT_CASES.filter(({ kind }) => [...FIRST_KINDS, ...MIXED_KINDS].includes(kind));

test.for(CASES)("$kind meets $fault, and keeps every promise", async (faultCase) => {
  const { broken, story } = await faultRun(faultCase, 1);
  expect(broken, story).toEqual([]);
});
