// Programs on a Zaber, judged on the wire and on where the emulated motors were sent.
import { describe, expect, test } from "vitest";
import { followerOf } from "../../../src/machine/devices.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { commandsOf, MODES, openZaber, STEP_MM, zaberToml } from "./support.js";

const open = (mode, options) => openZaber(zaberToml(mode, options));
const past = (mm) => (at) => at[0] > mm;
const most = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const offCircle = (radiusMm) => (at) => Math.abs(Math.hypot(at[0] - radiusMm, at[1]) - radiusMm);
const FOCUS = `
[axis.Z]
piezo = { device = "focus", channel = 1, loop = "own", stroke = "100 um" }`;
const withFocus = (toml) =>
  toml
    .replace('"Y"]', '"Y","Z"]')
    .replace("[devices]", '[devices]\nfocus = { driver = "pi-gcs", port = "tcp://192.168.0.20:50000" }') + FOCUS;

test("a circle of 1 mm radius at 1 mm/s is sent as cubics within two microsteps of it, and the queue never runs dry", async () => {
  const rig = open("pvt");
  const { status, result } = await rig.run("G2 X0 Y0 I1 J0 F1mm/s\nM2");
  expect([status, result.judgedOn, rig.units[0].paths.pvt.gaps]).toEqual([0, "devices", 0]);
  const commands = commandsOf(rig.cable);
  expect(commands.filter((it) => it.includes("uncork"))).toHaveLength(1);
  const points = commands.filter((it) => it.includes("point")).map((it) => it.match(/-?[\d.]+/g).map(Number));
  const zero = 5 / STEP_MM;
  let [before, worstSteps, seconds] = [[1, Math.round(zero), Math.round(zero), 0, 0], 0, 0];
  for (const point of points) {
    const span = point[5] / 1000;
    for (let u = 0; u <= 1; u += 1 / 64) {
      // The Bézier form of the cubic.
      const [x, y] = [1, 2].map((i) => {
        const [b, c] = [before[i] + (before[i + 2] * span) / 1.6384 / 3, point[i] - (point[i + 2] * span) / 1.6384 / 3];
        return (1 - u) ** 3 * before[i] + 3 * u * (1 - u) * ((1 - u) * b + u * c) + u ** 3 * point[i];
      });
      worstSteps = Math.max(worstSteps, Math.abs(Math.hypot(x - zero - 1 / STEP_MM, y - zero) - 1 / STEP_MM));
    }
    [before, seconds] = [point, seconds + span];
  }
  expect(worstSteps).toBeLessThan(2);
  expect(seconds - 2 * Math.PI).toBeGreaterThan(0);
  expect(seconds - 2 * Math.PI).toBeLessThan(0.15);
  expect(before.slice(1, 5)).toEqual([104_987, 104_987, 0, 0]);
});

test("a table with a focus piezo cuts arcs by its stream, whatever its firmware has", async () => {
  const rig = openZaber(withFocus(zaberToml("pvt")));
  const { status, result } = await rig.run("G1 Z10um F100um/s\nG2 X0.6 Y0 I0.3 J0 F1mm/s\nM2");
  expect([status, followerOf(rig.machine)]).toEqual([0, "queued"]);
  expect(result.finalMm).toEqual({ X: expect.closeTo(0.6, 4), Y: expect.closeTo(0, 4), Z: expect.closeTo(0.01, 4) });
  expect(most(rig.stepsMm.map(offCircle(0.3)))).toBeLessThan(0.0001 + 1.5 * STEP_MM);
  expect(rig.stepsMm.filter(([x]) => x > 0.0001 && x < 0.5999).length * 0.0002).toBeCloseTo(0.3 * Math.PI, 1);
});

test("lint promises no path across the devices of a chain", async () => {
  await expect(open("chain").run("G2 X0.6 Y0 I0.3 J0 F1mm/s\nM2")).rejects.toThrow(/cannot/);
});

test("two spellings of one stage are refused", () => {
  expect(() => parseMachine(zaberToml("pvt", { channels: [1, '"1:1"'] }), "m.toml")).toThrow("stage of another axis");
});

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

describe("on connecting", () => {
  async function refusal(rig) {
    const error = await rig.connect().catch((thrown) => thrown);
    expect(rig.clock.now()).toBeLessThan(2);
    return error.message;
  }

  test.for([
    ["silence", ""],
    ["the wrong baud rate", "\xf8\x80\xfe\x00"],
    ["Grbl", "error:1\r\n"],
    ["a PMAC", "\x07ERR003\r"],
  ])("%s gets the likely causes", async ([, answer]) => {
    const rig = open("pvt");
    rig.cable.toDevice = () => rig.clock.after(0.005, () => rig.cable.inject(answer));
    expect(await refusal(rig)).toMatch(/mem\/zaber.*another device on that port, or is the baud rate wrong/);
  });

  test.for([
    [
      "a missing unit",
      "chain",
      zaberToml("chain", { channels: [1, 3] }),
      /Device 2 .* does not answer, only 1 and 3. Check its power/,
    ],
    ["a chain for a controller", "pvt", zaberToml("chain"), /no axis 2.*axis.Y.coarse.channel = "2:1"/],
    ["older firmware", "pvt", zaberToml("streams"), /has no PVT. Set devices.table.paths = "streams"/],
    ["much older firmware", "streams", zaberToml("none"), /has no streams. Set devices.table.paths = "none"/],
  ])("%s is named", async ([, mode, emulated, message]) => {
    expect(await refusal(openZaber(zaberToml(mode), { emulated }))).toMatch(message);
  });

  test("a chain that was never renumbered is named", async () => {
    const rig = open("chain");
    rig.units[1].address = 1;
    expect(await refusal(rig)).toMatch(/have the address 1. Send \/renumber/);
  });
});
