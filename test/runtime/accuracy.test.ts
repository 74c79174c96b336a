// Peak true error on the reference machine, with Edlén on and no error map.
import { describe, expect, test } from "vitest";
import { simulate } from "../support/simulate.js";
import { errorsNm, trackingNm } from "./accuracy-support.js";

const PUBLISHED_GAINS = "set pid kp=0.01 ki=800 kd=5e-7";

describe.for([1, 2, 3])("on specimen %i", (specimen) => {
  const options = { specimen, seed: 10 + specimen };

  test("the tool rests within 10 nm anywhere in the travel", async () => {
    const places = ["X40", "X-50 Y50 Z-50", "X50 Y-13.7 Z50"];
    const body = places.map((to) => `G0 ${to}\nG4 P0.1\nmark "m"\nG4 P1\nexpect tracking <= 10nm`).join("\n");
    expect(Math.max(...(await errorsNm(body, options)))).toBeLessThan(10);
  });

  test("a 45 mm line at 10 mm/s, there and back, stays within 40 nm", async () => {
    expect(await trackingNm("", "G1 X45 F10mm/s\nG4 P0.1\nX0", options)).toBeLessThan(40);
  });

  test("a 100 mm rapid stays within 250 nm, and has settled 20 ms after it", async () => {
    const rapid = 'G0 X-50\nG4 P0.2\nmark "m"\nG0 X50\nG4 P20ms\nexpect tracking <= 1mm';
    const [moving, settled, then] = await errorsNm(
      `${rapid}\nmark "m"\nexpect position <= 1mm\nG4 P0.3\nexpect tracking <= 1mm`,
      options,
    );
    expect(moving).toBeLessThan(250);
    expect(Math.max(settled, then)).toBeLessThan(10);
  });

  test("the published gains hold a coupled move at 2 mm/s within 120 nm", async () => {
    expect(await trackingNm(PUBLISHED_GAINS, "G1 X5 F2mm/s", options)).toBeLessThan(120);
  });
});

test("steps of 10 nm are told apart", async () => {
  const stairs = Array.from({ length: 10 }, () => []);
  const each = ({ record, referenceMm, trueMm }) => {
    if (record?.op === "dwell" && record.seconds === 0.2) stairs[Math.round(referenceMm[0] / 1e-5) - 1].push(trueMm[0]);
  };
  await errorsNm("G91\no1 repeat [10]\nmove fine X10nm F1um/s\nG4 P20ms\nG4 P0.2\no1 endrepeat", { each });
  stairs.forEach((samples, i) => {
    const nearest = samples.filter((mm) => Math.round(mm / 1e-5) === i + 1);
    expect(nearest.length / samples.length).toBeGreaterThan(0.9);
  });
});

test("without Edlén the tool is off by what the air predicts", async () => {
  // 21 °C, 99.8 kPa and 45 % against 20 °C, 101.325 kPa and 50 %: −0.93, −4.08 and +0.02 ppm, by NIST's shop formula.
  const refractivity = (celsius, kPa, humidity) =>
    (7.86e-4 * kPa) / (273 + celsius) - 1.5e-11 * humidity * (celsius ** 2 + 160);
  const predictedNm = 40e6 * (refractivity(20, 101.325, 50) - refractivity(21, 99.8, 45));
  const result = await simulate("G0 X40\nG4 P0.1\nexpect position X <= 10nm\nM2");
  expect(result.ok).toBe(false);
  expect(Math.abs(result.axes.X.finalErrorNm - predictedNm)).toBeLessThan(10);
});

test("the screw alone is off by hundreds of nanometres", async () => {
  const [errorNm] = await errorsNm("move coarse X40 F50mm/s\nG4 P0.2\nexpect position X <= 10nm");
  expect(errorNm).toBeGreaterThan(200);
});

test("a sequential move tracks far worse than a coupled one, and settles later", async () => {
  const [coupled, sequential] = await Promise.all(
    ["coupled", "sequential"].map((mode) =>
      errorsNm(`${PUBLISHED_GAINS}\nmove ${mode} X5 F2mm/s\nsettle within=20nm for=20ms timeout=1s
        expect tracking X <= 1mm\nexpect time <= 10s\nexpect position X <= 10nm`),
    ),
  );
  expect(sequential[0]).toBeGreaterThan(5 * coupled[0]);
  expect(sequential[1]).toBeGreaterThan(coupled[1]);
  expect(sequential[2]).toBeLessThan(10);
});

test("a measured sweep at least halves the open-loop error", async () => {
  const triangle = "disable feedback\nset mode fine\nG1 X10um F20um/s\nX0\nX5um\nX0\nexpect tracking X <= 1mm";
  const [[bare], [loaded]] = [
    await errorsNm(triangle),
    await errorsNm(`load hysteresis X "tables/pzt-x.csv"\n${triangle}`),
  ];
  expect(loaded).toBeLessThan(bare / 2);
});

test("a screw that is out by twice the piezo's stroke leaves the piezo near mid-stroke", async () => {
  let lastVolts;
  const options = {
    toml: 'simulation.axis.screw.lead_error = "160 um"',
    each: (tick) => (lastVolts = tick.piezoVolts[0]),
  };
  expect(await trackingNm("", "G1 X50 F10mm/s\nG4 P0.5", options)).toBeLessThan(40);
  expect(Math.abs(lastVolts - 75)).toBeLessThan(15);
});

test("a sequential move that ends beyond the piezo's reach is finished by the screw", async () => {
  const move = "move sequential X50 F50mm/s\nsettle within=20nm for=20ms timeout=1s\nexpect position X <= 1mm";
  const [errorNm] = await errorsNm(move, { toml: 'simulation.axis.screw.lead_error = "60 um"' });
  expect(errorNm).toBeLessThan(25);
});

test.for([
  "simulation.axis.piezo = { gain = 1.25, resonance = 0.85 }",
  "simulation.axis.piezo = { gain = 0.75, resonance = 1.15 }",
  'simulation.axis.screw = { lost_motion = "600 nm", presliding = "5 um" }',
  'simulation.axis.screw = { velocity_feedforward = "0 %" }',
  'simulation.axis.screw = { position_loop = "20 Hz", velocity_loop = "100 Hz" }',
])("a stage that is not as the controller thinks stays within 100 nm: %s", async (toml) => {
  expect(await trackingNm("", "G1 X5 F10mm/s\nG4 P0.1\nX4 F1mm/s", { toml })).toBeLessThan(100);
});

test.for([
  "set pid kp=0.01 ki=300 kd=0",
  "set pid coarse kp=0.2 ki=50",
  "enable notch frequency=1265Hz",
  "enable lowpass cutoff=1500Hz",
  "enable lead zero=318Hz pole=2000Hz",
  'load hysteresis X "tables/pzt-x.csv"',
  "disable feedback",
  "disable feedforward",
  "set mode coarse",
  "set mode sequential",
  "disable edlen",
  "enable ciddor",
])("the stage does not jump at `%s`", async (directive) => {
  let [lastMm, fastestNm] = [NaN, 0];
  const each = ({ record, trueMm }) => {
    if (record?.seconds === 0.5) fastestNm = Math.max(fastestNm, 1e6 * Math.abs(trueMm[0] - lastMm));
    lastMm = trueMm[0];
  };
  await errorsNm(`G0 X40\nG4 P0.2\nmove fine X40.002 F100um/s\nG4 P0.1\n${directive}\nG4 P0.5`, { each });
  expect(fastestNm).toBeGreaterThan(0);
  expect(fastestNm).toBeLessThan(8);
});
