// What the simulator has only where a machine file states it, each against its closed form.
import { expect, test } from "vitest";
import { openSimulator } from "../../../src/drivers/sim/simulator.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { varyMachine } from "../../../src/machine/variation.js";

const TAU = 2 * Math.PI;
const PERIOD = 0.0002;
const IDEAL = {
  "piezo.gain": "1",
  "piezo.resonance": "1",
  "piezo.hysteresis": '"0 %"',
  "piezo.creep": '"0 %"',
  "piezo.dac_bits": "32",
  "screw.lead_error": '"0 nm"',
  "screw.cyclic_error": '"0 nm"',
  "screw.lost_motion": '"0 nm"',
  "screw.drive_counts_per_turn": "1000000000",
  straightness: '"0 nm"',
  pitch: '"0 rad"',
  laser_noise: '"0 nm"',
  periodic_error: '"0 nm"',
};

function machineWith(keys) {
  const lines = Object.entries({ ...IDEAL, ...keys }).map(([key, value]) => `${key} = ${value}`);
  const head = 'axes = ["X", "Y"]\nlaser.resolution = "0.001 nm"\naxis.dead_path = "0 mm"\n[simulation.axis]\n';
  return parseMachine(head + lines.join("\n"), "mprog.toml");
}

/** Drives X by functions of time, in volts from rest and in millimetres. Element n is read at (n + 1) periods. */
function drive(keys, seconds, { volts = (t) => 0 * t, screwMm = (t) => 0 * t } = {}) {
  const rig = openSimulator(machineWith(keys), 1);
  const command = { coarseMm: new Float64Array(2), piezoVolts: new Float64Array(2).fill(75) };
  const sensors = { laserMm: new Float64Array(2), encoderMm: new Float64Array(2) };
  const [x, y, laser, encoder, extension] = [0, 1, 2, 3, 4].map(() => new Float64Array(Math.round(seconds / PERIOD)));
  for (let n = 0; n < x.length; n++) {
    command.piezoVolts[0] = 75 + volts(n * PERIOD);
    command.coarseMm[0] = screwMm(n * PERIOD);
    rig.exchange(command, sensors);
    x[n] = 1e6 * rig.trueMm[0];
    y[n] = 1e6 * rig.trueMm[1];
    laser[n] = 1e6 * sensors.laserMm[0];
    encoder[n] = 1e6 * sensors.encoderMm[0];
    extension[n] = 1e6 * rig.extensionMm(0);
  }
  return { x, y, laser, encoder, extension };
}

const NM_PER_VOLT = 40_000 / 150;
const rms = (list) => Math.sqrt(list.reduce((sum, value) => sum + value * value, 0) / list.length);
const correlation = (list, lag) =>
  list.reduce((sum, value, n) => sum + value * (list[n - lag] ?? 0), 0) / list.length / rms(list) ** 2;
const smooth = (share) => (share >= 1 ? 1 : share <= 0 ? 0 : share - Math.sin(TAU * share) / TAU);

function amplitudeAt(list, hertz) {
  const part = (wave) => list.reduce((sum, value, n) => sum + value * wave(TAU * hertz * n * PERIOD), 0);
  return (2 * Math.hypot(part(Math.cos), part(Math.sin))) / list.length;
}

/** The step response of (2ζωs + ω²) / ((s² + 2ζωs + ω²)·(1 + τs)), by its residues. */
function stepResponse(hertz, zeta, tau, t) {
  const [w, p] = [TAU * hertz, 1 / tau];
  const [decay, ring] = [zeta * w, w * Math.sqrt(1 - zeta * zeta)];
  const lag = -(w * w - 2 * decay * p) / (p * p - 2 * decay * p + w * w);
  const cosine = -1 - lag;
  const sine = (p * lag + decay * cosine) / ring;
  return 1 + lag * Math.exp(-p * t) + Math.exp(-decay * t) * (cosine * Math.cos(ring * t) + sine * Math.sin(ring * t));
}

test("modes add by their shares, on the piezo's own axis and into another, and coupling follows their sum", () => {
  const { x, y, extension } = drive(
    {
      "piezo.damping": "0.03",
      "piezo.amplifier_lag": '"120 us"',
      "piezo.coupling.Y": '"-2 %"',
      "piezo.reaction.Y": '"5 %"',
      "piezo.modes": `[{ frequency = "1750 Hz", damping = 0.02, share = "7 %" },
        { frequency = "400 Hz", damping = 0.05, share = "3 %", into = "Y" }]`,
    },
    0.02,
    { volts: () => 1 },
  );
  const firstHz = Math.sqrt(1.37e7 / 0.217) / TAU;
  x.forEach((nm, n) => {
    const mode = (hertz, zeta) => NM_PER_VOLT * stepResponse(hertz, zeta, 120e-6, n * PERIOD);
    expect(nm).toBeCloseTo(0.93 * mode(firstHz, 0.03) + 0.07 * mode(1750, 0.02), 2);
    expect(y[n]).toBeCloseTo(0.03 * mode(400, 0.05) - 0.02 * nm + 0.05 * (nm - extension[n]), 2);
  });
});

