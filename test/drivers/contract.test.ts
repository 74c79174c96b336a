// What a program and its operator may count on, whichever follower runs it. Judged on the simulated stage's truth.
import { describe, expect, test } from "vitest";
import { programFromText } from "../../src/lang/open.js";
import { fromLine } from "../../src/runtime/restart.js";
import { BUG, delayReplies, freezeLaser, jamScrew } from "./support/faults.js";
import { CYCLE_SECONDS, RIGS } from "./support/rigs.js";

/** One for each follower: tick, timed and queued. */
const KINDS = ["module", "pmac", "bench"];
const SETTLE = "settle within=20nm for=20ms timeout=3s";
/** How far from its path the tool may be in motion. The bench's loop is too slow to hide a reversal of its screw. */
const PATH_MM = { module: 0.0001, pmac: 0.0002, bench: 0.003 };

function open(kind, axes = "X", options = {}) {
  const rig = RIGS[kind](axes, options);
  const [observers, holds] = [[], []];

  /** Calls `action` once, when the run first tells of a tick on this line. */
  function onLine(line, action) {
    let done = false;
    observers.push({ tick: ({ record }) => void (!done && (done = record?.sourceLine === line) && action()) });
  }
  /** Lets the operator's hold last this long, and notes how far the tool drifted in its second half. */
  function holdFor(seconds) {
    rig.operator.holding = true;
    rig.after(seconds, () => {
      const [before, after] = [rig.truth.at(-Math.round(seconds / 2 / CYCLE_SECONDS)), rig.truth.at(-1)];
      holds.push({ atMm: after, driftMm: Math.hypot(after[0] - before[0], after[1] - before[1]) });
      rig.operator.holding = false;
    });
  }
  const start = (source) => rig.run(typeof source === "string" ? programFromText(`${source}\nM2`) : source, observers);
  const missMm = (x, y = 0) => Math.hypot(rig.truth.at(-1)[0] - x, rig.truth.at(-1)[1] - y);
  const crossingSeconds = (mm) => CYCLE_SECONDS * rig.truth.findIndex(past(mm));
  return Object.assign(rig, { start, onLine, holdFor, holds, observers, missMm, crossingSeconds });
}

const past = (mm) => (trueMm) => trueMm[0] > mm;
const spread = (values) => Math.max(...values) - Math.min(...values);
const ending = ({ result }) => (result.ok ? "ok" : result.fault?.code);

/** For the last 10 ms the screw has been sent nowhere else. */
function expectRest({ screwMm }) {
  expect(spread(screwMm.slice(-50))).toBeLessThan(0.0001);
}

describe.for(KINDS)("a program on %s", (kind) => {
  test("ends within 20 nm of where the program says, and reports it", async () => {
    const rig = open(kind, "XY");
    const { result, status } = await rig.start(`G1 X0.3 Y-0.2 F2mm/s\n${SETTLE}\nexpect position <= 20nm`);
    expect(status).toBe(0);
    expect(Math.abs(rig.truth.at(-1)[0] - 0.3)).toBeLessThan(20e-6);
    expect(Math.abs(rig.truth.at(-1)[1] + 0.2)).toBeLessThan(20e-6);
    expect(result).toMatchObject({ ok: true, rig: kind, fault: null, expectations: [{ line: 3, ok: true }] });
    expect(result.finalMm).toEqual({ X: expect.closeTo(0.3, 4), Y: expect.closeTo(-0.2, 4) });
  });

  test("tells of ticks and records in the program's order", async () => {
    const rig = open(kind);
    const events = [];
    rig.observers.push({
      tick: ({ seconds, record }) => void (record && events.push([record.sourceLine, seconds])),
      record: ({ op, sourceLine }, seconds) => void (op === "mark" && events.push([sourceLine, seconds, op])),
    });
    await rig.start(`mark "a"\nG1 X0.2 F1mm/s\nmark "b"\nG4 P200ms\nmark "c"\nG0 X0\n${SETTLE}`);
    expect([...new Set(events.map(([line]) => line))]).toEqual([1, 2, 3, 4, 5, 6, 7]);
    expect(events.filter(([, , op]) => op)).toHaveLength(3);
    expect(
      events.filter(([line, seconds], i) => i > 0 && (line < events[i - 1][0] || seconds < events[i - 1][1])),
    ).toEqual([]);
    const [, dwellStart, dwellEnd] = events.filter(([, , op]) => op).map(([, seconds]) => seconds);
    expect(dwellEnd - dwellStart).toBeGreaterThan(0.19);
  });

  test("runs on past a failed expect, and ends with status 1", async () => {
    const rig = open(kind);
    const { result, status } = await rig.start(`G1 X0.1 F1mm/s\nexpect time <= 50ms\nG1 X0.2\n${SETTLE}`);
    expect([status, result.expectations]).toMatchObject([1, [{ ok: false, line: 2 }]]);
    expect(rig.missMm(0.2)).toBeLessThan(20e-6);
  });

  test("makes a fine move with the piezo alone", async () => {
    const rig = open(kind);
    const { rows } = await rig.start(`move fine X5um F50um/s\n${SETTLE}`);
    expect(rig.missMm(0.005)).toBeLessThan(20e-6);
    expect(Math.max(...rows.map(({ coarseMm }) => Math.abs(coarseMm[0])))).toBeLessThan(0.0001);
  });

  test("adds up a hundred moves that are each less than a step of the screw", async () => {
    const rig = open(kind);
    await rig.start(`G91\no1 repeat [100]\nG1 X0.00001 F60\no1 endrepeat\n${SETTLE}`);
    expect(rig.missMm(0.001)).toBeLessThan(20e-6);
  });

  test("moves nothing if its last line has an error", async () => {
    const rig = open(kind);
    await expect(rig.start("G1 X1 F60\nG1 X51")).rejects.toThrow(":2: X goes to 51 mm");
    expect(rig.truth.filter(([x]) => Math.abs(x) > 0.0001)).toEqual([]);
  });
});

