// No screw is sent outside its travel: lint refuses what would need that, and the servo holds back the rest.
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { prepareJob, runJob } from "../../src/job.js";
import { isError } from "../../src/lang/diagnostic.js";
import { programFromText } from "../../src/lang/open.js";
import { parseMachine } from "../../src/machine/parse.js";
import { devicesToml } from "../drivers/support/devices.js";
import { jamScrew } from "../drivers/support/faults.js";
import { benchToml, pmacToml } from "../drivers/support/machines.js";
import { rehearse } from "../drivers/support/rehearsal.js";
import { RIGS } from "../drivers/support/rigs.js";
import { findings, lintText, machineFile } from "../lint/support.js";
import { folderWith } from "../support/cli.js";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const travel = (maxMm) => `[axis]\nmin = "0 mm"\nmax = "${maxMm} mm"\n`;
const errorMap = (map) => JSON.stringify({ format: "mprog-errormap", version: 1, axis: "X", map });
/** A screw that falls short by this much at 25 mm. */
const shortScrew = (um) => errorMap({ screw: { forward: { atMm: [0, 25], errorMm: [0, -um / 1000] } } });

describe("lint, on a travel of 0 to 25 mm", () => {
  const lintOn = (text, files = {}) =>
    findings(`enable edlen / ${text} / M2`, { ...machineFile(travel(25)), ...files });
  const FINE = "move fine X0.012 F1mm/s";

  test("says where the screw would go, and why", async () => {
    expect(await lintText(`${FINE} / move sequential X0 F1mm/s / settle / M2`, machineFile(travel(25)))).toMatchObject([
      {
        code: "travel-exceeded",
        line: 2,
        message: expect.stringMatching(/12 µm of fine moves.* screw of X goes to -12 µm/),
        related: [{ line: 1 }],
      },
    ]);
  });

  test.for([
    ["a coarse return", `${FINE} / move coarse X0`],
    ["a coupled return", `${FINE} / move coupled X0`],
    ["a rapid return", `${FINE} / G0 X0`],
    ["a return 20 nm too far", `${FINE} / move sequential X0.01198`],
    ["a return after moves that keep the offset", `${FINE} / move coarse X5 / move sequential X0.005`],
    ["a return after a short move of another axis", `${FINE} / G1 Y0.1 / move sequential X0`],
    ["a return after a rest in fine mode", `${FINE} / G4 P10 / move sequential X0`],
    ["the upper end", "G0 X24 / move fine X23.99 F1mm/s / move coarse X25"],
    ["an arc's bulge", `G0 X1 Y1 / move fine X1.012 F1mm/s / set mode coarse / G2 Y3.024 J1.012`],
    [
      "an asphere's end",
      "G0 X1 Z1 / move fine X1.012 F1mm/s / set mode coarse / G92 X1.012 Z0 / asphere radius=50mm from=1mm to=0mm feed=1mm/s",
    ],
  ])("refuses %s", async ([, text]) => {
    expect(await lintOn(text)).toEqual([`${text.split(" / ").length + 1} travel-exceeded`]);
  });

  test.for([
    ["a coupled move to each very end", "G1 X25 F5mm/s / G0 X0"],
    ["a return that leaves the screw at the very end", `${FINE} / move sequential X0.012`],
    ["fine moves that are taken back", `${FINE} / move fine X0 / move coarse X5 / move coarse X0`],
    ["an offset that a coupled move takes over", `${FINE} / G1 X5 / move sequential X0`],
    ["a long coupled return", "G0 X1 / move fine X1.012 F1mm/s / G0 X0"],
    ["a coupled return within the lost motion", "move fine X0.5um F5um/s / G0 X0"],
    ["an offset that the screw takes over at rest", `${FINE} / set mode coupled / G4 P3 / G1 X0`],
    ["an offset that it takes over while another axis moves", `${FINE} / G1 Y2 / G1 Y3 / G1 X0`],
    ["an offset toward the end", "G0 X1 / move fine X0.99 F1mm/s / move coarse X0"],
  ])("passes %s", async ([, text]) => {
    expect(await lintOn(text)).toEqual([]);
  });

  test("reports once that a screw stays outside", async () => {
    expect(await lintOn(`${FINE} / move coarse X0.002 / move coarse X0.001`)).toEqual(["3 travel-exceeded"]);
  });

  // The reference machine's lost motion is 0.4 µm, and its fine range 15 µm.
  test.for([
    ["coarse", 0.39, []],
    ["coarse", 0.41, ["3 travel-exceeded"]],
    ["coupled", 14.9, []],
    ["coupled", 15.1, ["3 travel-exceeded"]],
    ["sequential", 15.1, ["3 travel-exceeded"]],
  ])("weighs a %s move to the end, which a map corrects by %f µm", async ([mode, um, found]) => {
    const text = `load errormap X "x.json" / move ${mode} X25 F5mm/s`;
    expect(await lintOn(text, { "x.json": shortScrew(um) })).toEqual(found);
  });

  test("counts a map of straightness, and no map that is disabled", async () => {
    const files = { "x.json": errorMap({ straightness: { Y: { atMm: [0, 25], errorMm: [0, 0.002] } } }) };
    const load = 'load errormap X "x.json"';
    expect(await lintOn(`${load} / move coarse X20 F5mm/s`, files)).toEqual(["3 travel-exceeded"]);
    expect(await lintOn(`${load} / move coarse X20 Y0.002 F5mm/s`, files)).toEqual([]);
    expect(await lintOn(`${load} / disable errormap / move coarse X20 F5mm/s`, files)).toEqual([]);
  });
});

