// What machines of point-to-point stages do with paths, steps and their own readings.
import { describe, expect, test } from "vitest";
import { programFromText } from "../../src/lang/open.js";
import { recordsOf } from "../../src/lang/program.js";
import { parseMachine } from "../../src/machine/parse.js";
import { secondsOnDevices } from "../../src/runtime/follow/queued/duration.js";
import { openStage } from "./support/stage-contract.js";
import { stageToml } from "./support/stages.js";

const CHAIN = "newport-smc: Two SMC100CC in a chain";
const inSteps = (step) => ({ alter: ({ axis }) => Object.values(axis).forEach(({ coarse }) => (coarse.step = step)) });

async function errorsOf(source, options, kind = CHAIN) {
  const { diagnostics } = await openStage(kind, options).prepare(programFromText(`${source}\nM2`));
  return diagnostics.filter(({ severity }) => severity === "error").map(({ code }) => code);
}

describe("lint", () => {
  test.for([
    ["a lone axis", "G1 X1 F60\nG1 Y1", []],
    ["a rapid", "G0 X1 Y1", []],
    ["a cut of two axes", "G1 X1 Y1 F60", ["unheld-path"]],
    ["an arc", "G2 X1 Y0 I0.5 J0 F60", ["unheld-path"]],
    ["an arc with room", "G64 P0.01\nG2 X1 Y0 I0.5 J0 F60", []],
    ["a cut after the room is taken back", "G64 P0.01\nG61\nG1 X1 Y1 F60", ["unheld-path"]],
    // Each axis strays by half its 50 nm step and 400 nm of lost motion: 601 nm together, and half as much again is needed.
    ["a tolerance just too tight", "G64 P0.00089\nG1 X1 Y1 F60", ["unheld-path"]],
    ["a tolerance just wide enough", "G64 P0.00091\nG1 X1 Y1 F60", []],
    ["an expect of one step", "G1 X1 F60\nexpect position X <= 50nm", []],
    ["an expect under a step", "G1 X1 F60\nexpect position X <= 49nm", ["unmeasurable-expect"]],
    ["a fine move", "move fine X1um F1um/s", ["rig-unsupported"]],
  ])("of %s", async ([, source, codes]) => expect(await errorsOf(source)).toEqual(codes));

  test("goes by a reading that is coarser than the step", async () => {
    const coarser = { alter: ({ axis }) => (axis.X.coarse.resolution = "1 um") };
    expect(await errorsOf("G0 X1\nexpect position X <= 0.9um", coarser)).toEqual(["unmeasurable-expect"]);
  });
});

test("a path that lint was not asked about is still not faked", async () => {
  const rig = openStage(CHAIN);
  const job = await rig.prepare(programFromText("G1 X1 Y1 F60\nM2"));
  expect((await rig.runPrepared({ ...job, diagnostics: [] })).result.fault.code).toBe("path-too-sharp");
  expect(rig.missMm(0)).toBeLessThan(0.001);
});

test.for([
  ["an arc", "G2 X0.1 Y0 I0.05 J0", ([x, y]) => Math.abs(Math.hypot(x - 0.05, y) - 0.05)],
  ["a line", "G1 X0.08 Y0.06", ([x, y]) => Math.abs(0.6 * x - 0.8 * y)],
])("%s in steps stays within G64 P, though one axis waits for the other", async ([, move, offMm]) => {
  const rig = openStage(CHAIN);
  // Y is told only after X has had time to arrive.
  const cable = rig.cables.newport;
  const queue = [];
  let dueSeconds = 0;
  cable.toDevice = (bytes, pass) => {
    dueSeconds = Math.max(dueSeconds, rig.clock.now() + (bytes.startsWith("2PA") ? 0.2 : 0));
    queue.push(bytes);
    rig.clock.after(dueSeconds - rig.clock.now(), () => pass(queue.shift()));
  };
  expect((await rig.start(`G64 P0.01\n${move} F60`)).status).toBe(0);
  const worstMm = rig.truth.reduce((most, point) => Math.max(most, offMm(point)), 0);
  expect([worstMm < 0.01, worstMm > 0.005]).toEqual([true, true]);
});

