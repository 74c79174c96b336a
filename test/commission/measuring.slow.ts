import { expect, test } from "vitest";
import { withQuiet } from "../../src/commission/nominal.js";
import { measureQuiet } from "../../src/commission/quiet.js";
import { measureResponse } from "../../src/commission/response.js";
import { measureWiring } from "../../src/commission/wiring.js";
import { withExperiments } from "../../src/experiments.js";
import { parseMachine } from "../../src/machine/parse.js";
import { folderWith, mprog } from "../support/cli.js";
import { dataSheet, drawPlant, openPlant, piezoResponse, withDefect } from "../support/plants/index.js";

const near = (value, share) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share, `about ${value}`);

/** `change` may alter the sensors after each exchange. */
function measure(plant, step, change = () => {}) {
  const sheet = parseMachine(dataSheet(plant), "sheet.toml");
  function openRig(setup) {
    const rig = openPlant(plant, setup);
    return { exchange: (command, sensors) => (rig.exchange(command, sensors), void change(sensors, command, rig)) };
  }
  return withExperiments(sheet, "module", { openRig }, async (run) => {
    const quiet = await measureQuiet(run, sheet, 2);
    return step(run, withQuiet(sheet, quiet), quiet);
  });
}

const smallResponse = (run, machine, quiet) => measureResponse(run, machine, quiet, { small: true });

function plantWith(piezo, seed = 7, axisCount = 1) {
  const plant = drawPlant(seed, { axisCount });
  Object.assign(plant.axes[0].piezo, piezo);
  return plant;
}

test.for([
  ["reversed piezo", /^The X piezo is reversed/],
  ["reversed screw", /^The X screw is reversed/],
  ["reversed laser", /^The X laser is reversed/],
  ["dead piezo", /^The X piezo is dead/],
  ["no beam", /The X laser has lost its beam\. Clear/],
  ["frozen laser", /^The X laser is frozen/],
  ["stuck screw", /^The X screw is stuck/],
  ["loose coupling", /^The X motor turns and the carriage stays/],
  ["too much noise", /^The X laser has too much noise/],
  ["swapped lasers", /^The lasers are swapped/],
  ["swapped piezos", /^The piezos are swapped/],
])("%s is named, also in a still room", async ([defect, message]) => {
  const plant = drawPlant(7, { axisCount: defect.startsWith("swapped") ? 2 : 1 });
  plant.room = { tones: [], floor: { um: 0, hz: 1 }, turbulence: { um: 0, hz: 1 } };
  plant.laser.noiseUm = 0;
  await expect(measure(withDefect(plant, defect), measureWiring)).rejects.toThrow(message);
});

test.for([
  [-1, /^The X encoder is reversed/],
  [0, /^The X encoder does not count/],
  [2, /^The X screw is out of scale: the laser shows 1 times .* encoder 2 times/],
])("an encoder that reads %d times the motion is named", async ([factor, message]) => {
  const change = ({ encoderMm }) => (encoderMm[0] *= factor);
  await expect(measure(drawPlant(7, { axisCount: 1 }), measureWiring, change)).rejects.toThrow(message);
});

test.for([0.5, 0.67, 1.5, 2.5])("a stroke of %d times the sheet's is refused", async (gain) => {
  await expect(measure(plantWith({ gain }), measureWiring)).rejects.toThrow(/^The X piezo's stroke is .* says 91 µm/);
});

test.for([0.85, 1.18])("a stroke of %d times the sheet's passes, from an end of the travel", async (gain) => {
  const plant = plantWith({ gain });
  plant.axes[0].maxMm = 0;
  plant.axes[0].screw.lostMotionUm = 0;
  let farthestMm = 0;
  const [wiring] = await measure(
    plant,
    measureWiring,
    (_, __, { trueMm }) => (farthestMm = Math.max(farthestMm, trueMm[0])),
  );
  expect(wiring).toMatchObject({ strokeRatio: near(gain, 0.1), screwRatio: near(1, 0.03) });
  // The room moves it by 40 nm, and hysteresis leaves a little.
  expect(farthestMm).toBeLessThan(0.0005);
});

test.for([
  [10, true],
  [20, false],
])("a delay of %d ticks passes: %s", async ([delayTicks, passes]) => {
  const found = await measure(plantWith({ delayTicks }), measureWiring).catch(({ message }) => message);
  if (passes) expect(found[0].lagSeconds).toEqual(near(10.5 * 0.0002 + 2e-4, 0.15));
  else expect(found).toMatch(/^The X laser follows the piezo 4\.\d ms late/);
});

test("responses follow a resonance along the travel, and show the coupling and the slew limit", async () => {
  const plant = plantWith({ resonanceShift: 0.08, slewVoltsPerS: 10_000 }, 3, 2);
  plant.coupling[1][0] = { still: 0.03, ringing: -0.04, straightnessUm: 0 };
  const { minMm, maxMm, piezo } = plant.axes[0];
  let ticks = 0;
  const step = (run, machine, quiet) => measureResponse(run, machine, quiet, { axes: ["X"] });
  const [{ places, slew }] = await measure(plant, step, () => ticks++);
  expect(places.map(({ positionMm }) => positionMm)).toEqual([0.8 * minMm, 0, 0.8 * maxMm]);
  for (const [i, { positionMm: atMm, plant: fitted, points, cross }] of places.entries()) {
    expect(fitted.resonanceHz).toEqual(near(piezo.modes[0].hz * (1 + 0.064 * (i - 1)), 0.003));
    for (const [moved, found] of [points, cross[0].points].entries()) {
      const respond = piezoResponse(plant, { atMm, moved });
      const agrees = found.filter(({ hertz, response, uncertainty }) => {
        const [re, im] = respond(hertz).map((um) => (um * (piezo.maxVolts - piezo.minVolts)) / piezo.strokeUm);
        return Math.hypot(response.re - re, response.im - im) < 2.5 * uncertainty + 0.02 * Math.hypot(re, im);
      });
      expect(agrees.length).toBeGreaterThan(0.95 * found.length);
    }
  }
  expect(slew.voltsPerS).toEqual(near(10_000, 0.2));
  expect(ticks * 0.0002).toBeLessThan(60);
});

test("a soft stage's light damping is measured despite its hysteresis", async () => {
  const [{ plant }] = await measure(plantWith({ modes: [{ hz: 80, damping: 0.01, share: 1 }] }), smallResponse);
  expect(plant).toMatchObject({ resonanceHz: near(80, 0.005), dampingRatio: near(0.01, 0.2) });
});

test.for([1, 16, 101, 227])("plant %d, whose delay can pass for lag, is given its delay", async (seed) => {
  const drawn = drawPlant(seed, { axisCount: 1 });
  const [{ plant }] = await measure(drawn, smallResponse);
  expect(plant.delayTicks).toBe(drawn.axes[0].piezo.delayTicks);
});

test("an amplifier with no slew limit is given none", async () => {
  const [{ slew }] = await measure(plantWith({ slewVoltsPerS: Infinity }), measureResponse);
  expect(slew).toEqual({ voltsPerS: undefined, triedVoltsPerS: expect.toSatisfy((it) => it > 50_000) });
});

test("tune measures with a laser whose count is far under its noise", () => {
  const cwd = folderWith({
    "mprog.toml": 'axes = ["X"]\nlaser.resolution = "0.01 nm"\nsimulation.axis.piezo.resonance = 1',
  });
  const { measurements } = JSON.parse(mprog(["tune", "--measure", "--format", "json"], { cwd }).stdout);
  expect(measurements).toMatchObject([{ resonanceHz: near(1264.6, 0.01), delayTicks: 1, modes: [] }]);
});
