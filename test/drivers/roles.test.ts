// Machines that lack a role or mix devices, judged on the simulated stage's true position.
import { describe, expect, test } from "vitest";
import { prepareJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { parseMachine } from "../../src/machine/parse.js";
import { prepareRestart } from "../../src/restart-job.js";
import { devicesToml, laser, OPEN_PIEZO, OWN_PIEZO, screw } from "./support/devices.js";
import { rehearse } from "./support/rehearsal.js";

/** Lost motion, and the lead and cyclic errors of the simulated screw over a fraction of a millimetre. */
const SCREW_MM = 0.0015;

async function run(axes, source, extra = "") {
  const rig = rehearse(devicesToml(axes, extra));
  const { result, status, rows } = await rig.run(`${source}\nM2`);
  const missMm = (...wantedMm) => Math.hypot(...wantedMm.map((mm, i) => rig.plant.trueMm[i] - mm));
  return { rig, result, status, rows, missMm };
}

describe("a coarse stage alone", () => {
  test("makes a line and an arc, and is judged on its own count", async () => {
    const { result, missMm } = await run(
      { X: [screw()], Y: [screw()] },
      "G1 X0.1 Y0.05 F1mm/s\nG3 X0.05 Y0.1 I-0.05 J0\nexpect position <= 100nm",
    );
    expect(result).toMatchObject({ ok: true, judgedOn: "devices", finalMm: { X: 0.05, Y: 0.1 } });
    expect(result.loop).toBeUndefined();
    expect(missMm(0.05, 0.1)).toBeLessThan(SCREW_MM);
  });

  test("keeps a feed that is below the device's least, step by step", async () => {
    const { result, rig } = await run({ X: [screw()] }, "G1 X3um F10um/s");
    expect(result.seconds).toBeGreaterThan(0.3);
    expect(result.seconds).toBeLessThan(0.6);
    expect(rig.plant.command.coarseMm[0]).toBeCloseTo(0.003, 4);
  });

  test("that is mounted the other way round still moves toward +", async () => {
    const { rig, missMm } = await run({ X: [screw("grbl", ", reversed = true")] }, "G1 X0.1 F2mm/s");
    expect(rig.cables.grbl.sent).toContain("X-21.1F");
    expect(missMm(0.1)).toBeLessThan(SCREW_MM);
  });

  test("with a laser is sent what its screw has missed, to about a step", async () => {
    const extra = '[simulation.axis.screw]\nlead_error = "200 um"';
    const { result, missMm } = await run({ X: [screw(), laser()] }, "G1 X0.5 F2mm/s", extra);
    expect([result.ok, result.judgedOn]).toEqual([true, "laser"]);
    expect(missMm(0.5)).toBeLessThan(0.00015);
    expect((await run({ X: [screw()] }, "G1 X0.5 F2mm/s", extra)).missMm(0.5)).toBeGreaterThan(0.002);
  });
});

describe("a piezo alone", () => {
  test("with a laser makes every move itself", async () => {
    const { result, missMm } = await run(
      { X: [OPEN_PIEZO, laser()] },
      "G0 X10um\nG1 X-5um F100um/s\nsettle within=20nm for=20ms",
    );
    expect(result.ok).toBe(true);
    expect(missMm(-0.005)).toBeLessThan(20e-6);
  });

  test("in open loop and with no sensor comes within its hysteresis and its tolerance of gain", async () => {
    const { result, missMm } = await run({ X: [OPEN_PIEZO] }, "G1 X10um F100um/s");
    expect([result.ok, result.judgedOn]).toEqual([true, "devices"]);
    expect(missMm(0.01)).toBeLessThan(0.0015);
  });

  test("that closes its own loop is judged on its own gauge, to the end of its stroke", async () => {
    const { result, missMm } = await run(
      { X: [OWN_PIEZO] },
      "G1 X40um F200um/s\nG0 X-45um\nG0 X45um\nG1 X-45um\nsettle within=20nm for=20ms\nexpect position <= 30nm",
    );
    expect(result).toMatchObject({ ok: true, judgedOn: "devices", finalMm: { X: expect.closeTo(-0.045, 4) } });
    expect(missMm(-0.045)).toBeLessThan(0.0002);
  });
});

describe("mixed machines", () => {
  test("a table with a focus piezo makes a rapid of all three", async () => {
    const axes = { X: [screw()], Y: [screw()], Z: [OWN_PIEZO] };
    const { result, missMm } = await run(
      axes,
      "G0 X0.3 Y0.1 Z20um\nG1 Z-10um F100um/s\nG4 P0.1\nexpect position <= 100nm",
    );
    expect(result.ok).toBe(true);
    expect(missMm(0.3, 0.1, -0.01)).toBeLessThan(SCREW_MM);
  });

  test("a piezo with no sensor takes up what the screw's steps leave", async () => {
    const { rig, result } = await run({ X: [screw().replace("12800", "250"), OWN_PIEZO] }, "G1 X0.1015 F2mm/s");
    expect(result.finalMm.X).toBeCloseTo(0.1015, 4);
    expect(rig.plant.command.coarseMm[0]).toBeCloseTo(0.1, 6);
    expect(Math.abs(rig.plant.trueMm[0] - 0.1015)).toBeLessThan(0.001);
  });

  test("two boards and two lasers serve an axis each", async () => {
    const axes = { X: [screw(), OPEN_PIEZO, laser()], Y: [screw("grbl2", ", channel = 1"), OPEN_PIEZO, laser("umd2")] };
    const { result, missMm } = await run(axes, "G0 X0.2 Y-0.1\nsettle within=20nm for=20ms timeout=2s");
    expect(result.devices.map(({ name }) => name)).toEqual(["grbl", "grbl2", "pi", "umd", "umd2"]);
    expect([result.ok, missMm(0.2, -0.1) < 30e-6]).toEqual([true, true]);
  });

  test("a restart on two boards and a focus piezo ends where the whole run does", async () => {
    const rig = rehearse(devicesToml({ X: [screw()], Y: [screw("grbl2")], Z: [OWN_PIEZO] }));
    const program = programFromText("G0 X0.2 Y0.1\nmove fine Z40um F200um/s\nG1 Z-40um\nG1 X0.1 F60\nM2");
    const { result } = await rig.runPrepared(await prepareRestart(program, 4, rig.machine, "devices"));
    expect(result).toMatchObject({ ok: true, finalMm: { X: 0.1, Y: 0.1, Z: expect.closeTo(-0.04, 4) } });
  });

  test("an axis with no sensor does not upset one that has a laser", async () => {
    const axes = { X: [screw(), OPEN_PIEZO, laser()], Z: [screw()] };
    const { rig, result } = await run(axes, "G1 X0.6 Z-0.6 F2mm/s\nG1 X0.3\nsettle X within=20nm for=20ms timeout=2s");
    expect([result.fault, Math.abs(rig.plant.trueMm[0] - 0.3) < 20e-6]).toEqual([null, true]);
  });
});

describe("lint", () => {
  const TABLE = { X: [screw()], Y: [screw()], Z: [OWN_PIEZO] };
  const TWO_BOARDS = { X: [screw()], Y: [screw("grbl2")] };

  async function findings(axes, source) {
    const job = await prepareJob(programFromText(`${source}\nM2`), parseMachine(devicesToml(axes), "mprog.toml"));
    return job.diagnostics.map(({ code, message }) => `${code}: ${message}`);
  }

  test.for([
    [TABLE, "move fine X1um F10um/s", /^rig-unsupported.*X has no piezo/],
    [TABLE, "move coarse Z1um F10um/s", /^rig-unsupported.*Z has no coarse stage/],
    [TABLE, "G1 X1 Z10um F60", /^rig-unsupported.*no single device can move X and Z together/],
    [TWO_BOARDS, "G2 X1 I0.5 F60", /^rig-unsupported.*no single device can move X and Y together/],
    [TABLE, "enable edlen temperature=20C pressure=100kPa humidity=40%", /^rig-unsupported.*no sensor/],
    [TABLE, "set pid X ki=5", /^rig-unsupported.*X has no piezo/],
    [TABLE, "G1 X1 F60\nexpect position X <= 78nm", /^unmeasurable-expect.*steps of 78.1/],
    [TABLE, "G1 X1 Y1 F60\nexpect contour <= 1mm", /^unmeasurable-expect.*too late to show a path/],
    [{ X: [OPEN_PIEZO] }, "G1 X1um F10um/s\nexpect position <= 1mm", /^unmeasurable-expect.*open loop/],
    [TABLE, "G1 Z50.001um F100um/s", /^travel-exceeded/],
    [{ X: [OPEN_PIEZO, laser()] }, "G1 X15.001um F100um/s", /^travel-exceeded/],
  ])("refuses what the roles cannot do (%#)", async ([axes, source, finding]) => {
    expect(await findings(axes, source)).toEqual([expect.stringMatching(finding)]);
  });

  test.for([
    [TABLE, "G1 X1 F60\nexpect position X <= 79nm\nG1 X-15"],
    [TABLE, "G1 Z50um F100um/s\nG1 Z-50um\nmove fine Z50um\nG1 Z0\nexpect tracking Z <= 5um"],
    [TWO_BOARDS, "G0 X1 Y1\nG1 X0 F60\nG1 Y0"],
    [{ X: [OPEN_PIEZO, laser()] }, "move fine X15um F100um/s\nG1 X-15um"],
  ])("has nothing to say of what they can (%#)", async ([axes, source]) => {
    expect(await findings(axes, source)).toEqual([]);
  });
});
