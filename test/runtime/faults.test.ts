import fc from "fast-check";
import { expect, test } from "vitest";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { simulate } from "../support/simulate.js";

const MOVE = "enable edlen\nG4 P0.1\nG1 X20 Y10 F20mm/s\nG1 X0 Y0\nM2";

/** The simulator as a rig module, with something done to its sensors. */
function tampered(tamper, seen = () => {}) {
  return () => {
    const simulator = openSimulator(REFERENCE_MACHINE, 1);
    let ticks = 0;
    return {
      exchange(command, sensors) {
        seen(command);
        simulator.exchange(command, sensors);
        return tamper(sensors, ++ticks);
      },
    };
  };
}

test.for([
  ["laser-lost", 'simulation.beam_lost_at = "0.6 s"'],
  ["laser-frozen", 'simulation.laser_frozen_at = "0.6 s"'],
  ["following-error", 'simulation.axis.X.screw.jam_at = "8 mm"'],
])("%s stops the plan on its path, within its limits, and names the line", async ([code, toml]) => {
  const plan = [];
  const { fault, ok } = await simulate(MOVE, { toml, each: ({ referenceMm }) => plan.push([...referenceMm]) });
  expect(ok).toBe(false);
  expect(fault).toMatchObject({ code, line: 3 });
  const steps = plan.slice(1).map(([x], i) => x - plan[i][0]);
  const hardest = Math.max(...steps.slice(1).map((step, i) => Math.abs(step - steps[i]))) / 0.0002 ** 2;
  expect(hardest).toBeLessThanOrEqual(200.001);
  expect(steps.at(-1)).toBe(0);
  expect(plan.at(-1)[0]).toBeLessThan(12);
  expect(plan.every(([x, y]) => Math.abs(x - 2 * y) < 1e-9)).toBe(true);
});

test("a screw that sticks 30 µm short saturates the piezo, and the fault gives the error left", async () => {
  const toml = 'simulation.axis.X.screw.jam_at = "0.97 mm"';
  const { fault, seconds } = await simulate("G1 X1 F5mm/s\nsettle within=20nm for=20ms timeout=60s\nM2", { toml });
  expect(fault.code).toBe("piezo-saturated");
  expect(Number(/with ([\d.]+) µm of error left/.exec(fault.message)[1])).toBeCloseTo(10, -0.7);
  expect(seconds).toBeLessThan(1);
});

test("a settle that cannot be met times out at its line", async () => {
  const toml = 'simulation.axis.laser_noise = "60 nm"';
  const { fault, seconds } = await simulate("G4 P0.1\nsettle within=10nm for=100ms timeout=0.3s\nG0 X1\nM2", { toml });
  expect(fault).toMatchObject({ code: "settle-timeout", line: 2 });
  expect(seconds).toBeCloseTo(0.4, 1);
});

test("a rig that throws ends the run with its reason", async () => {
  const openRig = tampered((_, ticks) => (ticks === 900 ? Promise.reject(new Error("USB gone")) : undefined));
  const { fault } = await simulate(MOVE, { openRig });
  expect(fault).toMatchObject({ code: "rig-failed", line: 3, message: expect.stringContaining("USB gone") });
});

test("a rig that will not open leaves no claim about where the tool is", async () => {
  const result = await simulate(MOVE, { openRig: () => Promise.reject(new Error("no card")) });
  expect([result.fault.code, result.finalMm, result.axes]).toEqual(["rig-failed", {}, {}]);
});

test("a laser wired backwards faults rather than run away", async () => {
  const openRig = tampered((sensors) => void (sensors.laserMm[0] *= -1));
  const { fault, seconds } = await simulate(MOVE, { openRig });
  expect(fault).toMatchObject({ code: "oscillation", message: expect.stringContaining("laser counts up") });
  expect(seconds).toBeLessThan(0.5);
});