// A rig module is held in real time, so these wait side by side.
describe.concurrent.for(KINDS)("the operator of %s", (kind) => {
  test("holds on an arc without leaving it, and goes on to its end", async () => {
    const rig = open(kind, "XY");
    rig.when(past(0.2), () => rig.holdFor(0.4));
    expect((await rig.start(`G2 X0.6 Y0 I0.3 J0 F2mm/s\n${SETTLE}`)).status).toBe(0);
    expect(rig.holds[0].atMm[0]).toBeLessThan(0.55);
    expect(rig.holds[0].driftMm).toBeLessThan(PATH_MM[kind]);
    expect(Math.max(...rig.truth.map(([x, y]) => Math.abs(Math.hypot(x - 0.3, y) - 0.3)))).toBeLessThan(PATH_MM[kind]);
    expect(rig.missMm(0.6)).toBeLessThan(30e-6);
  });

  test("holds in a fine move", async () => {
    const rig = open(kind);
    rig.when(past(0.002), () => rig.holdFor(0.4));
    expect((await rig.start(`move fine X10um F30um/s\n${SETTLE}`)).status).toBe(0);
    expect(rig.holds[0].atMm[0]).toBeLessThan(0.007);
    expect(rig.holds[0].driftMm).toBeLessThan(50e-6);
    expect(rig.missMm(0.01)).toBeLessThan(20e-6);
  });

  test("holds in a dwell, whose clock stops meanwhile", async () => {
    const rig = open(kind);
    rig.when(past(0.099), () => rig.after(0.1, () => rig.holdFor(0.4)));
    expect((await rig.start("G1 X0.1 F1mm/s\nG4 P300ms\nG1 X0.2")).status).toBe(0);
    expect(rig.crossingSeconds(0.105) - rig.crossingSeconds(0.095)).toBeCloseTo(0.3 + 0.4, 0.5);
  });

  test("holds in a settle for longer than its timeout, and nothing after it starts", async () => {
    const rig = open(kind);
    rig.onLine(2, () => rig.holdFor(0.5));
    const run = await rig.start(`G1 X0.1 F1mm/s\nsettle within=50nm for=100ms timeout=400ms\nG1 X0.2\n${SETTLE}`);
    expect(ending(run)).toBe("ok");
    expect(Math.abs(rig.holds[0].atMm[0] - 0.1)).toBeLessThan(50e-6);
    expect(rig.missMm(0.2)).toBeLessThan(20e-6);
  });

  test("holds just before an M code, which waits too", async () => {
    const rig = open(kind);
    let switchedInHold;
    rig.when(past(0.09), () => rig.holdFor(0.4));
    rig.observers.push({ record: ({ op }) => void (op === "coolant" && (switchedInHold ??= rig.holds.length === 0)) });
    expect((await rig.start(`G1 X0.1 F1mm/s\nM8\nG1 X0.2\n${SETTLE}`)).status).toBe(0);
    expect([switchedInHold, rig.holds[0].atMm[0] < 0.1 + PATH_MM[kind]]).toEqual([false, true]);
    expect(rig.missMm(0.2)).toBeLessThan(20e-6);
  });

  test("holds from before the start, and nothing is switched on or moves", async () => {
    const rig = open(kind);
    let switchedInHold;
    rig.holdFor(1.2);
    rig.observers.push({ record: ({ op }) => void (op === "spindle" && (switchedInHold ??= rig.holds.length === 0)) });
    expect((await rig.start("M3 S100\nG1 X0.05 F1mm/s")).status).toBe(0);
    expect([switchedInHold, rig.crossingSeconds(0.001) > 1.2]).toEqual([false, true]);
  });

  test.for(["M0", "T0 M6"])("is waited for at %s, at rest on the last point", async (word) => {
    const rig = open(kind);
    rig.operator.attend = () => rig.holdFor(0.2);
    let switchedInHold;
    rig.observers.push({ record: ({ op }) => void (op === "coolant" && (switchedInHold ??= rig.holds.length === 0)) });
    expect((await rig.start(`G1 X0.1 F1mm/s\n${word}\nM8\nG1 X0.2`)).status).toBe(0);
    expect([rig.holds.length, switchedInHold]).toEqual([1, false]);
    expect(Math.abs(rig.holds[0].atMm[0] - 0.1)).toBeLessThan(0.0002);
  });

  test("halves the feed in mid-move with an override of 50 %", async () => {
    const rig = open(kind);
    rig.when(past(0.02), () => (rig.operator.feedOverride = 0.5));
    // On the bench it acts only on what has not yet been sent, which is up to half a second ahead.
    await rig.start("G1 X1.5 F2mm/s");
    expect(rig.crossingSeconds(1.4) - rig.crossingSeconds(1.2)).toBeCloseTo(0.2, 2);
  });

  test.for([1, 0.2])("does not change a dwell with an override of %d", async (override) => {
    const rig = open(kind);
    rig.operator.feedOverride = override;
    await rig.start("G1 X0.02 F1mm/s\nG4 P400ms\nG1 X0.04");
    // Coming to rest and starting again take a little, and the dwell would be 2 s if it were stretched.
    const seconds = rig.crossingSeconds(0.023) - rig.crossingSeconds(0.017);
    expect(seconds).toBeGreaterThan(0.4);
    expect(seconds).toBeLessThan(0.65);
  });

  test("stops a move, and is told where", async () => {
    const rig = open(kind);
    rig.when(past(0.3), () => (rig.operator.stopping = true));
    const { result, status } = await rig.start("G1 X0.1 F2mm/s\nG1 X20\nG1 X0");
    expect([status, result]).toMatchObject([130, { ok: false, interrupted: true, fault: null, lastLine: 2 }]);
    expect(result.finalMm.X).toBeLessThan(0.6);
    expect(rig.missMm(result.finalMm.X)).toBeLessThan(0.0005);
    expectRest(rig);
  });

  test.for(["G4 P60", "settle within=20nm for=60s timeout=70s", "M0"])("stops `%s` at once", async (line) => {
    const rig = open(kind);
    rig.operator.attend = () => (rig.operator.holding = true);
    rig.when(past(0.049), () => rig.after(0.2, () => (rig.operator.stopping = true)));
    const { result, status } = await rig.start(`G1 X0.05 F1mm/s\n${line}\nG1 X1`);
    expect([status, result.lastLine]).toEqual([130, 2]);
    expect(rig.seconds() - rig.crossingSeconds(0.049)).toBeLessThan(0.8);
    expect(rig.missMm(0.05)).toBeLessThan(0.0002);
  });

  test("restarts on a modal line: it approaches that line's start, and cuts the same arc", async () => {
    const rig = open(kind, "XY");
    const program = programFromText(`G1 X0.2 F120\nG3 X0 Y0.2 I-0.2 J0\nX-0.2 Y0 I0 J-0.2\n${SETTLE}\nM2`);
    expect((await rig.start(fromLine(program, 3, rig.machine))).status).toBe(0);
    const arc = rig.truth.filter(([x]) => x < -0.01);
    expect(Math.max(...rig.truth.map(([x]) => x))).toBeLessThan(0.01);
    expect(Math.max(...arc.map(([x, y]) => Math.abs(Math.hypot(x, y) - 0.2)))).toBeLessThan(PATH_MM[kind]);
    expect(rig.missMm(-0.2)).toBeLessThan(30e-6);
  });
});

