import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { inShard } from "../../src/cli/dry-run/flags.js";
import { parseMachine } from "../../src/machine/parse.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { varyMachine } from "../../src/machine/variation.js";
import { Tally } from "../../src/report/monte-carlo/tally.js";
import { renderMonteCarlo } from "../../src/report/monte-carlo/text.js";

const seeds = (count) => Array.from({ length: count }, (_, i) => i + 1);
const machineOf = (text) => parseMachine(text, "mprog.toml");

describe("a drawn machine", () => {
  const drawn = seeds(1000).map((seed) => varyMachine(REFERENCE_MACHINE, seed).machine);

  test.for([
    ["piezo gain", ({ axes }) => axes[0].piezo.gainRatio, 1, 0.1],
    ["resonance", ({ axes }) => axes[1].piezo.resonanceRatio, 1, 0.1],
    ["hysteresis", ({ axes }) => axes[2].piezo.hysteresisRatio, 0.12, 0.024],
    ["friction", ({ axes }) => axes[0].screw.frictionBackNm, 0.04231, 0.04231 / 4],
    ["lead error", ({ axes }) => axes[0].screw.leadErrorMm, 0.002, 0.001],
    ["lost motion", ({ axes }) => axes[0].screw.lostMotionMm, 0.0004, 0.0001],
    ["air pressure", ({ room }) => room.airPascals, 99_800, 2000],
    ["air sensor's bias", ({ sensorBias }) => sensorBias.airCelsius, 0, 0.2],
    ["material sensor's bias", ({ sensorBias }) => sensorBias.materialCelsius, 0, 0.1],
  ])("has its %s uniform within the band", ([, valueOf, middle, band]) => {
    const shares = drawn.map(({ simulation }) => (valueOf(simulation) - middle) / band).sort((a, b) => a - b);
    expect(Math.max(-shares[0], shares.at(-1))).toBeLessThanOrEqual(1);
    // Kolmogorov and Smirnov's statistic, against its critical value at 0.1 %.
    const distance = Math.max(...shares.map((share, i) => Math.abs((share + 1) / 2 - (i + 0.5) / shares.length)));
    expect(distance).toBeLessThan(1.95 / Math.sqrt(shares.length));
  });

  test("keeps everything that the controller knows", () => {
    expect({ ...drawn[0], simulation: null }).toEqual({ ...REFERENCE_MACHINE, simulation: null });
  });

  test("varies around what the machine file states, and a band of zero changes that quantity alone", () => {
    const stated = "[simulation.axis.piezo]\ngain = 0.5\n";
    const usual = varyMachine(machineOf(stated), 7);
    expect(Math.abs(usual.machine.simulation.axes[0].piezo.gainRatio - 0.5)).toBeLessThan(0.05);
    const narrowed = varyMachine(machineOf(`${stated}[tolerances]\npiezo_gain = "0 %"`), 7);
    expect(narrowed.machine.simulation.axes[0].piezo.gainRatio).toBe(0.5);
    expect(narrowed.deviations).toEqual(usual.deviations.filter(({ tolerance }) => tolerance !== "piezo_gain"));
  });

  test.for(['friction = "120 %"', "friction = 0.2", 'piezo_gain = "-5 %"', 'room.pressure = "2 C"', 'fricton = "5 %"'])(
    "cannot come from %s",
    (line) => expect(() => machineOf(`[tolerances]\n${line}`)).toThrow(/^mprog.toml:2: /),
  );
});

describe("the tally", () => {
  const expectation = { line: 4, metric: "position", axes: ["X"], section: null, limit: 10, unit: "nm" };
  const run = (seed, values, fault = null) => {
    const expectations = values.map((value) => ({ ...expectation, value, ok: value !== null && value <= 10 }));
    return {
      seed,
      expectations,
      fault,
      unjudged: [],
      unjudgedExpectations: 0,
      ok: !fault && expectations.every(({ ok }) => ok),
    };
  };
  const resultOf = (runs) => {
    const tally = new Tally();
    for (const one of runs) tally.add(one);
    return tally.result(REFERENCE_MACHINE, false);
  };
  const stuck = { code: "settle-timeout", line: 3, message: "Stuck." };
  const runs = [run(1, [4]), run(2, [12]), run(3, [], stuck), run(4, [12]), run(5, [6]), run(6, [], stuck)];

  test("counts a run that faults first as no pass, and names the lowest seed of the worst", () => {
    expect(resultOf(runs)).toMatchObject({
      ...{ ok: false, runs: 6, passed: 2 },
      expectations: [
        { line: 4, ok: false, judged: 4, passed: 2, passRate: 1 / 3, median: 9, worst: { value: 12, seed: 2 } },
      ],
      faults: [{ ...stuck, runs: 2, seed: 3 }],
    });
  });

  test("is the same in any order", () => {
    const orders = fc.shuffledSubarray(runs, { minLength: runs.length });
    const expected = JSON.stringify(resultOf(runs));
    fc.assert(
      fc.property(orders, (order) => JSON.stringify(resultOf(order)) === expected),
      { seed: 8, numRuns: 30 },
    );
  });

  test("takes nothing measured for the worst case", () => {
    expect(resultOf([run(1, [12]), run(2, [null])]).expectations[0].worst).toEqual({ value: null, seed: 2 });
  });

  test("blames the tolerance that the results follow, and none for noise", () => {
    const bias = (seed) => varyMachine(REFERENCE_MACHINE, seed).machine.simulation.sensorBias.airCelsius;
    const result = resultOf(seeds(100).map((seed) => run(seed, [Math.abs(40 * bias(seed)), Math.sin(seed * seed)])));
    expect(result.expectations.map(({ influence }) => influence)).toEqual([
      { tolerance: "sensor_bias.temperature", share: 1 },
      null,
    ]);
  });

  test("is shown with one row for an expect in a loop, and one failure never rounds away", () => {
    const result = resultOf(seeds(2500).map((seed) => run(seed, [1, seed === 77 ? 11 : 2, 3])));
    const text = renderMonteCarlo(result, { file: "a", scope: "", replay: (seed) => `again ${seed}` }, false);
    expect(text.match(/.*line 4.*/g)).toEqual([expect.stringMatching(/FAIL .* >99.9 % +2.0 nm +11.0 nm +77$/)]);
    expect(text).toContain("again 77");
  });
});

test("shards share out every item once, and evenly", () => {
  const property = fc.property(fc.nat(50), fc.integer({ min: 1, max: 12 }), (items, count) => {
    const parts = seeds(count).map((index) => inShard(seeds(items), { index, count }));
    expect(parts.flat().sort((a, b) => a - b)).toEqual(seeds(items));
    expect(parts[0].length - parts.at(-1).length).toBeLessThanOrEqual(1);
  });
  fc.assert(property, { seed: 8 });
});
