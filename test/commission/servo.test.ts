import { join } from "node:path";
import { expect, test } from "vitest";
import { controllerResponse } from "../../src/calibrate/tuning/loop.js";
import { parseMachine } from "../../src/machine/parse.js";
import { magnitude } from "../../src/models/complex.js";
import { minimise } from "../../src/models/minimise.js";
import { Random } from "../../src/models/random.js";
import { EncoderFilter } from "../../src/runtime/servo/encoder-filter.js";
import { FineFeedback } from "../../src/runtime/servo/fine-feedback.js";
import { initialTuning } from "../../src/runtime/servo/tuning.js";
import { findings } from "../lint/support.js";
import { folderWith } from "../support/cli.js";
import { simulate, values } from "../support/simulate.js";

const PERIOD = 0.0002;
const X = 'axes = ["X"]\n';
const biquadKey = (zero, pole = 900) =>
  `axis.filters = [{ zero = "${zero} Hz", zero_damping = 0.05, pole = "${pole} Hz", pole_damping = 0.7 }]\n`;

test("a biquad answers as its continuous form does, well below the servo rate", () => {
  const filters = [{ zeroHz: 200, zeroDamping: 0.05, poleHz: 300, poleDamping: 1.4 }];
  const respond = controllerResponse({ gains: { kp: 1, ki: 0, kd: 0, kii: 0 }, filters }, PERIOD);
  for (const hertz of [20, 150, 200, 260]) {
    const pair = (corner, damping) => Math.hypot(1 - (hertz / corner) ** 2, (2 * damping * hertz) / corner);
    expect(magnitude(respond(hertz)) / (pair(200, 0.05) / pair(300, 1.4))).toBeCloseTo(1, 2);
  }
});

test.for([50, 125, 625])("the running loop is the one whose margins are checked, at %d Hz", (hertz) => {
  const tones = 'axis.tones = [{ frequency = "100 Hz", width = "40 Hz", phase = "30 deg" }]';
  const machine = parseMachine(`${X}axis.pid = { ki = 900 }\n${biquadKey(700)}${tones}`, "m.toml");
  const [axis] = machine.axes;
  const feedback = new FineFeedback(axis, machine);
  feedback.tune(initialTuning(axis));
  let [commandMm, re, im] = [0, 0, 0];
  for (let tick = 0; tick < 12_000; tick++) {
    const rad = 2 * Math.PI * hertz * tick * PERIOD;
    feedback.errorMm = Math.cos(rad);
    feedback.update();
    commandMm += feedback.stepMm;
    if (tick >= 11_000) [re, im] = [re + (commandMm * Math.cos(rad)) / 500, im - (commandMm * Math.sin(rad)) / 500];
  }
  expect(controllerResponse(axis, PERIOD)(hertz)).toEqual({ re: expect.closeTo(re, 3), im: expect.closeTo(im, 3) });
});

test("a tone is cancelled, also when the pump runs off its stated speed, until a directive switches that off", async () => {
  const toml = (wander) => `${X}simulation.axis.tones = [{ frequency = "124 Hz", amplitude = "100 nm" }]
    axis.tones = [{ frequency = "120 Hz", width = "3 Hz", phase = "25 deg", wander = "${wander} %" }]`;
  const section = 'G4 P0.7\nmark "m"\nG4 P0.2\nexpect tracking <= 1mm';
  const program = `enable edlen\n${section}\ndisable tones\n${section}\nenable tones\n${section}\nM2`;
  const [followed, off, again] = values(await simulate(program, { toml: toml(5) }));
  const [fixed] = values(await simulate(program, { toml: toml(0) }));
  expect(Math.max(followed, again)).toBeLessThan(15);
  expect(Math.min(off, fixed)).toBeGreaterThan(40);
});

