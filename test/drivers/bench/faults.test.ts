// Faults that only this rig can have. Those that every rig can are in ../faults.test.ts.
import { describe, expect, test } from "vitest";
import { programFromText } from "../../../src/lang/open.js";
import { delayReplies, freezeLaser } from "../support/faults.js";
import { healthyRun } from "../support/healthy-runs.js";
import { RIGS } from "../support/rigs.js";
import { AIR, rehearseBench } from "./support.js";

const QUADRATURE = { laser: 'count = "10 nm"' };
const LONG_MOVE = "G1 X0.05 F2mm/s\nG1 X2";

describe("in a move", () => {
  test.for([
    ["an amplifier fault", (rig) => rig.devices.piezo.trip(), "amplifier-fault", /Error 602 \(a voltage fault/],
    ["a refused voltage", (rig) => rig.devices.piezo.refuseNext(), "device-refused", /Error 17 .* "SVA 1 /],
    ["a reset of the laser", (rig) => rig.devices.laser.reset(), "device-reset", /its zero is lost/],
    ["a silent laser", (rig) => (rig.cables.laser.toHost = () => {}), "link-timeout", /No data from the laser/],
    ["a garbled sample", (rig) => rig.cables.laser.inject("12x"), "link-garbled", /8 or 16 integers/],
  ])("%s stops the screw, with the cause", async ([, inject, code, message]) => {
    const rig = rehearseBench();
    rig.past(0.1, () => rig.clock.after(0, () => inject(rig)));
    const { result } = await rig.run(LONG_MOVE);
    expect(result.fault).toEqual({ code, line: 2, message: expect.stringMatching(message) });
    expect([rig.devices.grbl.moving, rig.plant.trueMm[0] < 1.2]).toEqual([false, true]);
  });

  test("a lost acknowledgement of the piezo controller is noticed, though they all look alike", async () => {
    const rig = rehearseBench();
    rig.past(0.1, () => (rig.cables.piezo.toHost = () => (rig.cables.piezo.toHost = (bytes, pass) => pass(bytes))));
    const { result } = await rig.run(LONG_MOVE);
    expect([result.fault.code, result.seconds < 0.5]).toEqual(["link-garbled", true]);
  });

  test("a blocked beam that quadrature firmware cannot report shows against Grbl's count", async () => {
    const rig = rehearseBench(QUADRATURE);
    rig.past(0.1, () => (rig.plant.beamBlocked = true));
    const { result } = await rig.run(LONG_MOVE);
    expect(result.fault).toMatchObject({
      code: "following-error",
      message: expect.stringContaining("stopped counting"),
    });
    expect(rig.plant.trueMm[0]).toBeLessThan(0.9);
  });

  test("or against the piezo, before that has run to its limit", async () => {
    const rig = rehearseBench(QUADRATURE);
    rig.past(0.001, () => (rig.plant.beamBlocked = true));
    const { result } = await rig.run("move fine X5um F10um/s");
    expect([result.fault.code, rig.plant.trueMm[0] < 0.008]).toEqual(["laser-frozen", true]);
  });

  test("nor is it taken for a screw that fell short, and chased past the move's end", async () => {
    const rig = rehearseBench(QUADRATURE);
    rig.past(0.02, () => (rig.plant.beamBlocked = true));
    expect((await rig.run("G1 X0.1 F2mm/s")).status).toBe(3);
    expect(rig.plant.command.coarseMm[0]).toBeLessThan(0.106);
  });

  test("and a count that freezes inside a settle's window is not taken for success", async () => {
    const rig = rehearseBench(QUADRATURE);
    rig.past(0.00095, () => (rig.plant.beamBlocked = true));
    const { result } = await rig.run(
      "disable feedforward\nmove fine X1um F200um/s\nsettle within=80nm for=50ms timeout=2s\nexpect position <= 80nm",
    );
    expect([result.fault, result.expectations]).toMatchObject([{ code: "laser-frozen", line: 3 }, []]);
  });

  test("an air sensor whose probe has come loose ends the run after five seconds", async () => {
    const rig = rehearseBench({ extra: AIR });
    rig.past(0.001, () => rig.devices.air.trip());
    const { result } = await rig.run("enable edlen\nG1 X0.01 F60\nG4 P10s");
    expect(result.fault).toMatchObject({
      code: "air-sensor",
      line: 3,
      message: expect.stringContaining("has no temperature"),
    });
    expect(result.seconds).toBeLessThan(6);
  });
});

describe("before any move of a screw", () => {
  test.for([
    [
      "a laser that counts the wrong way",
      { wired: 'grbl_zero = "-3 mm"\nsva_range = [0, 150]\nlaser_reversed = true' },
      /change bench.X.laser_reversed/,
    ],
    [
      "a count of the wrong size",
      { laser: 'count = "39.56 nm"\nphase_per_count = -65536' },
      /the size of the laser's count/,
    ],
  ])("the piezo's trial step finds %s", async ([, emulated, message]) => {
    const rig = rehearseBench({}, { emulated });
    const { result } = await rig.run("G0 X1");
    expect([result.fault.code, result.fault.message, rig.moves()]).toEqual([
      "not-ready",
      expect.stringMatching(message),
      [],
    ]);
  });

  test("it finds two axes whose lasers are swapped", async () => {
    const rig = rehearseBench({ axes: "XY" });
    rig.cables.laser.toHost = (bytes, pass) => {
      const fields = bytes.split(" ");
      pass([0, 8, 9, 10, 11, 5, 6, 7, 1, 2, 3, 4, 12, 13, 14, 15].map((i) => fields[i]).join(" "));
    };
    expect((await rig.run("G0 X1")).result.fault.message).toMatch(
      /The X piezo stepped by 250 nm, .* bench.X.laser_axis/,
    );
  });
});

describe("the limits of a loop over links", () => {
  const open = (options) => RIGS.bench("X", options);
  const run = async (rig, source) => (await rig.run(programFromText(`${source}\nM2`))).result;

  // Along a lone axis the reference is wherever the tool is, so only Grbl's count can show that the screw is behind.
  test.for([1, -1])("a screw may lose steps toward %d by less than the following error", async (sign) => {
    async function losing(share) {
      const rig = open({ extra: '[axis.X]\nfollowing_error = "50 um"' });
      // They are made up again before the end, where the reference is the target.
      const lostMm = (mm) => Math.max(0, Math.min(share * 0.05, mm / 2, (0.6 - mm) / 2));
      rig.tamper = ({ coarseMm }) => (coarseMm[0] -= sign * lostMm(sign * coarseMm[0]));
      return (await run(rig, `move coarse X${sign * 0.6} F0.5mm/s`)).fault;
    }
    expect(await losing(0.95)).toBeNull();
    // A report is of some instant in about 50 ms, in which the screw goes half that limit.
    expect(await losing(1.6)).toMatchObject({ code: "following-error", message: expect.stringContaining("stalled") });
  });

  test.for([1, -1])("what the piezo carries toward %d is not taken for lost steps", async (sign) => {
    const rig = open({ extra: '[axis.X]\nfollowing_error = "15 um"' });
    expect((await run(rig, `move fine X${sign * 12}um F200um/s\nG4 P200ms`)).ok).toBe(true);
  });

  test("samples that arrive together after a stall are answered once, and not one by one", async () => {
    const rig = open();
    let held;
    rig.when(
      ([x]) => x > 0.0019,
      () =>
        rig.after(0.1, () => {
          rig.tamper = ({ coarseMm }) => (coarseMm[0] += 0.002);
          held = { from: rig.truth.length, sent: rig.cables.piezo.sent.length };
          delayReplies(rig, rig.cables.laser, 0.06);
          rig.after(0.0625, () => (held.commands = rig.cables.piezo.sent.slice(held.sent).match(/SVA/g).length));
        }),
    );
    expect((await run(rig, "move fine X2um F100um/s\nG4 P400ms")).ok).toBe(true);
    expect(held.commands).toBeLessThanOrEqual(2);
    expect(Math.min(...rig.truth.slice(held.from).map(([x]) => x))).toBeGreaterThan(0.0019);
  });

  test.for([
    ["bench, 4 µm steps", 10],
    ["bench, 4 µm steps", 52],
    ["bench, 4 µm steps", 61],
    ["bench, 1 µm steps", 40],
  ])("on the %s, the screw's steps in program %d are not taken for an oscillation", async ([name, seed]) => {
    expect(await healthyRun(name, seed)).toBe("ok");
  });
});

describe("a laser that stops counting, over links,", () => {
  /** Moves the piezo unseen, and gives the time from the move's start to the end of the run, and how that ended. */
  async function unseen(nm, rest, trouble = () => {}) {
    const rig = RIGS.bench("X");
    let fromSeconds;
    function record({ op }, seconds) {
      if (op !== "mark") return;
      fromSeconds = seconds;
      freezeLaser(rig);
      trouble(rig);
    }
    const source = `disable feedback\nG4 P50ms\nmark "a"\nmove fine X${nm}nm F200um/s\n${rest}\nM2`;
    const { result } = await rig.run(programFromText(source), [{ record }]);
    return [result.fault?.code, result.seconds - fromSeconds, result.expectations.length];
  }

  // The piezo is sent a third more than the move, as its gain for small moves is 0.76.
  test.for([
    [360, 0.5],
    [400, 0.1],
  ])("after a move of %d nm is given %d s to show it", async ([nm, seconds]) => {
    expect(await unseen(nm, "G4 P1s")).toEqual(["laser-frozen", expect.closeTo(seconds + 0.03, 1.4), 0]);
  });

  test.for(["", "expect position <= 1um", "settle within=1um for=0ms\nG1 X1 F60"])(
    "does not let %j go by meanwhile",
    async (rest) => expect(await unseen(100, rest)).toEqual(["laser-frozen", expect.closeTo(0.53, 1.4), 0]),
  );

  test("is not blamed while the piezo's commands are held up", async () => {
    const stall = ({ cables }) => (cables.piezo.toHost = () => {});
    expect((await unseen(2000, "G4 P2s", stall))[0]).toBe("link-timeout");
  });
});
