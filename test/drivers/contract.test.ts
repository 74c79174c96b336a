// What a program and its operator may count on, whichever rig runs it. Judged on the simulated stage's true position.
import { describe, expect, test } from "vitest";
import { programFromText } from "../../src/lang/open.js";
import { fromLine } from "../../src/runtime/restart.js";
import { delayReplies } from "./support/faults.js";
import { RIGS } from "./support/rigs.js";

const SETTLE = "settle within=20nm for=20ms timeout=3s";
const CYCLE_SECONDS = 0.0002;
/** How far from its path the tool may be in motion. The bench's loop is too slow to hide a reversal of its screw. */
const PATH_MM = { sim: 0.0001, module: 0.0001, pmac: 0.0002, bench: 0.003 };

function open(kind, axes = "X") {
  const rig = RIGS[kind](axes);
  const observers = [];
  /** Calls `action` once, at the first tick for which `holds` is true. */
  function when(holds, action) {
    let done = false;
    observers.push({ tick: (tick) => void (!done && (done = holds(tick)) && action(tick)) });
  }
  /** Lets the operator's hold last this long, and notes how far the tool drifted in its second half. */
  function holdFor(seconds) {
    const start = rig.truth.length;
    const cycles = Math.round(seconds / CYCLE_SECONDS);
    rig.operator.holding = true;
    when(
      () => rig.truth.length > start + cycles,
      () => {
        const [before, after] = [rig.truth[start + cycles / 2], rig.truth.at(-1)];
        holds.push({ atMm: after, driftMm: Math.hypot(after[0] - before[0], after[1] - before[1]) });
        rig.operator.holding = false;
      },
    );
  }
  const holds = [];
  const everyObserver = {
    tick: (tick) => observers.forEach((observer) => observer.tick?.(tick)),
    record: (record, seconds) => observers.forEach((observer) => observer.record?.(record, seconds)),
  };
  const start = (source) =>
    rig.run(typeof source === "string" ? programFromText(`${source}\nM2`) : source, [everyObserver]);
  const missMm = (x, y = 0) => Math.hypot(rig.truth.at(-1)[0] - x, rig.truth.at(-1)[1] - y);
  return Object.assign(rig, { start, when, holdFor, holds, observers, missMm });
}

const past = (mm) => (tick) => tick.measuredMm[0] > mm;