test("decoupling takes back what one piezo does to the other axis", async () => {
  const toml = 'axes = ["X", "Y"]\nsimulation.axis.X.piezo.coupling.Y = "5 %"\naxis.Y.decoupling = { X = 0.05 }';
  const move = (to) => `mark "m"\nG1 X${to} F1mm/s\nG4 P0.02\nexpect tracking Y <= 1mm`;
  const program = `enable edlen\nset mode fine\n${move("3um")}\ndisable decoupling\n${move(0)}\nM2`;
  const [decoupled, coupled] = values(await simulate(program, { toml }));
  expect(decoupled).toBeLessThan(coupled / 2);
});

const WORN = `${X}simulation.axis.screw.lost_motion = "3 um"\naxis.screw.lost_motion = "3 um"\n`;

test("a screw whose lost motion is known hurries over it, and meets its nut gently", async () => {
  const program = 'enable edlen\nG4 P0.4\nmark "m"\nG1 X-0.3 F5mm/s\nG4 P0.05\nG1 X0\nexpect tracking <= 1mm\nM2';
  const [unknown] = values(await simulate(program, { toml: WORN }));
  const [known] = values(await simulate(program, { toml: `${WORN}axis.handover.uncertainty = "100 nm"` }));
  expect(known).toBeLessThan(unknown / 2);
});

test.for([
  ['min = "0 mm", max = "5 mm"', 1],
  ['min = "-5 mm", max = "0 mm"', -1],
])("a resting screw looks for its nut inside the travel, once: %s", async ([travel, way]) => {
  const screwMm = [];
  const toml = `${WORN}axis.X = { ${travel}, handover.uncertainty = "100 nm" }`;
  await simulate("enable edlen\nG4 P0.6\nM2", { toml, each: (tick) => screwMm.push(way * tick.coarseMm[0]) });
  expect(Math.min(...screwMm)).toBeGreaterThan(-2e-5);
  expect(screwMm[2000]).toBeCloseTo(0.0031, 3.5);
  expect(screwMm.at(-1)).toBeCloseTo(screwMm[2000], 4);
});

test.for([
  ["", 0.2],
  ["G4 P0.1", 0.2],
  ["G4 P0.3", 0.3],
  ["set mode fine", 0],
])("after %j, the first move waits until the screw has found its nut", async ([start, seconds]) => {
  let startSeconds;
  const each = (tick) => void (tick.motion && (startSeconds ??= tick.seconds));
  await simulate(`${start}\nG1 X0.01 F1mm/s\nM2`, { toml: `${WORN}axis.handover.uncertainty = "1 um"`, each });
  expect(startSeconds).toBeCloseTo(seconds, 2);
});

test("set handover changes the crawl", async () => {
  const crossed = async (directive) => {
    let screwMm = 0;
    const each = ({ seconds, coarseMm }) => void (seconds <= 0.02 && (screwMm = coarseMm[0]));
    await simulate(`${directive}\nG1 X0.1 F5mm/s\nM2`, { toml: `${WORN}axis.screw.friction_lag = "0 nm"`, each });
    return screwMm;
  };
  expect((await crossed("set handover crawl=88um/s")) / (await crossed(""))).toBeGreaterThan(3);
});

test("the encoder's filter gives its taps in turn, and leaves the command where it was", () => {
  const filter = new EncoderFilter([1, -2, 0.5]);
  let commandMm = 0;
  const commands = [1, 0, 0, 0, 0, 0, 2, 0].map((input) => {
    filter.innovationMm = input;
    filter.update();
    return (commandMm += filter.stepMm);
  });
  expect(commands).toEqual([1, -2, 0.5, 0, 0, 0, 2, -4]);
});

const RINGING = `${X}axis.piezo = { resonance = "360 Hz", damping = 0.025 }\naxis.pid = { kp = 0, ki = 400, kd = 0 }
  axis.filters = [{ zero = "360 Hz", zero_damping = 0.02, pole = "1200 Hz", pole_damping = 0.9 }]\n`;

