import { expect, test } from "vitest";
import { marginsOf, worstMargins } from "../../src/calibrate/tuning/margins.js";
import { propose } from "../../src/calibrate/tuning/propose.js";
import { coarseLoopResponse, loopResponse } from "../../src/calibrate/tuning/loop.js";
import { nominalPlant } from "../../src/calibrate/tuning/response.js";
import { stepResponse } from "../../src/calibrate/tuning/step.js";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { parseMachine } from "../../src/machine/parse.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { FineLoop } from "../../src/runtime/servo/fine-loop.js";
import { feedbackFilters } from "../../src/runtime/servo/tuning.js";
import { findings } from "../lint/support.js";
import { folderWith, mprog } from "../support/cli.js";

const [axis] = REFERENCE_MACHINE.axes;
const PLANT = nominalPlant(axis, REFERENCE_MACHINE);
const PERIOD = 0.0002;
const gainsOf = (gains) => ({ kp: 0, ki: 0, kd: 0, kii: 0, ...gains });
const times = (gains, factor) => Object.fromEntries(Object.entries(gains).map(([name, gain]) => [name, gain * factor]));

test.for([
  { delayTicks: 0, gainDb: 15.5, phaseDeg: 82.9, settlingMs: 4.4, overshoot: 0 },
  { delayTicks: 1, gainDb: 13.0, phaseDeg: 73.7, settlingMs: 3.6, overshoot: 0 },
  { delayTicks: 3, gainDb: 7.9, phaseDeg: 55.2, settlingMs: 4.2, overshoot: 12 },
])("the published gains with $delayTicks ticks of delay agree with SciPy", (row) => {
  const [controller, plant] = [{ gains: gainsOf({ kp: 0.01, ki: 800, kd: 5e-7 }) }, { ...PLANT, ...row }];
  const { gainMarginDb, phaseMarginDeg } = marginsOf(loopResponse(controller, plant), PERIOD);
  const { settlingSeconds, overshootPercent } = stepResponse(controller, plant);
  expect(Math.abs(gainMarginDb - row.gainDb)).toBeLessThan(0.1);
  expect(phaseMarginDeg).toBeCloseTo(row.phaseDeg, 1);
  expect(1000 * settlingSeconds).toBeCloseTo(row.settlingMs, 6);
  expect(overshootPercent).toBeCloseTo(row.overshoot, 0);
});

test("the default gains keep 6 dB and 30° with gain ±25 % and resonance ±15 %", () => {
  const worst = worstMargins(axis, PLANT);
  expect(worst.stable).toBe(true);
  expect(worst.gainMarginDb).toBeGreaterThan(6);
  expect(worst.phaseMarginDeg).toBeGreaterThan(30);
});

/** Whether a loop closed around the simulator, made linear, still rings long after a step of 1 µm. */
function grows(controller, stage) {
  const linear = `axes = ["X"]\nlaser.resolution = "0.001 nm"\naxis.screw.counts_per_turn = 1000000000
    simulation.axis.piezo = { gain = 1, resonance = 1, hysteresis = "0 %", creep = "0 %" }
    simulation.axis.screw = { friction_forward = "0 N*m", friction_back = "0 N*m", lost_motion = "0 nm" }`;
  const rig = openSimulator(parseMachine(linear, "linear.toml"), 1);
  const command = { coarseMm: new Float64Array(1), piezoVolts: new Float64Array([75]) };
  const sensors = { laserMm: new Float64Array(1), encoderMm: new Float64Array(1) };
  const loop = new FineLoop(controller.gains, PERIOD);
  loop.setFilters(feedbackFilters(controller, PERIOD));
  let lateMm = 0;
  for (let tick = 0; tick < 3000; tick++) {
    loop.errorMm = 0.001 - (stage === "fine" ? sensors.laserMm : sensors.encoderMm)[0];
    loop.update();
    if (stage === "fine") command.piezoVolts[0] += (loop.stepMm * 150) / 0.04;
    else command.coarseMm[0] += loop.stepMm;
    rig.exchange(command, sensors);
    if (tick > 2500) lateMm = Math.max(lateMm, Math.abs(loop.errorMm));
  }
  return lateMm > 0.0005;
}