test("a slewing amplifier ramps at its limit, and ends on its exponential", () => {
  const { extension } = drive({ "piezo.slew_rate": '"20 V/ms"' }, 0.003, { volts: () => -30 });
  const rampSeconds = 30 / 20_000 - 65e-6;
  extension.forEach((nm, n) => {
    const t = n * PERIOD;
    const volts = t < rampSeconds ? 20_000 * t : 30 - 20_000 * 65e-6 * Math.exp((rampSeconds - t) / 65e-6);
    expect(nm).toBeCloseTo(-volts * NM_PER_VOLT, 2);
  });
});

test("a resonance moves with the carriage", () => {
  const keys = { "piezo.resonance": "0.4", "piezo.damping": "0.002", "piezo.resonance_shift": '"-20 %"' };
  const { x } = drive(keys, 1.5, { screwMm: (t) => 25 * smooth(t / 0.8), volts: (t) => +(t > 1) });
  const ringing = x.slice(5100, 7100).map((nm) => nm - 25e6 - NM_PER_VOLT);
  const crossings = ringing.filter((nm, n) => nm * ringing[n - 1] < 0).length;
  expect(Math.abs(crossings / 0.8 - 0.4 * 1264.6 * 0.95)).toBeLessThan(2);
});

test("a piezo and a screw have delays of their own", () => {
  const motion = { volts: (t) => 100 * t, screwMm: (t) => t };
  const usual = drive({}, 0.2, motion);
  const late = drive({ "piezo.delay": '"500 us"', "screw.delay": '"0 us"' }, 0.2, motion);
  expect(usual.extension.at(-1) - late.extension.at(-1)).toBeCloseTo(100 * 300e-6 * NM_PER_VOLT, 3);
  expect(Math.abs(late.encoder.at(-1) - usual.encoder.at(-1) - 200)).toBeLessThan(16);
});

test("a bow makes the gain fall toward the highest voltage", () => {
  const { x } = drive({ "piezo.bow": '"10 %"' }, 0.05, { volts: () => 75 });
  expect(x.at(-1)).toBeCloseTo(20_000 * (1 - 0.1 / 2), 1);
});

test.for([0, 1])("a fast drive with %i of acceleration feedforward follows as a continuous cascade does", (share) => {
  const keys = {
    "screw.drive_rate": '"100 kHz"',
    "screw.position_loop": '"100 rad/s"',
    "screw.velocity_loop": '"600 rad/s"',
    "screw.integral_corner": '"50 rad/s"',
    "screw.velocity_feedforward": '"50 %"',
    "screw.acceleration_feedforward": `"${100 * share} %"`,
    "screw.table_mass": '"1 g"',
    "screw.drag": '"0 N*m*s"',
    "screw.friction_forward": '"0 N*m"',
    "screw.friction_back": '"0 N*m"',
  };
  const w = TAU * 50;
  const { x } = drive(keys, 0.4, { screwMm: (t) => 0.001 * Math.sin(w * t) });
  // (ωv·(s + ωi)·(ωp + f·s) + a·s³) / (s³ + ωv·(s + ωi)·(ωp + s)) at s = jω
  const size = (f, a) => Math.hypot(600 * (5000 - f * w * w), 600 * w * (100 + 50 * f) - a * w ** 3);
  expect(amplitudeAt(x.slice(1000), 50) / 1000 / (size(0.5, share) / size(1, 1))).toBeCloseTo(1, 1.7);
});

test("a drive with a finer encoder of its own holds between the counts that it reports", () => {
  const { x, encoder } = drive({}, 0.5, { screwMm: () => 20e-6 });
  expect(x.at(-1)).toBeCloseTo(20, 1);
  expect(encoder.at(-1)).toBeCloseTo(2e6 / 131_072, 6);
});

