import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { connect, InputError } from "../../src/index.js";
import { folderWith } from "../support/cli.js";
import { session, until, watchedRig } from "./support.js";

const PERIOD_SECONDS = 0.0002;

describe("commands", () => {
  test("go on from where the last one ended, and are each judged and timed alone", async () => {
    const stage = await session();
    await stage.execute("enable edlen\nG91 G1 X0.1 F1mm/s\nG4 P0.3");
    const result = await stage.execute("X0.1\nG4 P0.1\nexpect position X <= 10nm");
    expect(result).toMatchObject({ ok: true, diagnostics: [], expectations: [{ line: 3, fromSeconds: 0 }] });
    expect(result.finalMm.X).toBeCloseTo(0.2, 4);
    expect(result.seconds).toBeGreaterThan(0.2);
    expect(result.seconds).toBeLessThan(0.25);
    expect(stage.status()).toMatchObject({ state: "idle", referenceMm: { X: 0.2 }, line: null });
  });

  test("an expect alone is judged on the present reading, and can fail", async () => {
    const stage = await session();
    await stage.execute("set mode coarse\nG1 X0.1 F1mm/s\nG4 P0.1");
    expect(await stage.execute("expect position X <= 20um")).toMatchObject({ ok: true, seconds: 0 });
    expect(await stage.execute("expect position X <= 10nm")).toMatchObject({ ok: false, fault: null });
  });

  test("refused text moves nothing and changes nothing", async () => {
    const stage = await session();
    const before = stage.status();
    const result = await stage.execute("enable edlen\nG91 G20 G0 X0.01\nG0 X3");
    expect(result).toMatchObject({ ok: false, diagnostics: [{ code: "travel-exceeded", line: 3 }] });
    expect(stage.status()).toEqual(before);
  });

  test("run in the order of the calls", async () => {
    const stage = await session();
    const results = await Promise.all([stage.execute("G0 X0.1"), stage.step({ X: 0.2 }), stage.execute("G91 G0 X0.3")]);
    expect(results.map(({ finalMm }) => +finalMm.X.toFixed(3))).toEqual([0.1, 0.3, 0.6]);
  });

  test("a program starts in the default modes, from the work zero that was touched off", async () => {
    const folder = folderWith({ "part.mprog": "G1 X0.1 F600\nM2\n" });
    const stage = await session({ folder });
    await stage.execute("G20 G91 G0 X0.01");
    expect((await stage.touchOff()).workMm.X).toBeCloseTo(0, 3);
    await stage.run("part.mprog");
    expect(stage.status().referenceMm.X).toBeCloseTo(0.354, 9);
    await expect(stage.run("absent.mprog")).rejects.toThrow(InputError);
    await stage.home();
    expect(stage.status().referenceMm).toEqual({ X: 0, Y: 0, Z: 0 });
  });

  test("the end of a program leaves no relative mode behind", async () => {
    const stage = await session();
    await stage.execute("G55 G18 G91 G0 X0.1\nM2");
    expect(stage.status().modes).toEqual(expect.arrayContaining(["G17", "G54", "G90"]));
  });

  test("a scan hands back its points, and tells of each as it comes", async () => {
    const folder = folderWith({ "mprog.toml": '[simulation.sample]\npattern = "grating"\nperiod = "4 um"\n' });
    const stage = await session({ folder });
    const told = [];
    stage.on("scan", ({ rows, columns }) => told.push([rows, columns]));
    stage.on("point", ({ point }) => told.push(point));
    await stage.execute("G0 X0.1\nG4 P0.1");
    const { ok, points } = await stage.scan("scan line X length=4um points=5 dwell=2ms");
    expect([ok, ...told]).toEqual([true, [1, 5], 0, 1, 2, 3, 4]);
    points.forEach(({ values }, i) => expect(values.X_true_mm).toBeCloseTo(0.1 + i / 1000, 4));
    expect(points[4].values.detector).toBeCloseTo(points[0].values.detector, 1);
    expect(Math.abs(points[2].values.detector - points[0].values.detector)).toBeGreaterThan(0.5);
  });

  test("a long row of 100 nm steps is handed over to the screw", async () => {
    const stage = await session();
    for (let i = 0; i < 300; i++) expect((await stage.step({ X: 0.0001 })).fault).toBeNull();
    expect(Math.abs(stage.status().piezoShare.X)).toBeLessThan(0.95);
  });
});

