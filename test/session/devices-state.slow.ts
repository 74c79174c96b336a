// What a session on devices keeps between commands and across a stop: compensations, gains, outputs and its watch.
import { setTimeout } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/index.js";
import { tableText } from "../../src/calibrate/formats.js";
import { jamScrew } from "../drivers/support/faults.js";
import { benchToml } from "../drivers/support/machines.js";
import { stageToml } from "../drivers/support/stages.js";
import { folderWith } from "../support/cli.js";
import { DEVICE_KINDS, ending, jogFor, openRig, sessionOn } from "./devices-support.js";

const FINE = "settle within=30nm for=20ms timeout=3s";
const kindOf = (pattern) => DEVICE_KINDS.find((kind) => pattern.test(kind));
const faulted = (stage) => new Promise((resolve) => stage.on("status", ({ fault }) => fault && resolve(fault)));

describe.for(["bench", "pmac"])("with a laser, on %s", (kind) => {
  test("a relative move after a stop is true to nanometres, and the other axis keeps its place", async () => {
    const rig = openRig(kind, { axes: "XY" });
    const stage = await sessionOn(rig);
    await stage.execute(`G0 Y0.0501\n${FINE}`);
    rig.at(0.1, () => stage.stop());
    await stage.execute("G1 X1 F1mm/s");
    expect(ending(await stage.execute(FINE))).toBe("ok");
    const [xMm] = rig.truth.at(-1);
    expect(ending(await stage.execute(`G91 G1 X0.0003 F10um/s\n${FINE}`))).toBe("ok");
    expect(Math.abs(rig.xMm() - xMm - 0.0003)).toBeLessThan(0.00003);
    expect(stage.status().referenceMm.Y).toBeCloseTo(0.0501, 7);
  });

  test("a compensation stays in force across a stop, unless the stop came before it", async () => {
    const map = { mirror: { Y: { atMm: [-1, 1], errorMm: [-0.002, 0.002] } } };
    const path = `${folderWith({ "map.json": tableText({ kind: "errormap", map }, "a mirror 2 mrad askew") })}/map.json`;
    const rig = openRig(kind, { axes: "XY" });
    const stage = await sessionOn(rig);
    async function stopped(text, atMm) {
      rig.at(atMm, () => stage.stop());
      expect((await stage.execute(text)).interrupted).toBe(true);
      expect(ending(await stage.execute(`G0 X0.5\n${FINE}`))).toBe("ok");
      const [, yMm] = rig.truth.at(-1);
      await stage.execute("G0 X0");
      return Math.abs(yMm);
    }
    expect(await stopped(`G1 X0.3 F1mm/s\nload errormap X "${path}"\nG1 X0.5`, 0.1)).toBeLessThan(0.0001);
    expect(await stopped(`load errormap X "${path}"\nG1 X0.3 F1mm/s\ndisable errormap\nG1 X0.5`, 0.1)).toBeCloseTo(
      0.001,
      4,
    );
  });

  test("between commands the piezo makes up for a screw that creeps, and a lost beam is a fault", async () => {
    const rig = openRig(kind);
    const stage = await sessionOn(rig, { idles: true });
    await stage.execute(`G0 X0.1\n${FINE}`);
    stage.stop();
    await rig.later(1);
    const [xMm, seconds] = [rig.xMm(), rig.seconds()];
    rig.tamper = ({ coarseMm }) => void (coarseMm[0] += 0.005 * Math.min(1, rig.seconds() - seconds));
    await rig.later(1.3);
    expect(Math.abs(rig.xMm() - xMm)).toBeLessThan(0.00005);
    expect(stage.status().piezoShare.X).toBeLessThan(-0.1);
    rig.beamBlocked = true;
    expect((await faulted(stage)).code).toBe("laser-lost");
    rig.beamBlocked = false;
    await expect(stage.reset()).rejects.toThrow(/position is not known/);
  });

  test("a reset is refused while the laser and a jammed screw disagree, and taken after a settle that timed out", async () => {
    const rig = openRig(kind);
    const stage = await sessionOn(rig, { idles: true });
    const late = await stage.execute("move coarse X0.1005 F1mm/s\nsettle within=0.01nm for=50ms timeout=0.1s");
    expect(late.fault?.code).toBe("settle-timeout");
    if (kind === "bench") await rig.later(0.2);
    const xMm = rig.xMm();
    await stage.reset();
    expect(Math.abs(rig.xMm() - xMm)).toBeLessThan(0.0001);
    expect(ending(await stage.execute(`G0 X0.2\n${FINE}`))).toBe("ok");
    expect(Math.abs(rig.xMm() - 0.2)).toBeLessThan(0.0001);
    jamScrew(rig);
    expect((await stage.execute("G1 X1 F2mm/s")).fault).not.toBeNull();
    await expect(stage.reset()).rejects.toThrow(/[Hh]ome/);
    expect(stage.status().state).toBe("fault");
  });

  test("the spindle runs on through commands and a jog, and not through a stop", async () => {
    const rig = openRig(kind);
    const stage = await sessionOn(rig);
    const spins = () => (kind === "bench" ? rig.devices.grbl.modes.spindle === 3 : rig.devices.pmac.inside().P[7] > 0);
    await stage.execute("M3 S1000");
    let stood = false;
    rig.when(
      () => !spins(),
      () => (stood = true),
    );
    await jogFor(rig, stage, { X: 1 }, 0.1);
    expect(ending(await stage.execute("G91 G0 X0.01"))).toBe("ok");
    expect(stood).toBe(false);
    rig.after(0.1, () => stage.stop());
    await jogFor(rig, stage, { X: 1 }, 1);
    await stage.execute("G4 P0");
    expect([spins(), stage.status().state]).toEqual([false, "idle"]);
  });

  test("a jog of a micrometre a second starts at once, though the limit is hours away", async () => {
    const rig = openRig(kind);
    const stage = await sessionOn(rig);
    await jogFor(rig, stage, { X: 0.001 }, 0.85);
    expect(rig.xMm()).toBeGreaterThan(0.0008);
    expect(rig.xMm()).toBeLessThan(0.0012);
  });
});

