// What is checked before motion, and homing.
import { describe, expect, test } from "vitest";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { pmacToml } from "../support/machines.js";
import { rehearsePmac } from "./support.js";

const MOVES = /\r(R|#\d+(J|HM|K).*|OPEN ROT)\r/;
const SHORT_TRAVEL = '[axis.X]\nmin = "-1 mm"\nmax = "1 mm"';

describe("the check", () => {
  test("identifies each device, moves nothing, and leaves the framing as it was", async () => {
    const { check, cable, ask } = rehearsePmac({ axes: "XYZ", air: true });
    await ask("I6=2 I64=1");
    expect(await check()).toMatchObject([
      { role: "controller", identity: "TURBO2, EMULATED, firmware 1.947", problems: [] },
      { role: "air sensor", problems: [] },
    ]);
    expect(cable.sent).not.toMatch(MOVES);
    expect(await ask("I3 I4 I6 I64")).toEqual(["1", "0", "2", "1"]);
  });

  const FRAMINGS = [0, 1, 2, 3].flatMap((i3) => [`I3=${i3} I6=${i3} I9=0 I63=1`, `I3=${i3} I4=1 I9=3`]);

  test.for([...FRAMINGS, "DEFINE ROT 100 OPEN ROT", "#4J=1\x18I13"])(
    "gets through to a controller left with %j",
    async (state) => {
      const rig = rehearsePmac();
      await rig.type(state.includes("\x18") ? state : `${state}\r`);
      expect(await rig.problems()).toEqual([]);
    },
  );

  test("gets through when every answer is later than the pauses in which it discards them", async () => {
    expect(await rehearsePmac({}, { latencySeconds: 0.06 }).problems()).toEqual([]);
  });

  test.for([
    // 100 mm/s is 10 000 counts/ms; at 0.25 counts/ms² that takes 2·10⁸ counts, which is 2 m.
    [
      "I3215=0.25",
      /I3215 is 0.25, but an abort from 100 mm\/s would take the X laser \(motor 32\) 2000 mm. Set I3215=100\./,
    ],
    ["I3208=96", /I3208 is 96, but above 26 the PVT speed/],
    ["I10=3713707", /I10 is 3713707, but the machine file's servo period needs 1677722/],
    ["I5190=60000", /Set I5190=1000/],
    ["I42=1", /Set I42=0/],
    ["I413=0", /needs a soft limit/],
    ["I414=100000", /needs a soft limit/],
    ["I424=$20001", /turns off the limit switches/],
    ["I411=0", /needs a fatal following error/],
    ["I169=32767", /go 100.0 V from rest, outside 0 to 150 V. Set I169=24575/],
    ["I106=1", /must follow in offset mode/],
    ["I130=2000", /axis definition of the X piezo/],
    ...[127, 132, 133, 135, 168].map((n) => [`I${n}=5`, new RegExp(`Set I${n}=0`)]),
    ["#4K", /The loop of the X screw \(motor 4\) is open. Run `mprog home`/],
    ["DEFINE ROT 100 B0 R", /A program is running/],
  ])("finds %s", async ([command, problem]) => {
    const rig = rehearsePmac();
    await rig.ask(command);
    expect((await rig.problems()).join("\n")).toMatch(problem);
  });

  test.for([
    ["another scale factor", { extra: '[laser]\nresolution = "20 nm"' }, /is 50000X, but .* it is #32->100000X/],
    ["another motor in the coordinate system", { axes: "XY" }, /Motor 2 is in coordinate system 1 but not in/],
    ["no progress variable", { more: 'progress_variable = "M5"' }, /M99 must point at a spare 24-bit word/],
  ])("finds a controller commissioned with %s", async ([, options, problem]) => {
    expect((await rehearsePmac({}, { emulated: pmacToml(options) }).problems()).join("\n")).toMatch(problem);
  });
});

describe("a run is refused before anything moves", () => {
  const CIRCLES = "G3 X0 Y0 I0.1 J0 P10 F10mm/s\nM2";

  test.for([
    ["by the set-up", {}, "I3215=0.25", "G1 X1 F60\nM2", "not-ready", 0],
    [
      "by a filter that its gains would undo",
      {},
      "I3238=0.5",
      "G1 X1 F60\nset pid X ki=500\nM2",
      "gains-unsupported",
      2,
    ],
  ])("%s", async ([, options, command, source, code, line]) => {
    const { ask, run, cable } = rehearsePmac(options);
    await ask(command);
    const { result, status } = await run(source);
    expect([status, result.fault]).toMatchObject([3, { code, line }]);
    expect(cable.sent).not.toMatch(MOVES);
  });

  test.for([
    ["a slow link", { axes: "XY", baud: 38_400 }, `G0 X0.1\n${CIRCLES.replace("X0", "X0.1")}`, "link-too-slow", 2],
    [
      "the gather buffer",
      { more: "gather_words = 300" },
      "G1 X1 F60\nexpect tracking X <= 1um\nM2",
      "gather-too-long",
      1,
    ],
  ])("by lint, for %s; and by the run itself if lint is passed over", async ([, options, source, code, line]) => {
    const { machine, runPrepared, cable } = rehearsePmac(options);
    const job = await prepareJob(programFromText(source), machine);
    expect(job.diagnostics.filter(({ severity }) => severity === "error")).toMatchObject([{ code, line }]);
    expect((await runPrepared({ ...job, diagnostics: [] })).result.fault).toMatchObject({ code, line });
    expect(cable.sent).not.toMatch(MOVES);
  });

  test("by a link that is slower than the machine file says", async () => {
    const { run, cable } = rehearsePmac({ axes: "XY" }, { latencySeconds: 0.008 });
    const { result } = await run("G3 X0 Y0 I0.1 J0 P20 F2mm/s\nM2");
    expect(result.fault).toMatchObject({ code: "link-too-slow", message: expect.stringContaining("pmac.latency") });
    expect(cable.sent).not.toMatch(MOVES);
  });
});

describe("homing", () => {
  test("brings a controller that was reset elsewhere back to the same zero", async () => {
    const rig = rehearsePmac({ extra: SHORT_TRAVEL });
    await rig.run("G0 X0.5\nM2");
    rig.devices.pmac.reset();
    await rig.wait(0.6);
    expect(await rig.problems()).toContain("The PMAC has not homed the X laser (motor 32). Run `mprog home`.");
    await rig.home();
    // The screw alone defines zero, so it repeats within its lost motion.
    const zeroMm = rig.plant.trueMm[0];
    expect(Math.abs(zeroMm)).toBeLessThan(0.001);
    expect((await rig.run("G1 X0.1 F60\nsettle within=20nm for=20ms timeout=1s\nM2")).status).toBe(0);
    expect(rig.plant.trueMm[0] - zeroMm).toBeCloseTo(0.1, 4);
  });

  async function interrupted(rig, harm) {
    rig.after("R", 0.1, harm);
    await rig.run("G1 X0.9 F60\nM2");
    rig.plant.beamBlocked = false;
  }

  test.for([
    ["a limit fault", (rig) => interrupted(rig, rig.devices.pmac.trip)],
    ["a lost beam", (rig) => interrupted(rig, () => (rig.plant.beamBlocked = true))],
    ["a program that was left in a hold", (rig) => rig.ask("DEFINE ROT 100 B0 R H")],
  ])("mends %s", async ([, harm]) => {
    const rig = rehearsePmac({ extra: SHORT_TRAVEL });
    await harm(rig);
    expect(await rig.problems()).not.toEqual([]);
    await rig.home();
    expect(await rig.problems()).toEqual([]);
  });

  test("stops when the operator does", async () => {
    const rig = rehearsePmac();
    rig.after("#4HM", 0.1, () => (rig.operator.stopping = true));
    await rig.home();
    expect(rig.devices.pmac.moving).toBe(false);
    expect(rig.plant.trueMm[0]).toBeGreaterThan(-3);
  });

  test("stops the screw when the controller no longer answers", async () => {
    const rig = rehearsePmac();
    rig.after("#4HM", 0.1, () => (rig.cable.toHost = () => {}));
    await expect(rig.home()).rejects.toMatchObject({ code: "link-timeout" });
    expect(rig.devices.pmac.moving).toBe(false);
    expect(rig.plant.trueMm[0]).toBeGreaterThan(-12);
  });
});

test.for([
  ["A PMAC cannot run at 100000 baud", pmacToml({ baud: 100_000 })],
  [
    "pmac.X.screw_motor and pmac.Y.screw_motor are both channel 4",
    pmacToml({ axes: "XY" }).replace("screw_motor = 5", "screw_motor = 4"),
  ],
  ["M99 is named for two purposes", pmacToml({ more: 'mist_variable = "M99"' })],
  ["must name one of the controller's variables", pmacToml({ more: 'material_variable = "P1\\r#4J+"' })],
  ["pmac.Y.screw_motor is missing", pmacToml({ axes: "XY" }).replace(/^Y = .*$/m, "")],
])("a machine file is refused with: %s", ([message, text]) => {
  expect(() => parseMachine(text, "mprog.toml")).toThrow(message);
});
