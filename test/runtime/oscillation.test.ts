import { existsSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { OscillationDetector } from "../../src/runtime/oscillation.js";
import { ROOT } from "../support/cli.js";
import { flawedStage, randomProgram, ROOM_NAMES, shakenStage } from "../support/random-stages.js";
import { simulate } from "../support/simulate.js";
import { dataSheet, openStage, STAGE } from "../support/stage.js";

const TAU = 2 * Math.PI;
const REST = "G4 P1\nM2";
const MOVE = "G1 X5 F5mm/s\nM2";

/** With the worst true error as a share of the stroke, and the voltages of the last 20 ms. */
async function watch(text, toml, strokeUm, openRig) {
  const volts = [];
  let worstMm = 0;
  function each({ trueMm, referenceMm, piezoVolts }) {
    worstMm = Math.max(worstMm, Math.abs(trueMm[0] - referenceMm[0]), Math.abs(trueMm[1] - referenceMm[1]));
    volts.push(piezoVolts[0]);
  }
  const result = await simulate(text, { toml, each, openRig });
  const hertz = Number(/at ([\d.]+) Hz/.exec(result.fault?.message)?.[1]);
  return { ...result, hertz, worst: (1000 * worstMm) / strokeUm, lastVolts: new Set(volts.slice(-95)) };
}

const runOn = (stage, text) =>
  watch(text, dataSheet(stage), stage.strokeUm ?? STAGE.strokeUm, (setup) => openStage(stage, setup));

function expectSafeStop({ fault, ok, worst, lastVolts }) {
  expect([ok, fault?.code]).toEqual([false, "oscillation"]);
  expect(worst).toBeLessThan(0.1);
  expect(lastVolts.size).toBe(1);
}

const ringing = (hz, damping, more = {}) => ({ modes: [[hz, damping, 1]], ...more });
const later = ({ strokeUm = 40, ...flaw }) => ({ strokeUm, change: { seconds: 0.2, ...flaw } });

describe("an unstable loop is stopped before a tenth of the stroke, and its piezo rests", () => {
  // A lightly damped mode goes unstable near its own frequency; the roots of 0.03s³ + s² + 0.8(1300s + 5e5) are at 38 Hz.
  const FLAWS = [
    ["a flexure that rings", ringing(700, 0.01), 700],
    ["a heavy payload, within a few swings", ringing(250, 0.02), 250],
    ["the same on a stroke of 10 µm", ringing(300, 0.02, { strokeUm: 10 }), 300],
    ["the same on a stroke of 500 µm", ringing(300, 0.02, { strokeUm: 500 }), 300],
    ["a slow amplifier", { amplifierSeconds: 0.03 }, 38],
    ["a limit cycle that the slew rate bounds at 1 %", ringing(600, 0.01, { slewVoltsPerS: 800 }), 600],
  ];

  test.for(FLAWS)("%s", async ([, flaw, hertz]) => {
    for (const result of [await runOn(flaw, REST), await runOn(later(flaw), MOVE)]) {
      expectSafeStop(result);
      expect(Math.abs(result.hertz / hertz - 1)).toBeLessThan(0.2);
      expect(result.fault.message).toMatch(/^X oscillates at .* Hz, by ±.*mprog tune --axis X --measure/);
    }
  });

  test.for([
    ["a long delay", { delayTicks: 8 }],
    ["a delay at which each swing is ten times the last", { delayTicks: 24 }],
    ["a resonance far inside the loop's bandwidth", ringing(70, 0.02)],
    ["an amplifier so slow that only the command swings far", { amplifierSeconds: 0.25 }],
    ["six times the gain", { gain: 6 }],
    ["a reversed sign", { gain: -0.9 }],
    ["a reversed sign on a stroke of 12 µm", { gain: -1.1, strokeUm: 12 }],
  ])("%s", async ([, flaw]) => {
    expectSafeStop(await runOn(flaw, REST));
    expectSafeStop(await runOn(later(flaw), MOVE));
  });

  test("in a room that shakes by 1 % of the stroke", async () => {
    expectSafeStop(await runOn(ringing(650, 0.015, { roomUm: (t) => 0.4 * Math.sin(TAU * 110 * t) }), REST));
  });

  test("in a room that shakes by 3 %, whose beats hide the growth", async () => {
    const roomUm = (t) => 1.2 * Math.sin(TAU * 430 * t);
    expectSafeStop(await runOn({ roomUm, ...later(ringing(800, 0.02)) }, REST));
  });

  test("a reversed sign, long after the move's start has left the error on one side", async () => {
    expectSafeStop(await runOn(flawedStage("reversed sign", 7310, 0.3), MOVE));
  });

  test("the simulator, with a resonance far below the machine file's", async () => {
    expectSafeStop(await watch(MOVE, "simulation.axis.Y.piezo = { resonance = 0.2, gain = 1.5 }", 40));
  });

  test.for([
    ["an outer loop around a slow drive", { driveHz: 6, driveDamping: 0.3, toml: "axis.coarse_pid.ki = 80" }],
    ["stiction", { driveHz: 15, driveDamping: 0.3, frictionUm: 1.5, slidingShare: 0.4 }],
  ])("a screw that hunts, though the piezo hides it: %s", async ([, flaw]) => {
    const result = await runOn({ frictionUm: 0.02, ...flaw }, "G1 X0.003 F0.02mm/s\nG4 P4\nM2");
    expectSafeStop(result);
    expect(result.fault.message).toContain("screw is hunting");
    expect(result.hertz).toBeLessThan(15);
  });

  test.for(["resonance", "reversed sign", "gain"])("seeded stages: %s", async (flaw) => {
    const results = [];
    for (let seed = 10; seed < 20; seed++) results.push(await runOn(flawedStage(flaw, seed), "G4 P0.3\nM2"));
    const stopped = results.filter(({ ok }) => !ok);
    expect(stopped.length).toBeGreaterThan(3);
    stopped.forEach(expectSafeStop);
    expect(results.filter(({ ok, worst }) => ok && worst > 0.01)).toEqual([]);
  });
});

describe("no oscillation is", () => {
  test.for(ROOM_NAMES)("a strong room: %s", async (room) => {
    for (const seed of [1, 2]) expect((await runOn(shakenStage(room, seed), "G4 P0.6\nM2")).fault).toBeNull();
  });

  test.for([30, 120, 250, 700])("a steady tone of a seventh of the stroke at %d Hz", async (hz) => {
    const roomUm = (t) => (t < 0.05 ? 0 : 6 * Math.sin(TAU * hz * t));
    expect((await runOn({ roomUm }, "G4 P0.3\nM2")).fault).toBeNull();
  });

  test.for([0.8, 2, 2.7])("a tone of 3 %% that sets in at a phase of %d", async (phase) => {
    for (const hz of [45, 130, 400]) {
      const roomUm = (t) => (t < 0.05 ? 0 : 1.2 * Math.sin(TAU * hz * (t - 0.05) + phase));
      expect((await runOn({ roomUm }, "G4 P0.2\nM2")).fault).toBeNull();
    }
  });

  test("a slow room that the piezo hides from a coarse laser, which is not frozen either", async () => {
    const stage = { strokeUm: 250, countUm: 0.079, roomUm: (t) => 10 * Math.sin(TAU * 8 * t) };
    expect((await runOn(stage, REST)).fault).toBeNull();
  });

  test("a reversal through ten times the lost motion of the machine file", async () => {
    expect((await runOn({ playUm: 4 }, "G0 X0.3\nG0 X0\nG0 X0.3\nG1 X0 F3mm/s\nM2")).fault).toBeNull();
  });

  test.for([1, 2, 3, 4, 5])("random program %d", async (seed) => {
    expect((await simulate(randomProgram(seed), { toml: 'axes = ["X", "Y"]', seed })).fault).toBeNull();
  });
});

describe("the detector, fed with plain numbers", () => {
  /** The fault's message and the envelope at it, for a 40 µm stroke. With `jitter`, samples come that unevenly. */
  function feed({ rateHz, hz, envelopeMm, seconds, jitter = 0 }) {
    const detector = new OscillationDetector({
      axis: "Z",
      strokeMm: 0.04,
      resolutionMm: 1e-5,
      periodSeconds: 1 / rateHz,
    });
    for (let [i, t] = [0, 0]; t < seconds; i++) {
      t += detector.stepSeconds = (1 + jitter * Math.sin(i * i)) / rateHz;
      detector.planMm = 2 * t;
      detector.errorMm = 1e-5 * Math.round((envelopeMm(t) * Math.cos(TAU * hz * t)) / 1e-5);
      try {
        detector.check();
      } catch ({ message }) {
        return { message, share: envelopeMm(t) / 0.04 };
      }
    }
    return undefined;
  }

  test.for([
    { rateHz: 5000, hz: 2500, doubling: 3 },
    { rateHz: 5000, hz: 2480, doubling: 40 },
    { rateHz: 5000, hz: 700, doubling: 5000 },
    { rateHz: 5000, hz: 2, doubling: 1 },
    { rateHz: 250, hz: 30, doubling: 2, jitter: 0.3 },
    { rateHz: 330, hz: 8, doubling: 10, jitter: 0.3 },
    { rateHz: 50, hz: 690, doubling: 150, jitter: 0.3 },
  ])("stops $hz Hz that doubles in $doubling cycles, at $rateHz samples a second", (signal) => {
    const doublingSeconds = signal.doubling / signal.hz;
    const trip = feed({
      ...signal,
      envelopeMm: (t) => 1e-5 * 2 ** (t / doublingSeconds),
      seconds: 9 * doublingSeconds,
    });
    expect(trip.share).toBeLessThan(0.07);
    if (signal.hz > signal.rateHz / 2) return;
    expect(Number(/^Z oscillates at ([\d.]+) Hz/.exec(trip.message)[1]) / signal.hz).toBeCloseTo(1, 0.6);
  });

  test.for([1, 2])(
    "lets a swing that rises as t to the power %d reach a twentieth of the stroke, and no twelfth",
    (power) => {
      const rising = (share) =>
        feed({ rateHz: 5000, hz: 60, seconds: 1, envelopeMm: (t) => share * 0.04 * t ** power });
      expect(rising(0.05)).toBeUndefined();
      expect(rising(0.08)).toBeDefined();
    },
  );
});

const TOOLS = join(ROOT, "../shared/tools");

describe.skipIf(!existsSync(TOOLS))("the stages of ../shared/tools (skipped without them)", () => {
  afterEach(() => vi.unstubAllEnvs());

  async function accept(name, [low, high], strokeUm) {
    vi.stubEnv("STAGE", name);
    const { default: openRig } = await import(realpathSync(join(TOOLS, "stages.mjs")));
    const piezo = `{ min_voltage = "${low} V", max_voltage = "${high} V", stroke = "${strokeUm} um" }`;
    const text = readFileSync(join(TOOLS, "acceptance.mprog"), "utf8");
    return watch(text, `axes = ["X", "Y"]\naxis.piezo = ${piezo}`, strokeUm, openRig);
  }

  test("flexure stops safely", async () => expectSafeStop(await accept("flexure", [0, 120], 50)));
  test("lever stops safely", async () => expectSafeStop(await accept("lever", [-30, 150], 120)));
  test("stack passes", async () => expect((await accept("stack", [0, 150], 15)).ok).toBe(true));
});