test.for([
  { gains: axis.gains },
  { gains: gainsOf({ kp: 0.3, ki: 200 }) },
  { gains: gainsOf({ ki: 500, kd: 5e-5 }), notch: { frequencyHz: 1265, widthHz: 600 } },
  { gains: gainsOf({ ki: 300 }), lowpassHz: 200 },
])("the simulator starts to ring where the gain margin says: %j", (controller) => {
  const { gainMarginDb } = marginsOf(loopResponse(controller, PLANT), PERIOD);
  for (const beyondDb of [-0.5, 0.5]) {
    const raised = { ...controller, gains: times(controller.gains, 10 ** ((gainMarginDb + beyondDb) / 20)) };
    expect(grows(raised, "fine")).toBe(beyondDb > 0);
    expect(marginsOf(loopResponse(raised, PLANT), PERIOD).stable).toBe(beyondDb < 0);
  }
});

test.for([{ ki: 100 }, { kp: 0.3, ki: 50 }])(
  "the drive's model puts the coarse loop's limit within 1 dB: %j",
  (some) => {
    const gains = gainsOf(some);
    const { gainMarginDb } = marginsOf(coarseLoopResponse(gains, axis, REFERENCE_MACHINE), PERIOD);
    for (const beyondDb of [-1, 1]) {
      expect(grows({ gains: times(gains, 10 ** ((gainMarginDb + beyondDb) / 20)) }, "coarse")).toBe(beyondDb > 0);
    }
  },
);

test("proposed gains keep the stated margins, with little to spare", () => {
  const { gains } = propose({ gains: axis.gains }, PLANT, { gainMarginDb: 10, phaseMarginDeg: 55 });
  const { gainMarginDb, phaseMarginDeg } = worstMargins({ gains }, PLANT);
  expect(Math.min(gainMarginDb - 10, phaseMarginDeg - 55)).toBeGreaterThanOrEqual(0);
  expect(Math.min(gainMarginDb - 10, phaseMarginDeg - 55)).toBeLessThan(1);
});

test.for([
  ["set pid ki=0 kp=0 kd=0 kii=1000", ["1 unstable-gains"]],
  ["enable lowpass cutoff=50Hz", ["1 unstable-gains"]],
  ["set pid X coarse ki=3000", ["1 unstable-gains"]],
  ["enable lowpass cutoff=50Hz\nset pid kp=0 ki=60 kd=0", []],
  ["set pid ki=9000\ndisable feedback", []],
  ["set pid ki=9000\ndisable feedback\nG4 P1\nenable feedback", ["4 unstable-gains"]],
])("lint judges the loop that is in force when time passes: %j", async ([text, codes]) => {
  expect(await findings(`${text}\nG4 P1\nM2`)).toEqual(codes);
});

test("tune measures a stage that is not as the machine file says, and its proposal can be pasted", () => {
  const toml = `axes = ["X"]\naxis.piezo.small_signal_gain = 1
    simulation.axis.piezo = { gain = 1.2, resonance = 0.5, hysteresis = "0 %", creep = "0 %" }`;
  const cwd = folderWith({ "mprog.toml": toml });
  const { measurements, loops } = JSON.parse(mprog(["tune", "--measure", "--format", "json"], { cwd }).stdout);
  expect(measurements[0].gain).toBeCloseTo(1.2, 1.7);
  expect(measurements[0].resonanceHz / 1264.6).toBeCloseTo(0.5, 2);
  expect(measurements[0]).toMatchObject({ delayTicks: 1, dampingRatio: expect.closeTo(0.284, 2) });
  expect(loops[0].gainMarginDb).toBeLessThan(3);

  const { stdout } = mprog(["tune", "--measure", "--gain-margin", "8dB"], { cwd });
  const program = `enable edlen\n${/set pid.*/.exec(stdout)[0]}\nG1 X1 F60\nG4 P0.2\nexpect position <= 15nm\nM2`;
  expect(mprog(["run", "-"], { cwd, input: program }).status).toBe(0);
});

test("tune says so when the piezo does not answer", () => {
  const rig = `export default () => ({ exchange(_, s) { s.laserMm.fill(Math.random() * 1e-5); s.encoderMm.fill(0); } });`;
  const { status, stderr } = mprog(["tune", "--measure", "--rig", "r.mjs"], { cwd: folderWith({ "r.mjs": rig }) });
  expect(status).toBe(2);
  expect(stderr).toContain("The X laser shows no clear response to the piezo's voltage.");
});