/** Runs a program on a rig module that wraps the simulator, and gives the extremes of what its screws were sent. */
async function runOnModule(text, toml, folder = ".") {
  const machine = parseMachine(toml, "mprog.toml");
  const job = await prepareJob(programFromText(text, join(folder, "a.mprog")), machine, "module");
  if (job.diagnostics.some(isError)) return undefined;
  const simulator = openSimulator(machine, 1);
  const sent = { lowMm: 0, highMm: 0 };
  const openRig = () => ({
    trueMm: simulator.trueMm,
    exchange(command, sensors) {
      note(sent, command);
      simulator.exchange(command, sensors);
    },
  });
  return { result: await runJob(job, { openRig }), ...sent };
}

function note(sent, { coarseMm }) {
  for (const mm of coarseMm) {
    sent.lowMm = Math.min(sent.lowMm, mm);
    sent.highMm = Math.max(sent.highMm, mm);
  }
}

test("a screw that is too short for the end stops there, and the piezo keeps the tool on its path", async () => {
  const text = "enable edlen\nG1 X10.7 F10mm/s\nG4 P0.1\nexpect tracking <= 35nm\nexpect position <= 10nm\nM2";
  const on = (maxMm) => runOnModule(text, `axes = ["X"]\n${travel(maxMm)}[simulation]\nspecimen = 4`);
  expect((await on(11)).highMm).toBeGreaterThan(10.7005);
  expect(await on(10.7)).toMatchObject({ highMm: 10.7, result: { ok: true } });
});

test("a screw alone that was held back at the end is on its path again once it leaves", async () => {
  const folder = folderWith({ "x.json": shortScrew(0.39) });
  const text = 'load errormap X "x.json"\nset mode coarse\nG0 X25\nG0 X24\nG4 P0.1\nM2';
  const [held, free] = await Promise.all(
    [25, 26].map((mm) => runOnModule(text, `axes = ["X"]\n${travel(mm)}`, folder)),
  );
  expect([held.highMm, free.highMm > 25.0003]).toEqual([25, true]);
  expect(Math.abs(held.result.finalMm.X - free.result.finalMm.X)).toBeLessThan(100e-6);
});

const END_UM = 200;
const nearEnd = fc.constantFrom(0, 0, 0.2, 1, 5, 12, 30).chain((um) => fc.constantFrom(um, END_UM - um));
const step = fc.record({
  kind: fc.constantFrom("fine", "fine", "rapid", "line", "line", "circle", "dwell", "setting"),
  mode: fc.constantFrom("coupled", "coupled", "sequential", "coarse"),
  to: fc.tuple(nearEnd, nearEnd),
  byUm: fc.constantFrom(12, 5, 0.3, -0.3, -5, -12),
  feed: fc.constantFrom("1mm/s", "5mm/s"),
  setting: fc.nat(),
});