test("friction that does not repeat moves the motor by its share over the drive's stiffness", () => {
  const keys = { "screw.friction_noise": '{ rms = "5 %", frequency = "10 Hz" }', "screw.drive_rate": '"20 kHz"' };
  const { x } = drive(keys, 8, { screwMm: (t) => t });
  const errorsNm = x.map((nm, n) => nm - 1e6 * (n - 1) * PERIOD).slice(1000);
  // The integral of |s / (s³ + ωv·(s + ωi)·(s + ωp))|² over the noise's spectrum.
  const [wv, wi, wp, corner] = [TAU * 200, TAU * 50, TAU * 40, TAU * 10];
  let variance = 0;
  for (let w = 0.5; w < 5000; w++) {
    const gain = w / Math.hypot(wv * (wi * wp - w * w), wv * w * (wi + wp) - w ** 3);
    variance += (gain ** 2 * 2 * corner) / (Math.PI * (w * w + corner * corner));
  }
  const noiseNmPerS2 = (0.05 * 0.03963 * (2e6 / TAU)) / 6.882e-5;
  expect(rms(errorsNm) / (noiseNmPerS2 * Math.sqrt(variance))).toBeCloseTo(1, 1);
});

test("friction that falls with speed leaves the drive's integrator less to take up", () => {
  const keys = {
    "screw.table_mass": '"1 g"',
    "screw.stiction": '{ share = "50 %", speed = "1 mm/s" }',
    "screw.drag": '"0 N*m*s"',
  };
  // The area under the shortfall is the friction over ωv·ωi·ωp.
  const areaOf = (mmPerS) => {
    const { x } = drive(keys, 0.4, { screwMm: (t) => mmPerS * t });
    return x.reduce((sum, nm, n) => sum + 1e6 * mmPerS * Math.max(0, n - 1) * PERIOD - nm, 0) * PERIOD;
  };
  const slidingNmS = (0.03963 * (2e6 / TAU)) / 6.882e-5 / (TAU ** 3 * 200 * 50 * 40);
  expect(areaOf(0.2) / slidingNmS).toBeCloseTo(1 + 0.5 / 1.04, 1);
  expect(areaOf(2) / slidingNmS).toBeCloseTo(1 + 0.5 / 5, 1);
});

test("harmonics and errors along the travel have the signs and phases that are stated", () => {
  const parabola = (nm) => `[${[-2, -1, 0, 1, 2].map((i) => `"${nm * i * i + 100 * i + 7} nm"`)}]`;
  const keys = {
    "screw.harmonics": '[{ per_turn = 2, amplitude = "300 nm", phase = "40 deg" }]',
    "travel_error.X": parabola(-400),
    "travel_error.Y": parabola(250),
  };
  const { x, y } = drive(keys, 1, { screwMm: (t) => 10.3 * smooth(t / 0.5) });
  const [i, phase] = [10.3 / 25, (40 * TAU) / 360];
  const waveNm = 300 * (Math.sin(TAU * 10.3 + phase) - Math.sin(phase));
  expect(x.at(-1) - 10.3e6).toBeCloseTo(waveNm - 400 * i * i + 100 * i, 0);
  expect(y.at(-1)).toBeCloseTo(250 * i * i + 100 * i, 0);
});

test("wind-up builds exponentially, from where the nut starts in the lost motion", () => {
  const keys = {
    "screw.windup": '{ size = "600 nm", travel = "2 um" }',
    "screw.lost_motion": '"1 um"',
    "screw.start_side": "-1",
  };
  const { x } = drive(keys, 1, { screwMm: (t) => 0.003 * smooth(t / 0.5) });
  expect(x.at(-1)).toBeCloseTo(2000 - 300 * (1 - Math.exp(-1)), -0.5);
});

test("wear adds to the lost motion where the table is", () => {
  const keys = { "screw.lost_motion": '"1 um"', "screw.wear": '["-1 um", "0 um", "1 um"]', "screw.start_side": "0" };
  const { x } = drive(keys, 2, { screwMm: (t) => 20 * smooth(t / 1.5) });
  expect(20e6 - x.at(-1)).toBeCloseTo((1000 + 400) / 2, -1);
});

test("a mode of the table gives way by the acceleration over its frequency squared", () => {
  const motion = { screwMm: (t) => 100 * t * t };
  const soft = drive({ "screw.modes": '[{ frequency = "150 Hz", damping = 0.2, share = "50 %" }]' }, 0.3, motion);
  expect((drive({}, 0.3, motion).x.at(-1) - soft.x.at(-1)) / ((0.5 * 200e6) / (TAU * 150) ** 2)).toBeCloseTo(1, 1.7);
});

const DAHL_LOSS = 0.1 / (1 - Math.exp(-2)) ** 2;