describe.for(KINDS)("a run on %s that meets", (kind) => {
  const CUT = "M3 S100 M8\nG1 X0.1 F2mm/s\nG1 X20";

  test.for([
    ["its end", "M3 S100 M8\nG1 X0.1 F2mm/s", () => {}, 0],
    ["an interrupt", CUT, (rig) => (rig.operator.stopping = true), 130],
    ["a fault", CUT, (rig) => (rig.beamBlocked = true), 3],
    ["a settle's timeout", "M3 S100 M8\nmove coarse X0.1 F2mm/s\nsettle within=1nm for=90ms timeout=0.1s", () => {}, 3],
  ])("%s switches off what it switched on", async ([, source, trouble, status]) => {
    const [rig, words] = [open(kind), []];
    rig.observers.push({ record: ({ op }) => void words.push(op) });
    rig.when(past(0.09), () => trouble(rig));
    expect((await rig.start(source)).status).toBe(status);
    expect(words).toEqual(expect.arrayContaining(["spindle", "coolant"]));
    expect(await rig.outputsOn()).toEqual([]);
  });

  test("an internal error comes to rest, switches off, and passes the error on", async () => {
    const rig = open(kind);
    rig.observers.push({
      tick() {
        if (rig.truth.at(-1)[0] > 0.2) throw BUG;
      },
    });
    await expect(rig.start(CUT)).rejects.toBe(BUG);
    expectRest(rig);
    expect([await rig.outputsOn(), rig.truth.at(-1)[0] < 0.5]).toEqual([[], true]);
  });

  test.for([
    ["a lost beam", (rig) => (rig.beamBlocked = true), /laser-lost/],
    ["a frozen laser", freezeLaser, /laser-frozen|following-error/],
    ["a jammed screw", jamScrew, /following-error/],
  ])("%s in a move faults on that line, comes to rest, and leaves the piezo as it is", async ([, trouble, code]) => {
    const rig = open(kind);
    rig.when(past(0.2), () => trouble(rig));
    const { result, status } = await rig.start(CUT);
    expect([status, result.fault]).toMatchObject([3, { code: expect.stringMatching(code), line: 3 }]);
    expect(rig.screwMm.at(-1)).toBeLessThan(0.8);
    expectRest(rig);
    await rig.wait(0.1);
    expect(spread(rig.volts.slice(-100))).toBe(0);
  });

  test("a settle's timeout faults there, and goes no further", async () => {
    const rig = open(kind);
    const { result, status } = await rig.start(
      "disable feedback\nmove fine X5um F100um/s\nsettle within=20nm for=20ms timeout=200ms\nG1 X1 F60",
    );
    expect([status, result.fault]).toMatchObject([3, { code: "settle-timeout", line: 3 }]);
    expect(rig.missMm(0.005)).toBeLessThan(0.002);
  });

  test("a screw that sticks 30 µm short gives a saturation fault in time, with the error left", async () => {
    const rig = open(kind);
    rig.tamper = ({ coarseMm }) => (coarseMm[0] = Math.min(coarseMm[0], 0.07));
    const { result, status } = await rig.start("G1 X0.1 F1mm/s\nsettle within=20nm for=20ms timeout=60s");
    expect([status, result.fault]).toMatchObject([3, { code: "piezo-saturated" }]);
    expect(result.seconds).toBeLessThan(1.5);
    expect(Number(/([\d.]+) µm of error left/.exec(result.fault.message)[1]) / 1000).toBeCloseTo(0.01, 2);
  });
});