describe.for(Object.keys(RIGS))("every rig: %s", (kind) => {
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

  test("holds on an arc without leaving it, and goes on to its end", async () => {
    const rig = open(kind, "XY");
    rig.when(past(0.2), () => rig.holdFor(0.4));
    expect((await rig.start(`G2 X0.6 Y0 I0.3 J0 F2mm/s\n${SETTLE}`)).status).toBe(0);
    expect(rig.holds[0].atMm[0]).toBeLessThan(0.55);
    expect(rig.holds[0].driftMm).toBeLessThan(PATH_MM[kind]);
    expect(Math.max(...rig.truth.map(([x, y]) => Math.abs(Math.hypot(x - 0.3, y) - 0.3)))).toBeLessThan(PATH_MM[kind]);
    expect(rig.missMm(0.6)).toBeLessThan(30e-6);
  });

  test.for([
    ["in a dwell", ({ record }) => record?.op === "dwell"],
    ["just before an M code", past(0.09)],
  ])("holds %s, and ends where it would have", async ([, moment]) => {
    const rig = open(kind);
    rig.when(moment, () => rig.holdFor(0.4));
    expect((await rig.start(`G1 X0.1 F1mm/s\nM9\nG4 P200ms\nG1 X0.2\n${SETTLE}`)).status).toBe(0);
    expect(rig.holds[0].atMm[0]).toBeLessThan(0.1 + PATH_MM[kind]);
    expect(rig.missMm(0.2)).toBeLessThan(20e-6);
  });

  test("waits at M0, at rest on the last point", async () => {
    const rig = open(kind);
    rig.operator.attend = () => rig.holdFor(0.2);
    expect((await rig.start("G1 X0.1 F1mm/s\nM0\nG1 X0.2")).status).toBe(0);
    expect(rig.holds).toHaveLength(1);
    expect(Math.abs(rig.holds[0].atMm[0] - 0.1)).toBeLessThan(0.0002);
  });

  test("moves at half the feed under an override of 50 %", async () => {
    const rig = open(kind);
    rig.when(past(0.02), () => (rig.operator.feedOverride = 0.5));
    // On the bench it acts only on what has not yet been sent, which is up to half a second ahead.
    await rig.start("G1 X1.5 F2mm/s");
    const crossing = (mm) => CYCLE_SECONDS * rig.truth.findIndex(([x]) => x > mm);
    expect(crossing(1.4) - crossing(1.2)).toBeCloseTo(0.2, 2);
  });

  test("stops when interrupted, and says where", async () => {
    const rig = open(kind);
    rig.when(past(0.3), () => (rig.operator.stopping = true));
    const { result, status } = await rig.start("G1 X0.1 F2mm/s\nG1 X20\nG1 X0");
    expect([status, result]).toMatchObject([130, { ok: false, interrupted: true, fault: null, lastLine: 2 }]);
    expect(result.finalMm.X).toBeLessThan(0.6);
    expect(rig.missMm(result.finalMm.X)).toBeLessThan(0.0005);
    expect(Math.abs(rig.truth.at(-1)[0] - rig.truth.at(-25)[0])).toBeLessThan(0.0005);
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

  test("faults at a settle's timeout", async () => {
    const rig = open(kind);
    const { result, status } = await rig.start(
      "disable feedback\nmove fine X5um F100um/s\nsettle within=20nm for=20ms timeout=200ms\nG1 X1 F60",
    );
    expect([status, result.fault]).toMatchObject([3, { code: "settle-timeout", line: 3 }]);
    expect(rig.missMm(0.005)).toBeLessThan(0.002);
  });

  test("moves nothing for a program with an error in its last line", async () => {
    const rig = open(kind);
    await expect(rig.start("G1 X1 F60\nG1 X51")).rejects.toThrow(":2: X goes to 51 mm");
    expect(rig.truth.filter(([x]) => Math.abs(x) > 0.0001)).toEqual([]);
  });
});

describe.for(["module", "pmac", "bench"])("a real stage on %s", (kind) => {
  test("whose screw sticks 30 µm short gives a saturation fault in time, with the error left", async () => {
    const rig = open(kind);
    rig.tamper = ({ coarseMm }) => (coarseMm[0] = Math.min(coarseMm[0], 0.07));
    const { result, status } = await rig.start("G1 X0.1 F1mm/s\nsettle within=20nm for=20ms timeout=60s");
    expect([status, result.fault]).toMatchObject([3, { code: "piezo-saturated" }]);
    expect(result.seconds).toBeLessThan(1.5);
    expect(Number(/([\d.]+) µm of error left/.exec(result.fault.message)[1]) / 1000).toBeCloseTo(0.01, 2);
  });

  test("that loses its beam is stopped, on the line where it happened", async () => {
    const rig = open(kind);
    rig.when(past(0.3), () => (rig.beamBlocked = true));
    const { result, status } = await rig.start("G1 X0.1 F2mm/s\nG1 X20");
    expect([status, result.fault]).toMatchObject([3, { code: "laser-lost", line: 2 }]);
    expect(rig.truth.at(-1)[0]).toBeLessThan(0.6);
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

  test("that fall silent time out; the stage is stopped, and the last confirmed line is given", async () => {
    const rig = open(kind);
    rig.when(past(0.3), () => delayReplies(rig, rig.cables[silent], 1000));
    const { result, status } = await rig.start("G1 X0.1 F2mm/s\nG1 X20\nG1 X0");
    expect([status, result]).toMatchObject([3, { lastLine: 2, fault: { code: "link-timeout", line: 2 } }]);
    expect(rig.devices[mover].moving).toBe(false);
    expect(rig.truth.at(-1)[0]).toBeLessThan(3);
  });
});
