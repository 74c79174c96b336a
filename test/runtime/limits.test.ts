// Every limit of a rig that takes a command on each tick, from just under and just over its value in docs/running.md.
// All are whole runs, so that they hold whichever class does the checking.
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import openCameraRig from "../../programs/leveling/camera-rig.mjs";
import { prepareJob, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { parseMachine } from "../../src/machine/parse.js";
import { TABLE } from "../machining/support.js";
import { ROOT } from "../support/cli.js";
import { simulate } from "../support/simulate.js";

const X_ONLY = 'axes = ["X"]\n';
const OPEN_LOOP = "disable feedback\ndisable feedforward";
const SIGNS = [1, -1];

/** A stage that is where it was sent a tick before. `tamper` may change the readings, and `sent` keeps the voltages. */
function perfectRig(tamper, { sent = [], restVolts = 75, mmPerVolt = 0.04 / 150 } = {}) {
  let [ticks, screwMm, piezoMm] = [0, 0, 0];
  return {
    exchange({ coarseMm, piezoVolts }, sensors) {
      sensors.laserMm[0] = screwMm + piezoMm;
      sensors.encoderMm[0] = screwMm;
      Object.assign(sensors, { airCelsius: 20, airPascals: 101_325, airHumidityPercent: 50, materialCelsius: 20 });
      [screwMm, piezoMm] = [coarseMm[0], (piezoVolts[0] - restVolts) * mmPerVolt];
      sent.push(piezoVolts[0]);
      return tamper(sensors, ++ticks);
    },
  };
}

function runWith(text, tamper, { toml = "", ...stage } = {}) {
  const openRig = () => perfectRig((sensors, ticks) => void tamper(sensors, ticks), stage);
  return simulate(`${text}\nM2`, { toml: X_ONLY + toml, openRig });
}

/** "ok", or the fault's code. */
const outcome = async (run) => run.then(({ ok, fault }) => (ok ? "ok" : fault?.code));
const outcomes = (values, run) => Promise.all(values.map((value) => outcome(run(value))));

/** Lints one thing and runs another, to reach a guard that stands behind lint. */
async function runAltered(text, alter, openRig) {
  const open = (source) => programFromText(`${source}\nM2`, join(ROOT, "programs/test.mprog"));
  const job = await prepareJob(open(text), parseMachine('axes = ["X", "Z"]', "mprog.toml"), openRig ? "module" : "sim");
  const { text: running = text, axis = {} } = alter;
  const machine = { ...job.machine, axes: job.machine.axes.map((it) => ({ ...it, ...axis })) };
  return runJob({ ...job, program: open(running), machine }, { openRig });
}

describe.for(SIGNS)("toward %d", (sign) => {
  test.for([
    ["", 0.1],
    ['axis.following_error = "20 um"', 0.02],
  ])("with %j, one reading past %d mm is a following error", async ([toml, limitMm]) => {
    const offBy = (share) => (sensors, ticks) => ticks === 20 && (sensors.laserMm[0] += sign * share * limitMm);
    const run = (share) => runWith(`${OPEN_LOOP}\nG4 P10ms`, offBy(share), { toml });
    expect(await outcomes([0.999, 1.001], run)).toEqual(["ok", "following-error"]);
  });

  test.for([
    ["", 0.0017],
    ['laser.resolution = "2 nm"\naxis.screw.lost_motion = "1 um"', 0.0031],
    ['axis.piezo.stroke = "200 um"', 0.008],
  ])("with %j, a laser is frozen once the screw has gone %d mm unseen", async ([toml, limitMm]) => {
    const movedBy = (share) => (sensors, ticks) => ticks > 20 && (sensors.encoderMm[0] = sign * share * limitMm);
    const run = (share) => runWith(`${OPEN_LOOP}\nG4 P20ms`, movedBy(share), { toml });
    expect(await outcomes([0.99, 1.01], run)).toEqual(["ok", "laser-frozen"]);
  });

  test("the piezo's travel counts toward a frozen laser too", async () => {
    const run = (um) => runWith(`disable feedback\nmove fine X${sign * um}um F50um/s\nG4 P5ms`, stuck);
    const stuck = (sensors) => (sensors.laserMm[0] = 0);
    expect(await outcomes([1.68, 1.72], run)).toEqual(["ok", "laser-frozen"]);
  });

  test("a screw that goes back as far as the piezo goes forth leaves the laser nothing to see", async () => {
    const run = (way) =>
      runWith(
        `disable feedback\nmove fine X${sign * 1.5}um F50um/s\ndisable feedforward\nG4 P50ms`,
        (sensors, ticks) => {
          sensors.laserMm[0] = 0;
          if (ticks > 300) sensors.encoderMm[0] = way * sign * 0.0015;
        },
      );
    expect(await outcomes([-1, 1], run)).toEqual(["ok", "laser-frozen"]);
  });

  test.for([
    ["", 1],
    ['axis.following_error = "20 um"', 0.2],
  ])("with %j, an encoder is lost %d mm from its screw", async ([toml, limitMm]) => {
    const offBy = (share) => (sensors, ticks) => ticks === 20 && (sensors.encoderMm[0] = sign * share * limitMm);
    const counting = (tamper) => (sensors, ticks) => tamper(sensors, ticks, (sensors.laserMm[0] = 1e-5 * (ticks % 2)));
    const run = (share) => runWith(`${OPEN_LOOP}\nG4 P10ms`, counting(offBy(share)), { toml });
    expect(await outcomes([0.999, 1.001], run)).toEqual(["ok", "encoder-lost"]);
  });

  test("a piezo may be at its limit for 0.2 s", async () => {
    const pushedFor = (seconds) => (sensors, ticks) => ticks <= seconds * 5000 && (sensors.laserMm[0] += sign * 0.06);
    const run = (seconds) => runWith("set mode fine\nG4 P0.25", pushedFor(seconds));
    expect(await outcomes([0.198, 0.202], run)).toEqual(["ok", "piezo-saturated"]);
  });

  test("a program does not end before it is known whether the saturation lasts", async () => {
    const run = runWith("set mode fine\nG4 P20ms", (sensors) => (sensors.laserMm[0] += sign * 0.06));
    expect(await outcome(run)).toBe("piezo-saturated");
  });

  describe.for(["", 'load hysteresis X "tables/pzt-x.csv"'])("with %j", (load) => {
    test("the voltage reaches its limit and never passes it", async () => {
      const toml = 'axis.piezo = { min_voltage = "20 V", max_voltage = "120 V", stroke = "26 um" }';
      const limitVolts = 70 + sign * 50;
      async function pushedBy(share) {
        const sent = [];
        const push = (sensors, ticks) => (sensors.laserMm[0] -= sign * share * 0.013 * Math.min(1, ticks / 500));
        const stage = { toml, sent, restVolts: 70, mmPerVolt: 0.026 / 100 };
        const code = await outcome(runWith(`${load}\nset mode fine\nG4 P0.35`, push, stage));
        return { code, pastVolts: Math.max(...sent.map((volts) => sign * (volts - limitVolts))) };
      }
      const under = await pushedBy(0.99);
      expect(under.code).toBe("ok");
      expect(under.pastVolts).toBeLessThan(0);
      expect(under.pastVolts).toBeGreaterThan(-0.6);
      const over = await pushedBy(1.01);
      expect([over.code, Math.abs(over.pastVolts)]).toEqual(["piezo-saturated", 0]);
    });
  });
});

test("time at the limit is forgiven only as fast as it was run up, so that rattling counts", async () => {
  const twiceFor150Ms = (gapSeconds) => (sensors, ticks) =>
    [0, 0.15 + gapSeconds].some((from) => ticks / 5000 > from && ticks / 5000 <= from + 0.15) &&
    (sensors.laserMm[0] += 0.06);
  const run = (gapSeconds) => runWith("set mode fine\nG4 P0.45", twiceFor150Ms(gapSeconds));
  expect(await outcomes([0.11, 0.09], run)).toEqual(["ok", "piezo-saturated"]);
});

test("a laser may stand still for less than 2 ms, however far the screw goes", async () => {
  const stillFor = (count) => (sensors, ticks) => {
    sensors.laserMm[0] = ticks > 20 && ticks <= 20 + count ? 0 : 1e-5 * (ticks % 2) + (ticks > 20 ? 1e-5 : 0);
    if (ticks > 20) sensors.encoderMm[0] = 0.05;
  };
  const run = (count) => runWith(`${OPEN_LOOP}\nG4 P20ms`, stillFor(count));
  expect(await outcomes([9, 10], run)).toEqual(["ok", "laser-frozen"]);
});

test.for([
  ["within half a count does not hold up the end", 4, 1000, "ok", [0.029, 0.031]],
  ["on a wrong count does, until it is found frozen", 15, 1000, "laser-frozen", [0.11, 0.49]],
  ["on a wrong count under a slow loop is found frozen 0.5 s after the end", 10, 200, "laser-frozen", [0.529, 0.532]],
])("a laser that stands %s", async ([, nm, ki, code, [least, most]]) => {
  const run = runWith(`set pid kp=0 ki=${ki} kd=0\nG4 P30ms`, (sensors) => (sensors.laserMm[0] = nm * 1e-6));
  expect(await outcome(run)).toBe(code);
  expect((await run).seconds).toBeGreaterThan(least);
  expect((await run).seconds).toBeLessThan(most);
});

test("a laser that has long stood on a wrong count is frozen, once the loop has pushed the piezo 2.5 counts", async () => {
  // The integrator moves the piezo by ki × 10 nm in each second, and the encoder's 100 nm may be lost motion.
  function stand(sensors, ticks) {
    sensors.laserMm[0] = 1e-5;
    if (ticks > 20) sensors.encoderMm[0] += 1e-4;
  }
  const run = (ki) => runWith(`set pid kp=0 ki=${ki} kd=0\nG4 P1s`, stand);
  expect(await outcomes([2.4, 2.6], run)).toEqual(["ok", "laser-frozen"]);
});

test("a laser that counts again within 0.5 s of the end was not frozen", async () => {
  const run = (seconds) =>
    runWith(
      "set pid kp=0 ki=30 kd=0\nG4 P1s",
      (sensors, ticks) => (sensors.laserMm[0] = ticks < 5000 * seconds ? 1e-5 : 0),
    );
  expect(await outcomes([1.49, 1.51], run)).toEqual(["ok", "laser-frozen"]);
});

test("a laser that freezes in a rapid is named, though the following error comes sooner than 2 ms", async () => {
  let frozenMm;
  const freeze = (sensors) => sensors.laserMm[0] > 10 && (sensors.laserMm[0] = frozenMm ??= sensors.laserMm[0]);
  expect(await outcome(runWith("G0 X30", freeze))).toBe("laser-frozen");
});

test.for([
  ["laserMm", "laser-lost"],
  ["encoderMm", "encoder-lost"],
])("one reading of %s that is no number is %s", async ([sensor, code]) => {
  const run = (value) => runWith("G4 P10ms", (sensors, ticks) => ticks === 20 && (sensors[sensor][0] = value));
  expect(await outcomes([NaN, Infinity, -Infinity], run)).toEqual([code, code, code]);
});

test.for([
  [(sensors) => (sensors.laserMm[0] -= 0.06), "piezo has been at its limit of 150 V for 0.2 s, with 40 µm of error"],
  [(sensors) => (sensors.encoderMm[0] = 3), "encoder reads 3 mm, with the screw sent to 0 "],
])("a fault gives the figures %#", async ([tamper, words]) => {
  expect((await runWith("set mode fine\nG4 P1", tamper)).fault.message).toContain(words);
});

describe("the piezo", () => {
  test("holds its voltage from a fault to the end of the stop, though the laser still gives numbers", async () => {
    const sent = [];
    const jump = (sensors, ticks) => ticks >= 1000 && (sensors.laserMm[0] += 0.2);
    expect(await outcome(runWith("G1 X10 F10mm/s", jump, { sent }))).toBe("following-error");
    expect(new Set(sent.slice(900, 1000)).size).toBeGreaterThan(50);
    expect(sent.length).toBeGreaterThan(1500);
    expect(new Set(sent.slice(999)).size).toBe(1);
  });

  test("holds its voltage if the loop's arithmetic gives no number, with no fault to freeze it", async () => {
    const sent = new Set();
    function exchange({ piezoVolts }, sensors) {
      piezoVolts.forEach((volts) => sent.add(volts));
      sensors.laserMm.fill(0);
      sensors.encoderMm.fill(0);
    }
    const gains = { kp: Infinity, ki: 0, kd: 0, kii: 0 };
    expect(await outcome(runAltered("G4 P10ms", { axis: { gains } }, () => ({ exchange })))).toBe("ok");
    expect([...sent]).toEqual([75]);
  });
});

describe.for([
  ["airCelsius", -40, 100, 0.01, "enable edlen", "air-sensor"],
  ["airPascals", 10_000, 140_000, 1, "enable edlen", "air-sensor"],
  ["airHumidityPercent", 0, 100, 0.01, "enable ciddor", "air-sensor"],
  ["materialCelsius", -40, 100, 0.01, "enable thermal cte=11.5ppm/K", "material-sensor"],
])("%s", ([sensor, low, high, step, directive, code]) => {
  // With no dead path and at zero, the absurd air moves nothing.
  const reading = (text) => (value) =>
    runWith(`${text}\nG4 P0.11`, (sensors, ticks) => ticks > 20 && (sensors[sensor] = value), {
      toml: 'axis.dead_path = "0 mm"',
    });

  test(`may read from ${low} to ${high}, and anything else is ${code}`, async () => {
    const values = [low, high, low - step, high + step, NaN];
    expect(await outcomes(values, reading(directive))).toEqual(["ok", "ok", code, code, code]);
  });

  test("may read anything while it is not in use", async () => {
    expect(await outcomes([high + step, NaN], reading(""))).toEqual(["ok", "ok"]);
  });
});

describe("a settle", () => {
  const settle = (words, offMm, seconds) =>
    runWith(
      `${OPEN_LOOP}\nsettle ${words}`,
      (sensors, ticks) => ticks <= seconds * 5000 && (sensors.laserMm[0] = offMm),
    );

  test.for([
    ["within=20nm for=20ms timeout=100ms", 0.08],
    ["within=20nm for=20ms", 2],
  ])("%s must be inside by %d s", async ([words, seconds]) => {
    const run = (lateSeconds) => settle(words, 21e-6, seconds + lateSeconds);
    expect(await outcomes([-0.001, 0.001], run)).toEqual(["ok", "settle-timeout"]);
  });

  test.for(SIGNS)("holds to its window toward %d", async (sign) => {
    const run = (nm) => settle("within=20nm for=10ms timeout=30ms", sign * nm * 1e-6, Infinity);
    expect(await outcomes([19.9, 20.1], run)).toEqual(["ok", "settle-timeout"]);
  });
});

describe("a rig module's deadline", () => {
  afterEach(() => vi.useRealTimers());

  /** The guard looks once a second. The call under test starts just before a look, where it has the least time. */
  async function answering(call, seconds) {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "setTimeout", "clearTimeout"] });
    let called = false;
    function take(name) {
      if (name !== call || called) return undefined;
      called = true;
      return new Promise((resolve) =>
        setImmediate(() => {
          vi.advanceTimersByTime(1000 * seconds);
          resolve();
        }),
      );
    }
    async function openRig() {
      await take("open");
      vi.advanceTimersByTime(999);
      return { ...perfectRig(() => take("exchange")), output: () => take("output"), close: () => take("close") };
    }
    const { ok, fault } = await simulate("M8\nG4 P2ms\nM2", { toml: X_ONLY, openRig });
    return ok ? "ok" : `${fault.code}: ${fault.message}`;
  }

  test.for([
    ["exchange", 5, 5.01, "rig-failed"],
    ["output", 5, 5.01, "output-failed"],
    ["close", 5, 5.01, "rig-failed"],
    ["open", 60, 61, "rig-failed"],
  ])("for %s() is %d s", async ([call, seconds, lateSeconds, code]) => {
    expect(await answering(call, seconds - 0.01)).toBe("ok");
    expect(await answering(call, lateSeconds)).toBe(`${code}: The rig's ${call}() failed: no answer in ${seconds} s`);
  });
});