test("a hundred moves of 10 nm on steps of 1 µm end at 1 µm, with one target sent", async () => {
  const rig = openStage(CHAIN, inSteps("1 um"));
  const { result } = await rig.start("G91\no1 repeat [100]\nG1 X0.00001 F60\no1 endrepeat\nexpect position X <= 1um");
  expect(result).toMatchObject({ ok: true, finalMm: { X: 0.001 }, expectations: [{ value: 0 }] });
  expect(rig.cables.newport.sent.match(/1PA[\d.]+/g)).toEqual(["1PA1.001"]);
});

test("the estimate has each stop's ramps", () => {
  const { machine } = openStage(CHAIN);
  const program = programFromText("G1 X0.5 F60\nG1 X1\nG4 P1\nG1 X1.01\nM2");
  // At 4 mm/s², ramps to 1 mm/s add 0.25 s to a move, and 10 µm take 2·√(0.01/4) s.
  expect(secondsOnDevices(recordsOf(program), machine)).toBeCloseTo(2 * 0.75 + 1 + 0.1, 9);
});

describe("settings that cannot be put back", () => {
  async function notesOf(kind, meddle) {
    const rig = openStage(kind);
    const notes = [];
    rig.operator.note = (text) => notes.push(text);
    meddle(rig);
    await rig.start("G1 X0.1 F60");
    return notes;
  }

  test.for([
    ["pi-gcs: C-863", /VEL = [\d.]+; ACC = [\d.]+; DEC = [\d.]+\./],
    ["newport-smc: SMC100CC", /VA = 2; AC = 4\./],
    ["thorlabs-apt: KDC101", /backlash, .* velocity = \d+, \d+, \d+, \d+\./],
    ["smaract-mcs2: MCS2", /HOLD = -?\d+; VEL = \d+; ACC = \d+\./],
    ["zaber: A chain of two stages", /maxspeed = \d+; accel = \d+/],
  ])("are told with their old values when the cable of %s is pulled", async ([kind, values]) => {
    const notes = await notesOf(kind, (rig) => rig.at(0.1, () => Object.values(rig.cables)[0].unplug()));
    expect(notes).toEqual([expect.stringMatching(/^Could not put back these settings of the X stage/)]);
    expect(notes[0]).toMatch(values);
  });

  test("are only those that the device refuses, and none if it takes all", async () => {
    const refuse = ({ cables: { newport } }) =>
      (newport.toDevice = (bytes, pass) => pass(bytes.replace(/^1VA2\r/, "1VA999\r")));
    expect(await notesOf(CHAIN, refuse)).toEqual([expect.stringMatching(/: VA = 2\. Set/)]);
    expect(await notesOf(CHAIN, () => {})).toEqual([]);
  });
});

test.for(["pi-gcs: E-727", "thorlabs-apt: KPZ101 with a gauge"])("the gauge of %s is refused as a sensor", (kind) => {
  const toml = stageToml(kind, ({ axis: { X } }) => (X.sensor = { device: X.piezo.device }));
  const line = toml.split("\n").indexOf("[axis.X.sensor]") + 2;
  expect(() => parseMachine(toml, "mprog.toml")).toThrow(new RegExp(`:${line}\\b.*gauge sees only its own piezo`));
});

test("a line is not reported as reached on commands that a piezo has not answered", async () => {
  const rig = openStage("pi-gcs: E-727");
  const [cable] = Object.values(rig.cables);
  rig.when(
    ([x]) => x > 0.0015,
    () => (cable.toDevice = () => {}),
  );
  const { result, rows } = await rig.start("G1 X0.0019 F20um/s\nG1 X0.004");
  expect([result.fault.code, result.lastLine]).toEqual(["link-timeout", 1]);
  expect(rows.at(-1).referenceMm[0]).toBeLessThan(rig.truth.at(-1)[0] + 0.00005);
});

test("a piezo cube that is named only as a sensor is refused on connecting", async () => {
  const alter = ({ devices }) => Object.assign(devices.smaract1, { driver: "thorlabs-apt", model: "KPZ101" });
  const withScale = (table) => (alter(table), (table.axis.X.sensor = { device: "smaract1", steps_per_mm: 1000 }));
  const rig = openStage("a Newport stage with a SmarAct encoder", { alter: withScale });
  await expect(rig.check()).rejects.toThrow("The gauge of a KPZ101 sees only its own piezo");
});