test.for([
  ["", "", []],
  ["", "disable filters", ["1 unstable-gains"]],
  ["", "disable filters\nenable filters", []],
  ['axis.tones = [{ frequency = "50 Hz", width = "2 Hz", phase = "40 deg" }]', "", []],
  ['axis.tones = [{ frequency = "50 Hz", width = "2 Hz", phase = "220 deg" }]', "", ["1 unstable-gains"]],
])("lint's stability check sees filters and tones: %j %j", async ([keys, text, codes]) => {
  const found = await findings(`${text || "G4 P1"}\nG4 P1\nM2`, { "mprog.toml": RINGING + keys });
  expect(found).toEqual(codes);
});

test.for([
  [biquadKey(2499), biquadKey(2500), "not below half the servo rate"],
  [biquadKey(700, 2499), biquadKey(700, 2500), "not below half the servo rate"],
  ['axis.notch.frequency = "2499 Hz"', 'axis.notch.frequency = "2500 Hz"', "not below half the servo rate"],
  [
    'axis.tones = [{ frequency = "2000 Hz", width = "1 Hz", wander = "20 %" }]',
    'axis.tones = [{ frequency = "2100 Hz", width = "1 Hz", wander = "20 %" }]',
    "not below half the servo rate",
  ],
  ["axis.X.decoupling.Y = 0.1", "axis.X.decoupling.X = 0.1", "not another axis"],
  ["axis.X.decoupling.Y = 0.1", "axis.X.decoupling.Z = 0.1", "not another axis"],
])("the machine file takes %j and refuses %j", ([good, bad, message]) => {
  const read = (keys) => parseMachine(`axes = ["X", "Y"]\n${keys}`, "m.toml");
  expect(read(good).axes).toHaveLength(2);
  expect(() => read(bad)).toThrow(message);
});

test("the search finds the floor of Rosenbrock's valley", () => {
  const valley = ([x, y, z]) => 100 * (y - x * x) ** 2 + (1 - x) ** 2 + 100 * (z - y * y) ** 2 + (1 - y) ** 2;
  const { point } = minimise(valley, [-1, 1, 0], { step: 0.3, trials: 4000, random: new Random(3) });
  for (const value of point) expect(value).toBeCloseTo(1, 1.5);
});

test("a map's once-a-turn correction at full speed is not taken for a hunting screw", async () => {
  const flat = { atMm: [-50, 50], errorMm: [0, 0] };
  const cyclic = { periodMm: 2, harmonics: [{ cosineMm: 0, sineMm: 0.002 }] };
  const table = { format: "mprog-errormap", version: 1, map: { screw: { forward: flat, cyclic } } };
  const path = join(folderWith({ "map.json": JSON.stringify(table) }), "map.json");
  const toml = `${X}axis.piezo.stroke = "20 um"\nsimulation.axis.screw = { position_loop = "25 Hz", velocity_loop = "110 Hz" }`;
  const { fault } = await simulate(`enable edlen\nload errormap X "${path}"\nG1 X-49 F30mm/s\nG1 X49 F100mm/s\nM2`, {
    toml,
  });
  expect(fault).toBeNull();
});

test("modal feedforward keeps a sharp fine move from ringing the stage", async () => {
  const stage = `${X}axis.piezo = { resonance = "760 Hz", damping = 0.02, small_signal_gain = 1 }
    simulation.axis.piezo = { gain = 1, resonance = 1, hysteresis = "0 %", creep = "0 %" }\n`;
  const program =
    'disable feedback\nG4 P0.01\nmove fine X2um F1mm/s\nG4 P2ms\nmark "m"\nG4 P0.01\nexpect tracking <= 1mm\nM2';
  const [plain] = values(await simulate(program, { toml: stage }));
  const [modal] = values(await simulate(program, { toml: `${stage}axis.modal_feedforward = true` }));
  expect(plain).toBeGreaterThan(30);
  expect(modal).toBeLessThan(3);
});