describe.for(KINDS)("the limits on %s", (kind) => {
  const endings = (values, run) => Promise.all(values.map(async (value) => ending(await run(value))));
  /** Calls `action` once the tool has made its first 2 µm and has had time to settle. */
  const atRest = (rig, action) => rig.when(past(0.0015), () => rig.after(0.1, action));
  /** Makes the laser read this much more, over 10 ms, as no laser counts any faster. */
  function push(rig, toMm, fromMm = 0) {
    const fromSeconds = rig.seconds();
    const share = () => Math.min(1, (rig.seconds() - fromSeconds) / 0.01);
    rig.misread = ({ laserMm }) => void (laserMm[0] += fromMm + share() * (toMm - fromMm));
  }
  const FIRST_MOVE = "move fine X2um F100um/s";

  test.for([1, -1])("allow the following error of the machine file toward %d, and no more", async (sign) => {
    function pushedBy(share) {
      // The controller of the PMAC was set up with the usual 100 µm.
      const rig = open(kind, "X", { extra: '[axis.X]\nfollowing_error = "20 um"', emulated: { extra: "" } });
      rig.onLine(2, () => push(rig, sign * share * 0.02));
      return rig.start("disable feedback\nG4 P200ms");
    }
    expect(await endings([0.97, 1.03], pushedBy)).toEqual(["ok", "following-error"]);
  });

  test("allow a screw to stick by less than the following error, and no more", async () => {
    function stuckBy(share) {
      const rig = open(kind, "X", { extra: '[axis.X]\nfollowing_error = "20 um"', emulated: { extra: "" } });
      rig.tamper = ({ coarseMm }) => (coarseMm[0] = Math.min(coarseMm[0], 0.05));
      // A stage that stands quite still would be taken for a frozen laser.
      rig.misread = ({ laserMm }) => void (laserMm[0] += 3e-5 * Math.sin(rig.truth.length));
      return rig.start(`move coarse X${0.05 + share * 0.02} F1mm/s\nG4 P200ms`);
    }
    expect(await endings([0.9, 1.1], stuckBy)).toEqual(["ok", "following-error"]);
  });

  // Where a screw may be under way: 50 counts and three lost motions. Over links: 2.5 counts, if that lasts.
  const unseenUm = kind === "bench" ? 0.025 : 1.7;

  test(`take a laser for frozen once the piezo has gone ${unseenUm} µm unseen`, async () => {
    function movedBy(share) {
      const rig = open(kind);
      rig.onLine(2, () => freezeLaser(rig));
      return rig.start(`disable feedback\nG4 P100ms\nmove fine X${share * unseenUm}um F20um/s\nG4 P700ms`);
    }
    expect(await endings([0.7, 1.1], movedBy)).toEqual(["ok", "laser-frozen"]);
  });

  test("find a frozen laser after a move of only 30 nm", async () => {
    const rig = open(kind);
    rig.onLine(1, () => freezeLaser(rig));
    expect(ending(await rig.start("G4 P100ms\nmove fine X30nm F5um/s\nG4 P2s"))).toBe("laser-frozen");
    // The PMAC's own loop gets to the piezo's limit between two polls.
    expect(rig.missMm(0)).toBeLessThan(kind === "pmac" ? 0.021 : 0.004);
  });

  test("do not let a slow loop pass on a laser that froze inside the last window", async () => {
    const rig = open(kind);
    rig.onLine(2, () => freezeLaser(rig));
    const source = "set pid kp=0 ki=20\nG4 P50ms\nmove fine X20nm F5um/s\nG4 P600ms\nexpect position <= 50nm";
    expect(ending(await rig.start(source))).toBe("laser-frozen");
  });

  test.for([1, -1])("allow a piezo 0.2 s at its limit toward %d, and never pass that voltage", async (sign) => {
    async function saturatedFor(seconds) {
      const rig = open(kind);
      const limitVolts = 75 + sign * 75;
      const atLimit = (volts) => Math.abs(volts - limitVolts) < 0.5;
      rig.onLine(3, () => push(rig, -sign * 0.023));
      rig.when(
        () => atLimit(rig.volts.at(-1)),
        () => rig.after(seconds, () => push(rig, 0, -sign * 0.023)),
      );
      const run = await rig.start("set mode fine\nset pid kp=0 ki=50\nG4 P600ms");
      expect(Math.max(...rig.volts.map((volts) => sign * (volts - limitVolts)))).toBeLessThanOrEqual(0);
      expect(rig.volts.filter(atLimit).length * CYCLE_SECONDS).toBeGreaterThan(Math.min(seconds, 0.16));
      return run;
    }
    // A poll of the PMAC stands for 40 ms.
    const margin = kind === "pmac" ? 0.07 : 0.02;
    expect(await endings([0.2 - margin, 0.2 + margin], saturatedFor)).toEqual(["ok", "piezo-saturated"]);
  });

  test("allow a knock that rings by 2 µm for 0.15 s", async () => {
    const rig = open(kind);
    const ringing = () => 0.002 * Math.sin(2 * Math.PI * 217 * rig.seconds());
    rig.onLine(1, () => {
      rig.misread = ({ laserMm }) => void (laserMm[0] += ringing());
      rig.after(0.15, () => (rig.misread = () => {}));
    });
    expect(ending(await rig.start("G4 P400ms"))).toBe("ok");
  });

  test("allow a piezo half as much gain again, and stop one whose gain makes the loop swing", async () => {
    async function amplifiedBy(factor) {
      const rig = open(kind);
      atRest(rig, () => {
        const fromVolts = rig.volts.at(-1);
        rig.tamper = ({ piezoVolts }) => (piezoVolts[0] = fromVolts + factor * (piezoVolts[0] - fromVolts));
      });
      const run = await rig.start(`${FIRST_MOVE}\nG4 P150ms\nmove fine X2.1um\nG4 P600ms`);
      await rig.wait(0.1);
      // Nothing can swing faster than half the rate of the readings, and polls give no frequency.
      const hertz = /at ([\d.]+) Hz/.exec(run.result.fault?.message)?.[1];
      if (hertz) expect([hertz > 10, hertz <= 2500]).toEqual([true, true]);
      expect(spread(rig.truth.slice(-50).map(([x]) => x))).toBeLessThan(0.0002);
      return run;
    }
    expect(await endings([1.5, 8], amplifiedBy)).toEqual(["ok", "oscillation"]);
  });
});