/** Random moves of X and Y near the ends of a short travel, with some of these directives among them. */
const programsWith = (settings) =>
  fc.array(step, { minLength: 2, maxLength: 6 }).map((steps) => {
    let [x, y] = [0, 0];
    const within = (um) => Math.min(END_UM, Math.max(0, um));
    const lines = steps.map(({ kind, mode, to, byUm, feed, setting }) => {
      if (kind === "dwell") return `set mode ${mode}\nG4 P40ms`;
      if (kind === "setting") return settings[setting % settings.length];
      // A circle that touches the end which is nearest in X.
      const radiusUm = x < END_UM / 2 ? 10 - x / 2 : END_UM - 10 - x;
      if (kind === "circle") return `set mode ${mode}\nG2 I${radiusUm || 5}um F${feed}`;
      [x, y] = kind === "fine" ? [within(x + byUm), within(y - byUm)] : to;
      const words = `X${x.toFixed(1)}um Y${y.toFixed(1)}um`;
      if (kind === "fine") return `move fine ${words} F0.2mm/s`;
      return `set mode ${mode}\n${kind === "rapid" ? "G0" : `G1 F${feed}`} ${words}`;
    });
    return `${lines.join("\n")}\nG4 P20ms\nM2`;
  });

const LOAD_MAP = 'load errormap X "x.json"';
const SMALL_MAP = errorMap({
  screw: {
    forward: { atMm: [0, 0.2], errorMm: [-0.0001, -0.0008] },
    reverse: { atMm: [0, 0.2], errorMm: [0.0007, 0.0001] },
  },
  straightness: { Y: { atMm: [0, 0.2], errorMm: [0, 0.0003] } },
});

test("a rig module's screws are never sent outside their travel", async () => {
  const folder = folderWith({ "x.json": SMALL_MAP });
  const programs = programsWith([
    LOAD_MAP,
    "disable feedforward",
    "disable feedback",
    "set pid coarse ki=20",
    "enable thermal cte=100ppm/K",
  ]);
  const stages = fc.constantFrom(
    "specimen = 1",
    'specimen = 4\nroom.material_temperature = "30 C"',
    'specimen = 3\naxis.screw.velocity_feedforward = "0 %"',
  );
  const counts = { run: 0, atEnd: 0 };
  const property = fc.asyncProperty(programs, stages, async (text, stage) => {
    const toml = `axes = ["X", "Y"]\n${travel(END_UM / 1000)}[simulation]\n${stage}`;
    const ran = await runOnModule(text, toml, folder);
    if (!ran) return;
    counts.run++;
    if (ran.highMm === END_UM / 1000) counts.atEnd++;
    expect(ran.lowMm).toBe(0);
    expect(ran.highMm).toBeLessThanOrEqual(END_UM / 1000);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 * SCALE });
  expect(counts.run).toBeGreaterThan(50);
  expect(counts.atEnd).toBeGreaterThan(10);
});

test("nor are the bench's, though the travel is no whole number of steps, or the screw falls short", async () => {
  const folder = folderWith({ "x.json": SMALL_MAP });
  const programs = programsWith([LOAD_MAP, "disable feedforward", "disable feedback"]);
  const benches = fc.constantFrom(
    { stepsPerMm: 12_800 },
    { stepsPerMm: 1003 },
    { stepsPerMm: 253, extra: '[simulation.axis.screw]\nlost_motion = "7 um"' },
  );
  const counts = { run: 0, atEnd: 0 };
  const property = fc.asyncProperty(programs, benches, async (text, bench) => {
    const rig = rehearse(benchToml({ axes: "XY", travelMm: [0, END_UM / 1000], ...bench }));
    const job = await prepareJob(programFromText(text, join(folder, "a.mprog")), rig.machine);
    if (job.diagnostics.some(isError)) return;
    const sent = { lowMm: 0, highMm: 0 };
    rig.plant.onTick(() => note(sent, rig.plant.command));
    await rig.runPrepared(job);
    counts.run++;
    if (sent.highMm > END_UM / 1000 - 1 / bench.stepsPerMm) counts.atEnd++;
    expect(sent.lowMm).toBeGreaterThan(-1e-9);
    expect(sent.highMm).toBeLessThan(END_UM / 1000 + 1e-9);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 * SCALE });
  expect(counts.run).toBeGreaterThan(10);
  expect(counts.atEnd).toBeGreaterThan(1);
});