test("whatever the sensors say, a rig gets only finite set points and volts within its limits", async () => {
  const lie = fc.record({
    tick: fc.integer({ min: 1, max: 600 }),
    lasts: fc.constantFrom(1, 5, Infinity),
    sensor: fc.constantFrom(
      "laserMm",
      "encoderMm",
      "airCelsius",
      "airPascals",
      "airHumidityPercent",
      "materialCelsius",
    ),
    value: fc.constantFrom(NaN, Infinity, -Infinity, 1e308, -1e308, 1e6, 0.05, -0.05, 0),
  });
  const program = `enable edlen\nenable thermal cte=11.5ppm/K\nset pid coarse ki=20\nG1 X0.3 F5mm/s\nM2`;
  const property = fc.asyncProperty(lie, async ({ tick, lasts, sensor, value }) => {
    let sound = true;
    const openRig = tampered(
      (sensors, ticks) => {
        if (ticks < tick || ticks >= tick + lasts) return;
        if (sensor.endsWith("Mm")) sensors[sensor][0] = value;
        else sensors[sensor] = value;
      },
      ({ coarseMm, piezoVolts }) => {
        sound &&= coarseMm.every((mm) => Math.abs(mm) < 0.7) && piezoVolts.every((volts) => volts >= 0 && volts <= 150);
      },
    );
    await simulate(program, { openRig });
    return sound;
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 60) });
});

test("a hold at any tick ends where the run would have, within the usual error", async () => {
  const program = "enable edlen\nG1 X0.5 F5mm/s\nM8\nG4 P0.05\nG3 X0.5 Y1 J0.5\nG4 P0.05\nM2";
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 2900 }), async (holdTick) => {
    const operator = { holding: false, stopping: false, feedOverride: 1, attend() {} };
    let ticks = 0;
    const each = () => void (operator.holding = ++ticks >= holdTick && ticks < holdTick + 200);
    const { ok, finalMm, axes } = await simulate(program, { operator, each });
    expect(ok).toBe(true);
    expect(Math.hypot(finalMm.X - 0.5, finalMm.Y - 1)).toBeLessThan(15e-6);
    expect(Math.max(axes.X.trackingPeakNm, axes.Y.trackingPeakNm)).toBeLessThan(120);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

/** What a rig module is told of its outputs in a run that `trouble` may cut short, 0.3 s in. */
async function outputsOf(trouble, refuses = () => false) {
  const words = [];
  const operator = { holding: false, stopping: false, feedOverride: 1, attend() {} };
  const plan = [];
  const open = tampered((sensors, ticks) => (ticks > 1500 ? trouble(sensors, operator) : undefined));
  function output(word) {
    words.push(word.op === "spindle" ? word.direction : word.flood ? "wet" : "dry");
    // The tick that lands on the end point may still cover a fraction of a nanometre.
    if (Math.abs(plan.at(-1) - plan.at(-2)) > 1e-6) words.push("in motion");
    if (refuses(word)) throw new Error("relay stuck");
  }
  const each = ({ referenceMm }) => plan.push(referenceMm[0]);
  const result = await simulate(`M3 S100 M8\n${MOVE}`, { openRig: () => ({ ...open(), output }), operator, each });
  return { words, ...result };
}

test.for([
  ["its end", () => {}, { ok: true }],
  ["a fault", (sensors) => void sensors.laserMm.fill(NaN), { fault: { code: "laser-lost" } }],
  ["a stop", (_, operator) => void (operator.stopping = true), { interrupted: true, fault: null }],
])("after %s, a rig module's spindle and coolant are switched off, once and at rest", async ([, trouble, result]) => {
  expect(await outputsOf(trouble)).toMatchObject({ ...result, words: ["cw", "wet", "off", "dry"] });
});

test("a spindle that will not switch off after a stop is a fault, and the coolant still is switched off", async () => {
  const stop = (_, operator) => void (operator.stopping = true);
  expect(await outputsOf(stop, ({ direction }) => direction === "off")).toMatchObject({
    fault: { code: "output-failed", message: expect.stringContaining("relay stuck") },
    words: ["cw", "wet", "off", "dry"],
  });
});