describe("the operator", () => {
  test("a stop ends the command and those that wait, and the next goes on from where the tool rests", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    seen.onTick = () => seen.xMm.at(-1) > 0.5 && [(seen.onTick = undefined), stage.stop()];
    const [first, second] = await Promise.all([stage.execute("G91 G1 X40 F5mm/s\nG90"), stage.execute("G0 Y1")]);
    expect([first, second]).toMatchObject([{ interrupted: true }, { interrupted: true, seconds: 0 }]);
    const { X } = stage.status().referenceMm;
    expect(X).toBeLessThan(0.9);
    await stage.execute("X0.1");
    expect(stage.status().referenceMm).toEqual({ X: expect.closeTo(X + 0.1, 8), Y: 0, Z: 0 });
    const speeds = seen.xMm.slice(1).map((mm, i) => Math.abs(mm - seen.xMm[i]) / PERIOD_SECONDS);
    expect(Math.max(...speeds)).toBeLessThan(5.2);
  });

  test("a hold between two commands holds the next, until it is resumed", async () => {
    const stage = await session();
    stage.hold();
    const moving = stage.execute("G0 X0.1");
    await setTimeout(30);
    expect(stage.status()).toMatchObject({ state: "holding", referenceMm: { X: 0 } });
    expect(() => stage.jog({ X: 1 })).toThrow("held");
    stage.resume();
    expect((await moving).ok).toBe(true);
  });

  test("M0 waits for resume", async () => {
    const stage = await session();
    const moving = stage.execute("G0 X0.1\nM0\nX0.2");
    await until(() => stage.status().state === "paused");
    expect(stage.status()).toMatchObject({ line: 2, referenceMm: { X: 0.1 } });
    stage.resume();
    expect((await moving).finalMm.X).toBeCloseTo(0.2, 3);
  });

  test("an override scales the feed, from 0 to 2", async () => {
    const stage = await session();
    stage.override(2);
    // With constant jerk j, the two ramps add 2·√(v/j).
    expect((await stage.execute("G1 X0.2 F1mm/s")).seconds).toBeCloseTo(0.2 / 2 + 2 * Math.sqrt(2 / 2000), 3);
    for (const ratio of [2.01, -0.01, NaN]) expect(() => stage.override(ratio)).toThrow(InputError);
  });
});

describe("outputs", () => {
  test("stay on between commands and through a jog, and are made safe by a stop, by M2 and by closing", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    const last = () => [seen.events.at(-1).value, seen.words.at(-1).direction];
    for (const end of [() => stage.stop(), () => stage.execute("M2"), () => stage.close()]) {
      await stage.execute("M64 P1\nM3 S100");
      stage.jog({ X: 1 });
      await until(() => stage.status().referenceMm.X > 0.001);
      stage.jog({});
      await stage.execute("G0 X0");
      expect(last()).toEqual([1, "cw"]);
      await end();
      await until(() => last()[1] === "off");
      expect(last()).toEqual([0, "off"]);
    }
    expect(seen.closed).toBe(true);
  });

  test("one that waits for the next move does so across commands, and not for a step", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    await stage.execute("M62 P0");
    await stage.step({ X: 0.01 });
    expect(seen.events).toEqual([]);
    await stage.execute("G1 X0.02 F60");
    await stage.execute("M65 P0\nX0.03");
    await stage.execute("X0.04");
    expect(seen.events).toMatchObject([{ value: 1, xMm: expect.closeTo(0.01, 3) }, { value: 0 }]);
  });

  test("pulses keep their spacing across commands", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    for (const text of ["enable pulses output=0 every=10um width=20us", "G1 X0.02 F60", "X0.035", "X0.055"])
      expect((await stage.execute(text)).ok).toBe(true);
    const rises = seen.events.filter(({ value }) => value === 1).map(({ xMm }) => Math.round(1000 * xMm) + 0);
    expect(rises).toEqual([0, 10, 20, 30, 40, 50]);
  });

  test("one that the rig lacks is refused", async () => {
    const stage = await session({ rig: watchedRig().rig });
    expect(await stage.execute("M64 P2")).toMatchObject({ ok: false, diagnostics: [{ code: "missing-output" }] });
  });
});