describe("quadrature signals", () => {
  const LOAD = 'load nonlinearity X "../test/fixtures/nonlinearity-v1.json"\nG4 P2ms\nM2';
  /** The table's circle has a radius of 500 about (−2.5, 0.4). */
  const signals = (ratio) => ({ cosine: Float64Array.of(-2.5 + 500 * ratio), sine: Float64Array.of(0.4) });
  const run = (rig) =>
    simulate(LOAD, {
      toml: X_ONLY,
      openRig: () =>
        Object.assign(
          rig,
          perfectRig(() => {}),
        ),
    });

  test("may be half to twice the size of their table's", async () => {
    const codes = await outcomes([0.51, 1.97, 0.49, 2.03], (ratio) => run({ quadrature: signals(ratio) }));
    expect(codes).toEqual(["ok", "ok", "quadrature-mismatch", "quadrature-mismatch"]);
  });

  test("that a rig lacks refuse the run, and that it withdraws after opening are a fault", async () => {
    await expect(run({})).rejects.toThrow("no quadrature signals");
    const once = [signals(1)];
    const rig = Object.defineProperty({}, "quadrature", { get: () => once.pop() });
    expect(await outcome(run(rig))).toBe("no-quadrature");
  });
});

test("an asphere that lint has not seen, and that would gouge, is planning-failed before it is cut", async () => {
  const asphere = (toolMm) => `asphere radius=1mm from=0.05mm to=0mm tool=${toolMm}mm feed=1mm/s`;
  expect(await outcome(runAltered(asphere(0.5), {}))).toBe("ok");
  const { fault, axes } = await runAltered(asphere(0.5), { text: asphere(1.5) });
  expect(fault.code).toBe("planning-failed");
  expect(axes.X?.trackingPeakNm ?? 0).toBeLessThan(200);
});

describe("the leveling table", () => {
  const level = (toml, openRig) => simulate("enable leveling\nG4 P1\nM2", { toml: X_ONLY + TABLE + toml, openRig });

  /** The example rig, seen through a camera that `show` fills in. */
  const through = (show) => (setup) => {
    const rig = openCameraRig(setup);
    const camera = { pixels: rig.camera.pixels, frameCount: 0 };
    let ticks = 0;
    function exchange(command, sensors) {
      rig.exchange(command, sensors);
      show(camera, rig.camera, ++ticks);
    }
    return { camera, exchange };
  };

  test("may wait 50 ms for a frame", async () => {
    const gapOf = (gapTicks) => (camera, real, ticks) => {
      if (ticks <= 500) camera.frameCount = ticks;
      else if (ticks >= 500 + gapTicks) camera.frameCount = 501 + real.frameCount;
    };
    expect(await outcomes([249, 253], (ticks) => level("", through(gapOf(ticks))))).toEqual(["ok", "camera-lost"]);
  });
});
