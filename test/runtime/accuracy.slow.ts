// Peak true error on the reference machine, in the runs that are long.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { trackingNm } from "./accuracy-support.js";

const published = readdirSync(join(ROOT, "programs/published")).map((name) => `published/${name}`);

test.for([1, 2, 3])("on specimen %i, a circle of 1 mm radius at 0.5 mm/s stays within 40 nm", async (specimen) => {
  const options = { specimen, seed: 10 + specimen };
  expect(await trackingNm("G0 X1", "G3 X1 Y0 I-1 J0 F0.5mm/s", options)).toBeLessThan(40);
});

test("a 45 mm line at 1 mm/s stays within 40 nm", async () => {
  expect(await trackingNm("", "G1 X45 F1mm/s")).toBeLessThan(40);
});

test.for(["align.mprog", "fine-circle.mprog", ...published])("programs/%s meets what it expects", async (name) => {
  const text = readFileSync(join(ROOT, "programs", name), "utf8").replaceAll("../tables", "tables");
  for (const seed of [1, 2]) {
    const { expectations, ok } = await simulate(text, { seed });
    expect(expectations.length).toBeGreaterThan(0);
    expect(ok).toBe(true);
  }
});