// At 253 steps a millimetre, the step that is nearest to either end lies outside the travel. At 2000, each end is a step.
test.for([
  [253, false, -25, 50],
  [253, true, -25, 50],
  [2000, false, -203, 400],
])("a stepper of %d steps, reversed: %s, goes from step %d to %d", async ([stepsPerMm, reversed, least, most]) => {
  const coarse = `coarse = { device = "grbl", steps_per_mm = ${stepsPerMm}, zero = "-3 mm", reversed = ${reversed} }`;
  const limits = 'min = "-0.1015 mm"\nmax = "0.2 mm"\nvelocity = "2 mm/s"';
  const accelerations = 'rapid.acceleration = "50 mm/s2"\nfeed.acceleration = "50 mm/s2"';
  const rig = rehearse(devicesToml({ X: [limits, accelerations, coarse] }));
  const sent = { lowMm: 0, highMm: 0 };
  rig.plant.onTick(() => note(sent, rig.plant.command));
  expect((await rig.run("G0 X0.2\nG0 X-0.1015\nM2")).status).toBe(0);
  expect(sent).toEqual({ lowMm: expect.closeTo(least / stepsPerMm, 6), highMm: expect.closeTo(most / stepsPerMm, 6) });
});

test.for([1, -1])("an outer loop pushes a jammed screw toward %d by no more than the following error", async (sign) => {
  const rig = RIGS.module("X");
  jamScrew(rig);
  await rig.run(programFromText(`set pid coarse ki=50\nmove coarse X${sign * 0.02} F1mm/s\nG4 P0.3\nM2`));
  expect(sign * rig.screwMm.at(-1)).toBeCloseTo(0.02 + 0.1, 3);
});

test("a PMAC's screws are never sent outside their travel", async () => {
  const folder = folderWith({ "x.json": SMALL_MAP });
  const toml = pmacToml({ axes: "XY" }).replace('"-50 mm"', '"0 mm"').replace('"50 mm"', `"${END_UM} um"`);
  const programs = programsWith([LOAD_MAP, "disable feedforward", "disable feedback"]);
  const counts = { run: 0, atEnd: 0 };
  const property = fc.asyncProperty(programs, async (text) => {
    const rig = rehearse(toml);
    const job = await prepareJob(programFromText(text, join(folder, "a.mprog")), rig.machine);
    if (job.diagnostics.some(isError)) return;
    const sent = { lowMm: 0, highMm: 0 };
    const screws = rig.devices.pmac.inside().motors.slice(3, 5);
    const mmOf = ({ commanded, axis }) => (commanded - axis.offset) / axis.scale;
    rig.plant.onTick(() => note(sent, { coarseMm: screws.map(mmOf) }));
    await rig.runPrepared(job);
    counts.run++;
    if (sent.highMm > (END_UM - 0.5) / 1000) counts.atEnd++;
    expect(sent.lowMm).toBeGreaterThanOrEqual(-1e-9);
    expect(sent.highMm).toBeLessThanOrEqual(END_UM / 1000 + 1e-9);
  });
  // A cubic that comes to rest at the very end is apt to overshoot it.
  const examples = [[`G1 X${END_UM}um F1mm/s\nG4 P20ms\nM2`]];
  await fc.assert(property, { seed: 1, numRuns: 25 * SCALE, examples });
  expect(counts.run).toBeGreaterThan(10);
  expect(counts.atEnd).toBeGreaterThan(1);
});
