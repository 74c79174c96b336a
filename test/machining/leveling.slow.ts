import { describe, expect, test } from "vitest";
import { simulate, values } from "../support/simulate.js";
import { X_ONLY } from "./support.js";
import { ARCSEC, EXPECT, example, level } from "./leveling-support.js";

describe("the published experiment", () => {
  test("unleveled, 50 mm of travel moves the table by ±500 nm and 1.4 arcsec", async () => {
    const [lows, highs] = [0, 1].map(() => [0, 0, 0]);
    const each = ({ table }) =>
      table.truePose.forEach((it, i) => ([lows[i], highs[i]] = [Math.min(lows[i], it), Math.max(highs[i], it)]));
    const { leveling, expectations } = await level(`G0 X-25\nG1 X25 F3000\n${EXPECT}`, { each });
    expect((highs[0] - lows[0]) * 1e6).toBeCloseTo(1000, 0);
    expect((highs[1] - lows[1]) / ARCSEC).toBeCloseTo(1.4, 2);
    expect(leveling.locked).toBe(false);
    expect(expectations.map(({ ok }) => ok)).toEqual([false, false, false]);
  });

  test("leveled, the true errors are within half the published ones", async () => {
    const squares = [0, 0, 0];
    let ticks = 0;
    const each = ({ table, motion }) => {
      if (motion?.op !== "line") return;
      ticks++;
      for (let i = 0; i < 3; i++) squares[i] += table.truePose[i] ** 2;
    };
    const result = await simulate(example("level.mprog"), { toml: X_ONLY + example("mprog.toml"), specimen: 2, each });
    const threeSigma = [1e-6, ARCSEC, ARCSEC].map((unit, i) => (3 * Math.sqrt(squares[i] / ticks)) / unit);
    [5, 0.05, 0.03].forEach((limit, i) => {
      expect(threeSigma[i]).toBeLessThan(limit);
      expect(values(result)[i] / threeSigma[i]).toBeCloseTo(1, 1);
    });
    expect(result).toMatchObject({ ok: true, leveling: { locked: true, judgedOn: "true" } });
  });
});