describe("a jog", () => {
  test("that is not renewed keeps its speed for 0.22 s, and has begun to slow by 0.25 s", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    const start = seen.xMm.length;
    // The wall clock may end it sooner on a busy host, so it stands still here.
    const clock = performance.now();
    const now = performance.now;
    performance.now = () => clock + 1000 * PERIOD_SECONDS * (seen.xMm.length - start);
    try {
      stage.jog({ X: 2 });
      await until(() => stage.status().state === "idle");
    } finally {
      performance.now = now;
    }
    const speedAt = (seconds) => {
      const tick = start + Math.round(seconds / PERIOD_SECONDS);
      return (seen.xMm[tick + 5] - seen.xMm[tick - 5]) / (10 * PERIOD_SECONDS);
    };
    expect(speedAt(0.22)).toBeCloseTo(2, 1);
    expect(speedAt(0.255)).toBeLessThan(1.98);
  });

  test("stops at the travel's limit, and comes back", async () => {
    const folder = folderWith({ "mprog.toml": '[axis.X]\nmin = "-1 mm"\nmax = "0.1 mm"\n' });
    const stage = await session({ folder });
    const jogUntil = (X, done) => until(() => (stage.jog({ X }), done(stage.status())));
    await jogUntil(2, ({ state, referenceMm }) => state === "idle" && referenceMm.X > 0);
    expect(stage.status()).toMatchObject({ referenceMm: { X: 0.1 }, fault: null });
    await jogUntil(-2, ({ referenceMm }) => referenceMm.X < 0.05);
  });

  test("that was stopped is not started again by the renewals of a key that is still down", async () => {
    const stage = await session();
    await until(() => (stage.jog({ X: 1 }), stage.status().referenceMm.X > 0.01));
    stage.stop();
    await until(() => (stage.jog({ X: 1 }), stage.status().state === "idle"));
    stage.jog({ X: 1 });
    expect(stage.status().state).toBe("idle");
    stage.jog({ X: 0 });
    stage.jog({ X: 1 });
    expect(stage.status().state).toBe("jogging");
  });

  test("is refused past an axis's speed, on an unknown axis, and during a command", async () => {
    const stage = await session();
    const [{ maxSpeedMmPerSecond }] = stage.machine.axes;
    expect(() => stage.jog({ X: -1.001 * maxSpeedMmPerSecond })).toThrow("cannot move at");
    expect(() => stage.jog({ A: 1 })).toThrow('no axis "A"');
    expect(() => stage.jog({ X: NaN })).toThrow("not a number");
    const moving = stage.execute("G0 X0.1");
    expect(() => stage.jog({ X: 1 })).toThrow("under way");
    await moving;
    await until(() => (stage.jog({ X: -maxSpeedMmPerSecond }), stage.status().referenceMm.X < 0));
  });
});

describe("a fault", () => {
  test("between commands is noticed, told, and keeps the stage stopped until a reset that finds the beam", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig, fast: false });
    const states = [];
    stage.on("status", ({ state }) => state !== states.at(-1) && states.push(state));
    seen.onTick = (sensors) => (sensors.laserMm[0] = NaN);
    await until(() => states.includes("fault"));
    expect(stage.status().fault).toMatchObject({ code: "laser-lost" });
    await expect(stage.execute("G0 X1")).rejects.toThrow("lost its beam");
    expect(() => stage.jog({ X: 1 })).toThrow("fault");
    await expect(stage.reset()).rejects.toThrow("still has no beam");
    seen.onTick = (sensors) => (sensors.laserMm[0] += 0.5);
    await expect(stage.reset()).rejects.toThrow("lost count");
    seen.onTick = undefined;
    expect(await stage.reset()).toMatchObject({ state: "idle", fault: null });
    expect((await stage.execute("G1 X0.01 F60\nG4 P0.05\nexpect position X <= 20nm")).ok).toBe(true);
  });

  test("in a hold can be left by homing", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig, fast: false });
    stage.hold();
    seen.onTick = (sensors) => (sensors.laserMm[0] = NaN);
    await until(() => stage.status().state === "fault");
    seen.onTick = undefined;
    expect((await stage.home()).ok).toBe(true);
  });

  test("in motion ends the command, and the reset moves nothing", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    seen.onTick = (sensors) => seen.xMm.at(-1) > 0.2 && (sensors.laserMm[0] += 0.1);
    expect((await stage.execute("G1 X5 F2mm/s")).fault).toMatchObject({ code: "following-error", line: 1 });
    const [from, restMm] = [seen.xMm.length, seen.xMm.at(-1)];
    await stage.reset();
    await stage.execute("G4 P0.2");
    expect(Math.max(...seen.xMm.slice(from).map((mm) => Math.abs(mm - restMm)))).toBeLessThan(0.0002);
    await stage.step({ X: 0.1 }, { speedMmPerSecond: 1 });
    expect(seen.xMm.at(-1)).toBeCloseTo(restMm + 0.1, 3);
  });

  test("of unstable gains leaves the loop open after the reset, so that they can be mended", async () => {
    const { seen, rig } = watchedRig();
    const stage = await session({ rig });
    // The laser is 2 ms late, which the machine file does not say.
    const late = new Array(10).fill(0);
    seen.onTick = ({ laserMm }) => [late.push(laserMm[0]), (laserMm[0] = late.shift())];
    const unstable = await stage.execute("set pid X ki=1200\nG1 X0.1 F60\nG4 P1");
    expect(unstable.fault).toMatchObject({ code: "oscillation" });
    await stage.reset();
    const mended = "set pid X ki=100\nenable feedback\nG4 P0.5\nexpect position X <= 50nm";
    expect(await stage.execute(mended)).toMatchObject({ ok: true });
  });
});

test("closing stops a command under way, and a closed session takes no more", async () => {
  const stage = await connect();
  const moving = stage.execute("G1 X40 F1mm/s");
  await until(() => stage.status().referenceMm.X > 0.001);
  await stage[Symbol.asyncDispose]();
  expect([(await moving).interrupted, stage.status().state]).toEqual([true, "closed"]);
  await expect(stage.execute("G0 X0")).rejects.toThrow("closed");
});

test("connect refuses to home a machine that has no devices", async () => {
  await expect(connect({ home: true })).rejects.toThrow("no device to home");
});