describe.for(["pmac", "bench"])("on its way back to zero, %s", (kind) => {
  /** A fifth of a second's way. */
  const awayMm = { pmac: 20, bench: 2 }[kind];

  async function away() {
    const rig = open(kind);
    expect(ending(await rig.start(`G0 X${awayMm}`))).toBe("ok");
    return rig;
  }
  const below = (mm) => (trueMm) => trueMm[0] < mm;

  test("holds, and then goes on", async () => {
    const rig = await away();
    rig.when(below(awayMm - 0.1), () => rig.holdFor(0.6));
    expect(ending(await rig.start(`G1 X0.1 F2mm/s\n${SETTLE}`))).toBe("ok");
    expect(rig.holds[0].atMm[0]).toBeGreaterThan(0.3);
    expect(rig.holds[0].driftMm).toBeLessThan(0.001);
    expect(rig.missMm(0.1)).toBeLessThan(0.002);
  });

  test("stops when interrupted", async () => {
    const rig = await away();
    rig.when(below(awayMm - 0.1), () => (rig.operator.stopping = true));
    expect((await rig.start("G1 X30 F2mm/s")).status).toBe(130);
    expectRest(rig);
    expect(rig.truth.at(-1)[0]).toBeGreaterThan(0.3);
  });

  test.for([
    ["jams", (mm) => Math.max(mm, 1.5)],
    ["loses 1.5 mm", (mm) => Math.max(mm, Math.min(1.8, mm + 1.5))],
    ["loses 0.15 mm at the very end", (mm) => Math.max(mm, 0.15)],
  ])("faults if its screw %s, and the program does not start", async ([, reached]) => {
    const rig = await away();
    rig.tamper = ({ coarseMm }) => (coarseMm[0] = reached(coarseMm[0]));
    const { result, status, rows } = await rig.start("G1 X1 F2mm/s\nexpect position <= 40nm");
    expect([status, result.expectations, rows]).toEqual([3, [], []]);
    expect(result.fault.code).toMatch(/following-error|not-ready/);
    await rig.wait(0.02);
    expectRest(rig);
  });
});

