// Flags, settings, holds and strangers' commands, in each of a Zaber's ways of moving.
import { describe, expect, test } from "vitest";
import { MODES, most, offCircle, openZaber, STEP_MM, zaberToml } from "./support.js";

const open = (mode, options) => openZaber(zaberToml(mode, options));
const past = (mm) => (at) => at[0] > mm;

describe.for(MODES)("by %s", (mode) => {
  test("it ends on the nearest microstep, and leaves every setting as it was", async () => {
    const rig = open(mode);
    rig.units[0].axes[0].settings["motion.decelonly"] = 999;
    const settings = () => JSON.stringify(rig.units.map((unit) => [unit.settings, unit.axes.map((it) => it.settings)]));
    const before = settings();
    const { status, result } = await rig.run("G1 X0.04 F1mm/s\nG0 Y-0.1\nexpect position <= 50nm\nM2");
    expect([status, settings()]).toEqual([0, before]);
    expect(rig.units.flatMap(({ axes }) => axes.map(({ steps }) => steps))).toEqual([105_827, 107_087]);
    expect(result.finalMm).toEqual({ X: expect.closeTo(0.04, 4), Y: expect.closeTo(-0.1, 4) });
    expect(Object.values(rig.units[0].paths).flatMap(({ axes }) => axes)).toEqual([]);
  });

  test.for([
    ["FF", "", /device-fault.*X stage.*FF \(a critical system error\)/],
    ["WL", "", /limit-switch.*WL \(a limit switch.*devices.table.tolerate/],
    ["WL", ', tolerate = ["WL"]', /^ok/],
    ["WL WT", ', tolerate = ["WL"]', /WT \(the controller is too hot/],
  ])("it meets %s in a move%s", async ([flags, device, ending]) => {
    const rig = open(mode, { axes: "X", device });
    rig.when(past(0.05), () => flags.split(" ").forEach((flag) => rig.units[0].axes[0].raised.add(flag)));
    const { fault } = (await rig.run("G1 X0.2 F1mm/s\nM2")).result;
    expect([fault ? `${fault.code} ${fault.message}` : "ok", rig.devices.table.moving]).toEqual([
      expect.stringMatching(ending),
      false,
    ]);
  });

  test("it takes an alert for a fault, though no reply has its flag", async () => {
    const rig = open(mode, { axes: "X" });
    rig.when(past(0.05), () => rig.cable.inject("!01 1 IDLE FQ\r\n"));
    expect((await rig.run("G1 X0.2 F1mm/s\nM2")).result.fault.message).toContain("FQ (an encoder error)");
  });

  test("it says that a stage is not homed, and moves nothing", async () => {
    const rig = open(mode);
    rig.units.at(-1).axes.at(-1).restart();
    expect((await rig.run("G1 X0.2 F1mm/s\nM2")).result.fault.message).toMatch(
      /Y stage is not homed. Run `mprog home`/,
    );
    expect(rig.cable.sent).not.toMatch(/move|line|point/);
  });

  test("it holds the device against the machine file", async () => {
    const rig = open(mode, { x: ", microsteps = 64" });
    const { settings } = rig.units[0].axes[0];
    expect(await rig.problems()).toEqual([]);
    Object.assign(settings, { resolution: 128, maxspeed: settings.maxspeed - 2, "limit.max": 209_973 });
    expect((await rig.problems()).join("\n")).toMatch(/128 microsteps.*\n.*which reaches.*\n.*mm\/s at most/);
  });
});

describe.for(["pvt", "streams"])("a controller with %s", (mode) => {
  test("holds on an arc without leaving it", async () => {
    const rig = open(mode);
    let heldMm;
    rig.when(past(0.01), () => {
      rig.operator.holding = true;
      rig.clock.after(0.8, () => ([heldMm, rig.operator.holding] = [rig.stepsMm.slice(-1000), false]));
    });
    expect((await rig.run("G2 X0.6 Y0 I0.3 J0 F1mm/s\nM2")).status).toBe(0);
    expect([heldMm[0], heldMm[0][0] < 0.5]).toEqual([heldMm.at(-1), true]);
    expect(most(rig.stepsMm.map(offCircle(0.3)))).toBeLessThan((mode === "pvt" ? 0 : 0.0001) + 3 * STEP_MM);
  });

  test("ignores an axis that the machine does not use, and that is not homed", async () => {
    const rig = open(mode, { axes: "X", channels: [2] });
    expect((await rig.run("G1 X0.1 F1mm/s\nM2")).result).toMatchObject({
      ok: true,
      finalMm: { X: expect.closeTo(0.1, 4) },
    });
    expect(rig.cable.sent).not.toMatch(/^\/1 1 /m);
  });

  test("does not pass when something else stops it", async () => {
    const rig = open(mode, { axes: "X" });
    rig.when(past(0.15), () => rig.devices.table.receive("/1 stop\n"));
    expect((await rig.run("G1 X0.2 F1mm/s\nM2")).result.fault.message).toMatch(/from where it was sent/);
  });
});

test("points that come too late end the run", async () => {
  const rig = open("pvt", { axes: "X" });
  rig.when(past(0.1), () => (rig.cable.toDevice = (bytes, pass) => rig.clock.after(0.45, () => pass(bytes))));
  expect((await rig.run("G1 X2 F1mm/s\nM2")).result.fault.code).toBe("buffer-empty");
});