test("a PMAC keeps a session's gains, gathers in any command, and has its own variables back at the end", async () => {
  const rig = openRig("pmac");
  const gain = () => rig.devices.pmac.inside().I[3230];
  const commissioned = gain();
  const stage = await sessionOn(rig);
  await stage.execute("set pid X ki=200");
  const tuned = gain();
  expect(tuned).not.toBe(commissioned);
  stage.stop();
  const result = await stage.execute("G1 X0.05 F0.5mm/s\nexpect tracking X <= 2um");
  expect([ending(result), gain()]).toEqual(["ok", tuned]);
  expect(ending(await stage.execute("G1 X0.1\nexpect tracking X <= 0.1nm"))).not.toBe("ok");
  await stage.close();
  expect(gain()).toBe(commissioned);
});

test("a stage that stands outside its travel is not moved until it is homed", async () => {
  const kind = kindOf(/C-863/);
  const rig = openRig(kind, {
    alter: ({ axis }) => Object.assign(axis.X, { max: "0.2 mm" }),
    emulated: { alter() {} },
  });
  const wide = await sessionOn({ ...rig, machine: openRig(kind).machine });
  await wide.execute("G0 X0.3");
  await wide.close();
  const stage = await sessionOn(rig);
  expect(stage.status().fault.message).toMatch(/outside its travel/);
  expect(rig.xMm()).toBeCloseTo(0.3, 2);
  expect(ending(await stage.home())).toBe("ok");
  expect(rig.xMm()).toBeCloseTo(0, 2);
});

test("homing connects anew after a link has fallen silent", async () => {
  const rig = openRig("bench", { travelMm: [-1, 1.5] });
  const stage = await sessionOn(rig, { idles: true });
  await stage.execute("enable edlen temperature=20C pressure=101325Pa humidity=50%\nG0 X0.1");
  const { toHost } = rig.cables.piezo;
  rig.cables.piezo.toHost = () => {};
  expect((await faulted(stage)).code).toBe("link-timeout");
  await expect(stage.reset()).rejects.toThrow();
  expect((await stage.home()).fault).not.toBeNull();
  await expect(stage.reset()).rejects.toThrow();
  rig.cables.piezo.toHost = toHost;
  expect(ending(await stage.home())).toBe("ok");
  expect(ending(await stage.execute(`G0 X0.2\n${FINE}`))).toBe("ok");
  expect(rig.xMm()).toBeCloseTo(0.2, 2);
});

test.for([/C-863/, /PVT/, /pmac/, /grbl/])(
  "a stop in homing leaves %s stopped, and homing again works",
  async (name) => {
    const rig = openRig(kindOf(name));
    const stage = await sessionOn(rig);
    rig.when(
      ([x]) => Math.abs(x) > 0.2,
      () => stage.stop(),
    );
    expect((await stage.home()).ok).toBe(false);
    await rig.wait(0.1);
    const xMm = rig.xMm();
    await rig.wait(0.2);
    expect(rig.xMm()).toBeCloseTo(xMm, 3);
    expect(ending(await stage.home())).toBe("ok");
    expect(rig.xMm()).toBeCloseTo(0, 2);
  },
);

describe("emulated devices", () => {
  async function emulated(toml, options) {
    const stage = await connect({ folder: folderWith({ "mprog.toml": toml }), simulate: true, ...options });
    onTestFinished(() => stage.close());
    return stage;
  }

  test("with fast, have no time between commands, and hear a stop in a long one", async () => {
    const stage = await emulated(benchToml(), { fast: true });
    const { seconds } = stage.status();
    await setTimeout(30);
    expect(stage.status().seconds).toBe(seconds);
    const long = stage.execute("G4 P3600s");
    await setTimeout(30);
    stage.stop();
    expect((await long).interrupted).toBe(true);
  });

  test("take many small steps to and fro on links that jitter, which is no oscillation", async () => {
    const stage = await emulated(benchToml({ air: true }), { fast: true });
    for (let count = 0; count < 160; count++)
      expect(ending(await stage.step({ X: count % 2 ? 0.002 : -0.002 }))).toBe("ok");
  });

  test("without it, never run ahead of the wall clock, and can be homed", async () => {
    const lines = [];
    const startMs = performance.now();
    const small = ({ axis }) =>
      Object.assign(axis.X, { min: "-0.05 mm", coarse: { ...axis.X.coarse, zero: "0.05 mm" } });
    const stage = await emulated(stageToml(kindOf(/C-863/), small), { log: (line) => lines.push(line) });
    expect(ending(await stage.home())).toBe("ok");
    const { seconds } = stage.status();
    await expect.poll(() => stage.status().seconds, { timeout: 10_000 }).toBeGreaterThan(seconds + 0.1);
    expect(stage.status().seconds).toBeLessThan((performance.now() - startMs) / 1000 + 0.01);
    expect(lines.filter((line) => line.includes("! opened"))).toHaveLength(1);
  });
});

test("a renewed jog outlives the gaps between a slow link's readings", async () => {
  const rig = openRig("pmac", { axes: "XYZ", baud: 38_400 });
  await jogFor(rig, await sessionOn(rig), { X: 0.2 }, 1.5);
  expect(rig.xMm()).toBeGreaterThan(0.2);
});