describe.for(KINDS)("an air sensor that falls silent on %s", (kind) => {
  test.for([
    ["ends a program that uses it", "enable edlen", "air-sensor"],
    ["does not end one that does not", "", "ok"],
  ])("%s", async ([, directive, expected]) => {
    const rig = open(kind, "X", { air: true });
    rig.onLine(2, () => {
      if (rig.cables) rig.cables.air.toHost = () => {};
      else rig.misread = (sensors) => void (sensors.airCelsius = NaN);
    });
    expect(ending(await rig.start(`${directive}\nG4 P${rig.cables ? 5.5 : 0.1}`))).toBe(expected);
  });
});

describe.for([
  { kind: "pmac", mover: "pmac", sensor: "pmac", silent: "pmac", reason: /ERR003: the data or the command is bad/ },
  {
    kind: "bench",
    mover: "grbl",
    sensor: "laser",
    silent: "piezo",
    reason: /error 20 \(the command is not supported\)/,
  },
])("serial devices of $kind", ({ kind, mover, sensor, silent, reason }) => {
  const wire = ({ cables }) => Object.values(cables).map(({ sent }) => sent);

  test("get the same bytes with a comment as without, and no exponent", async () => {
    const [plain, commented] = [open(kind), open(kind)];
    await plain.start("G1 X0.0000001 F60\nG1 X0.05");
    await commented.start("G1 X0.0000001 F60 (careful! ready? ~)\nG1 X0.05 ($X #1J+)");
    expect(wire(commented)).toEqual(wire(plain));
    expect(wire(plain).join()).not.toMatch(/\de[-+]?\d/i);
  });

  test("that reject a line stop the run there, with their reason", async () => {
    const rig = open(kind);
    rig.operator.attend = () => rig.devices[mover].refuseNext();
    const { result, status } = await rig.start("G1 X0.1 F60\nM0\nG1 X1");
    expect([status, result.fault]).toMatchObject([3, { message: expect.stringMatching(reason) }]);
    await rig.wait(0.2);
    expect(rig.missMm(0.1)).toBeLessThan(0.002);
  });

  test("whose readings are 20 ms late never settle a move before it has ended", async () => {
    const rig = open(kind);
    const cable = rig.cables[sensor];
    rig.when(past(0.02), () => (cable.toHost = (bytes, pass) => rig.clock.after(0.02, () => pass(bytes))));
    let missMm;
    rig.observers.push({ record: ({ op }) => void (op === "mark" && (missMm = rig.missMm(0.105))) });
    // The late readings from before the fine move are within the window, and the truth in the middle of it is not.
    const there = "G1 X0.105 F60\nsettle within=100nm for=0ms timeout=3s";
    const away = "move fine X0.11 F1mm/s\nmove fine X0.105 F1mm/s\nsettle within=100nm for=0ms timeout=3s";
    expect((await rig.start(`${there}\n${away}\nmark "settled"`)).status).toBe(0);
    expect(missMm).toBeLessThan(0.00012);
  });

  test("that refuse to switch the spindle off are told again", async () => {
    const rig = open(kind);
    rig.operator.attend = () => rig.devices[mover].refuseNext();
    const { status } = await rig.start("M3 S100\nM0\nM5\nG1 X1 F60");
    expect([status, await rig.outputsOn()]).toEqual([3, []]);
  });

  test("that can no longer be heard are still told to switch off", async () => {
    const rig = open(kind);
    rig.when(past(0.1), () => (rig.cables[mover].toHost = () => {}));
    const { result } = await rig.start("M3 S100 M8\nG1 X5 F2mm/s");
    expect([result.fault.code, await rig.outputsOn()]).toEqual(["link-timeout", []]);
  });

  test("that restart are named as the cause, whatever was noticed first", async () => {
    const rig = open(kind);
    rig.when(past(0.1), () => rig.clock.after(0, () => rig.devices[mover].reset()));
    expect((await rig.start("G4 P0\nG1 X5 F2mm/s")).result.fault).toMatchObject({ code: "device-reset", line: 2 });
  });

  test("that fall silent time out; the stage is stopped, and the last confirmed line is given", async () => {
    const rig = open(kind);
    rig.when(past(0.3), () => delayReplies(rig, rig.cables[silent], 1000));
    const { result, status } = await rig.start("G1 X0.1 F2mm/s\nG1 X20\nG1 X0");
    expect([status, result]).toMatchObject([3, { lastLine: 2, fault: { code: "link-timeout", line: 2 } }]);
    expect(rig.devices[mover].moving).toBe(false);
    expect(rig.truth.at(-1)[0]).toBeLessThan(3);
  });
});
