// Programs on a Zaber, judged on the wire and on where the emulated motors were sent.
import { describe, expect, test } from "vitest";
import { followerOf } from "../../../src/machine/devices.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { commandsOf, most, offCircle, openZaber, STEP_MM, zaberToml } from "./support.js";

const open = (mode, options) => openZaber(zaberToml(mode, options));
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
  expect(() => parseMachine(zaberToml("pvt", { channels: [1, '"1:1"'] }), "m.toml")).toThrow(
    "same stage as another axis",
  );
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
      /Device 2 .* does not answer. Answers came only from 1 and 3. Check its power/,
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

test("a step by points ends with the point that arrives, and a dwell after it keeps its time", async () => {
  async function stillMs(ending) {
    const rig = open("pvt", { axes: "X" });
    expect((await rig.run(`G1 X0.005 F60\n${ending}\nM2`)).status).toBe(0);
    const points = commandsOf(rig.cable).flatMap(
      (it) => /point abs p (\d+) v (\d+) t (.+)/.exec(it)?.slice(1).join() ?? [],
    );
    const atRest = points.map((it) => it.split(",").map(Number)).filter(([, speed]) => speed === 0);
    return atRest.slice(1).reduce((sum, [, , ms]) => sum + ms, 0);
  }
  expect(await stillMs("settle within=1um for=20ms timeout=1s")).toBe(0);
  expect(await stillMs("G4 P50ms")).toBeGreaterThanOrEqual(50);
});