test.for([
  // Gains in a straight line over the swing are Rayleigh's law.
  ["gains = [1, 1.25, 2]", 0.8 / 4 + 0.2 / 16, true],
  ['reach = "25 %"', (1 + DAHL_LOSS * (1 - Math.exp(-4))) / 4 - DAHL_LOSS * (1 - Math.exp(-1)), false],
])("a loop with %s has its width and its branch, and closes only with memory", ([law, atQuarter, closes]) => {
  const keys = { "piezo.hysteresis": '"10 %"', "piezo.bow": '"0 %"', "piezo.law": `{ ${law} }` };
  const levels = [75, -75, 75, -75, 0, 75, 0, -75, -37.5, -60, -37.5];
  const { extension } = drive(keys, levels.length / 100, { volts: (t) => levels[Math.floor(100 * t + 1e-6)] });
  const [low, up, high, down, , quarter, , again] = levels.map((_, i) => extension[50 * i + 45] / 40_000).slice(3);
  expect(high - low).toBeCloseTo(1, 3);
  expect(down - up).toBeCloseTo(0.1, 3);
  expect(quarter - low).toBeCloseTo(atQuarter, 3);
  expect(Math.abs(again - quarter) < 1e-6).toBe(closes);
});

test("from rest, a Bouc-Wen lag with an exponent of 2 is a hyperbolic tangent", () => {
  const keys = { "piezo.hysteresis": '"10 %"', "piezo.bow": '"0 %"', "piezo.law": '{ reach = "20 %", exponent = 2 }' };
  const { extension } = drive(keys, 0.03, { volts: (t) => 15 * (1 + Math.floor(100 * t + 1e-6)) });
  const [a, b, c] = [45, 95, 145].map((tick) => extension[tick]);
  const [ta, tb, tc] = [0.5, 1, 1.5].map(Math.tanh);
  expect((b - 2 * a) / (c - 3 * a)).toBeCloseTo((tb - 2 * ta) / (tc - 3 * ta), 3);
});

test.for(["{}", "{ gains = [1, 2], exponent = 2 }", "{ gains = [1, 1] }", "{ gains = [1, 3, 2] }"])(
  "a law of %s is refused",
  (law) => expect(() => machineWith({ "piezo.law": law })).toThrow(/piezo\.law must have/),
);

test("the floor moves the tool, with its RMS and its corner or resonance", () => {
  const lag = drive({ floor: '[{ rms = "5 nm", frequency = "100 Hz" }]' }, 10);
  expect(rms(lag.x) / 5).toBeCloseTo(1, 1);
  expect(correlation(lag.x, 8)).toBeCloseTo(Math.exp(-TAU * 100 * 8 * PERIOD), 1);
  expect(Math.abs(lag.laser.at(-1) - lag.x.at(-1))).toBeLessThan(0.01);
  const { x } = drive({ floor: '[{ rms = "8 nm", frequency = "250 Hz", damping = 0.1 }]' }, 10);
  expect(rms(x) / 8).toBeCloseTo(1, 1);
  expect(correlation(x, 10)).toBeCloseTo(-Math.exp(-0.1 * Math.PI), 1);
});

test("turbulence moves the reading and not the tool", () => {
  const { x, laser } = drive({ turbulence: '[{ rms = "3 nm", frequency = "100 Hz" }]' }, 5);
  expect(rms(laser) / 3).toBeCloseTo(1, 1);
  expect(rms(x)).toBe(0);
});

test("a tone has its amplitude, and its frequency wanders by the stated RMS", () => {
  const steady = drive({ tones: '[{ frequency = "30 Hz", amplitude = "20 nm" }]' }, 1);
  expect(amplitudeAt(steady.x, 30)).toBeCloseTo(20, 6);
  const tones = '[{ frequency = "500 Hz", amplitude = "20 nm", wander = "2 %", wander_time = "30 ms" }]';
  const { x } = drive({ tones }, 10);
  const rises = Array.from(x).flatMap((nm, n) => (nm >= 0 && x[n - 1] < 0 ? [n - nm / (nm - x[n - 1])] : []));
  expect(rms(rises.slice(1).map((n, i) => 10 / (n - rises[i]) - 1)) / 0.02).toBeCloseTo(1, 0.7);
});

test("the tolerance of the screw's error scales stated errors along the axis, and none across it", () => {
  const list = '["0 nm", "100 nm"]';
  const harmonics = '[{ per_turn = 1, amplitude = "100 nm", phase = "0 deg" }]';
  const stated = machineWith({ "travel_error.X": list, "travel_error.Y": list, "screw.harmonics": harmonics });
  const { machine, deviations } = varyMachine(stated, 1);
  const { value } = deviations.find(({ tolerance, axis }) => tolerance === "screw_error" && axis === "X");
  const [{ travelErrorsMm, screw }] = machine.simulation.axes;
  expect(1e6 * travelErrorsMm.X[1]).toBeCloseTo(100 + value, 9);
  expect(1e6 * screw.harmonics[0].amplitudeMm).toBeCloseTo(100 + value, 9);
  expect(1e6 * travelErrorsMm.Y[1]).toBeCloseTo(100, 9);
});
