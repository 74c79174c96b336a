import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseUmdLine } from "../../../src/drivers/umd/lines.js";
import { OPEN, rehearseBare } from "../support/bare.js";
import { damaged, holds } from "../support/damage.js";

const UMD2 = 'count = "79.10246 nm", phase_per_count = -65536';
const UMD1 = 'count = "158.20492 nm", phase_per_count = 256, sample_rate = "610.35 Hz"';
const XY = { X: OPEN, Y: OPEN };
const STEP = "G1 X1um F20um/s\nsettle within=20nm for=50ms timeout=3s";

const rowsOf = (text) =>
  text
    .trimEnd()
    .split("\r\n")
    .map((line) => line.split(" ").map(Number));

describe("the emulator", () => {
  test.for([
    [8, { X: OPEN }],
    [16, XY],
  ])("sends a thousand numbered lines a second, of %i fields", async ([count, piezos]) => {
    const rows = rowsOf(await rehearseBare({ laser: UMD2, piezos }).type("laser", "ignored\n", 0.1));
    expect(rows.length).toBeCloseTo(100, -1);
    expect(rows.filter((row, i) => row.length !== count || row[5] !== rows[0][5] + i)).toEqual([]);
    expect([8, 20].map((code) => rows.find((row) => row[6] === code)[7])).toEqual([100_000, 2 * 256]);
  });

  test("as v60.00, is 24 samples behind v59.01, and now and then repeats a line in place of another", async () => {
    const numbers = async (firmware) =>
      rowsOf(await rehearseBare({ laser: `${UMD1}, firmware = "${firmware}"` }).type("laser", "", 0.25)).map(
        (row) => row[5],
      );
    const [sound, late] = [await numbers("59.01"), await numbers("60.00")];
    expect(sound.at(-1) - late.at(-1)).toBe(24);
    expect(new Set(late.slice(1).map((number, i) => number - late[i]))).toEqual(new Set([0, 1, 2]));
  });
});

describe("a uMD's lines", () => {
  test("each field is taken from its place", () => {
    holds(fc.array(fc.integer(), { minLength: 16, maxLength: 16 }), (f) => {
      expect(parseUmdLine(`${f.join(" ")}\r\n`)).toEqual({
        ...{ referenceCycles: f[0], sequence: f[5], slowCode: f[6], slowValue: f[7] },
        axes: [
          { measuredCycles: f[1], counts: f[2], change: f[3], phase: f[4] },
          { measuredCycles: f[8], counts: f[9], change: f[10], phase: f[11] },
          { measuredCycles: f[12], counts: f[13], change: f[14], phase: f[15] },
        ],
      });
    });
  });

  test("damage gives exact integers, or nothing", () => {
    holds(damaged("0 0 158204 3 0 90114 8 100000\r\n"), (text) => {
      const { axes = [], ...rest } = parseUmdLine(text) ?? {};
      expect([rest, ...axes].flatMap(Object.values).every(Number.isSafeInteger)).toBe(true);
    });
  });
});

describe("a run", () => {
  test.for([
    ["57.04", UMD1, { X: OPEN }],
    ["60.00", UMD1, XY],
    ["2.47", 'count = "9.88781 nm"', XY],
    ["264.07", UMD2, { X: OPEN }],
    ["264.07", UMD2.replace("65536", "256"), XY],
  ])("settles on firmware %s, with %s", async ([firmware, keys, piezos]) => {
    const rig = rehearseBare({ laser: keys, piezos }, { laser: `${keys}, firmware = "${firmware}"` });
    expect((await rig.run(STEP)).result.fault).toBeNull();
    expect(Math.abs(rig.plant.trueMm[0] - 0.001)).toBeLessThan(30e-6);
  });

  test("makes no jump where the count wraps at 32 bits", async () => {
    const rig = rehearseBare({ laser: UMD2 });
    rig.cables.laser.toHost = (bytes, pass) => {
      const fields = bytes.split(" ");
      pass(fields.with(2, (Number(fields[2]) + 2 ** 31 - 158_212) | 0).join(" "));
    };
    expect([(await rig.run(STEP)).status, rig.plant.trueMm[0]]).toEqual([0, expect.closeTo(0.001, 4)]);
    expect(rig.cables.laser.received).toMatch(/ 2147483\d{3} [^]* -2147483\d{3} /);
  });

  test("takes a line that is repeated for ever as silence", async () => {
    const rig = rehearseBare({ laser: UMD2 });
    let stuck;
    const stick = () => (rig.cables.laser.toHost = (bytes, pass) => pass((stuck ??= bytes)));
    expect((await rig.runWith(stick, "G4 P10ms\nG4 P1s")).result.fault.code).toBe("link-timeout");
  });

  test.for([
    [0.49, undefined],
    [0.51, "link-timeout"],
  ])("with a silence of %f s gives %s", async ([seconds, code]) => {
    const rig = rehearseBare({ laser: UMD2 });
    expect((await rig.runWith(() => rig.stall("laser", seconds), "G4 P10ms\nG4 P0.7s")).result.fault?.code).toBe(code);
  });

  test.for([
    [512, "16 integers"],
    [513, "at most 512 bytes"],
  ])("refuses a line of %i bytes for not being %s", async ([bytes, message]) => {
    const rig = rehearseBare({ laser: UMD2 });
    const inject = () => rig.cables.laser.inject(`${"1".repeat(bytes - 2)}\r\n`);
    expect((await rig.runWith(inject, "G4 P10ms\nG4 P0.1s")).result.fault.message).toContain(message);
  });
});

describe("a check", () => {
  test.for([
    [
      "a thermometer that is read only at power-up",
      { laser: `${UMD1}, material_sensor = 1` },
      { laser: `${UMD1}, material_sensor = 1, firmware = "60.00"` },
      /only at power-up.*material_sensor/,
    ],
    [
      "diagnostics in the place of an axis",
      { laser: UMD2, sensor: "channel = 2" },
      { laser: `${UMD2}, firmware = "264.07"`, sensor: "" },
      /diagnostics in the place of X/,
    ],
    [
      "half the true count",
      { laser: UMD2.replace("79.10246", "39.55123") },
      { laser: UMD2 },
      /79.1 nm with a plane mirror.*laser.count.*passes = 4/,
    ],
    [
      "half the true count of a uMD1",
      { laser: UMD1.replace("158.20492", "79.10246") },
      { laser: UMD1 },
      /158.2 nm with a plane mirror/,
    ],
    [
      "twice the true count, where the passes are stated",
      { laser: UMD2.replace("79.10246", "158.20492"), extra: "[laser]\npasses = 2" },
      { laser: UMD2 },
      /79.1 nm with 2 passes/,
    ],
    [
      "a phase of 8 bits",
      { laser: UMD2 },
      { laser: `${UMD2.replace("65536", "256")}, firmware = "264.07"` },
      /Set devices.laser.phase_per_count to -256/,
    ],
    ["a phase of the other sign", { laser: UMD2.replace("-", "") }, { laser: UMD2 }, /phase_per_count to -65536/],
  ])("finds %s", async ([, file, emulated, message]) => {
    expect(await rehearseBare(file, emulated).problems()).toEqual([expect.stringMatching(message)]);
  });

  test.for([
    ["a retroreflector", { laser: UMD2.replace("79.10246", "158.20492") }, { laser: UMD2 }],
    ["four passes", { laser: UMD2.replace("79.10246", "39.55123"), extra: "[laser]\npasses = 4" }, {}],
    ["the thermometer of v59.01", { laser: `${UMD1}, material_sensor = 1` }, {}],
  ])("accepts %s", async ([, file, emulated]) => {
    expect(await rehearseBare(file, emulated).problems()).toEqual([]);
  });

  test("does not take a dark second axis for diagnostics", async () => {
    const rig = rehearseBare({ laser: UMD2, sensor: "channel = 2" }, { sensor: "channel = 3" });
    expect(await rig.problems()).toEqual(["The X laser has no beam. Check its alignment."]);
  });

  test.for([
    ["264.07", UMD2, "uMD, firmware 264.07, heterodyne, 1000 Hz"],
    ["60.00", UMD1, "uMD, firmware 60.00, heterodyne, 610.35 Hz, 24 samples late"],
  ])("names firmware %s", async ([firmware, keys, identity]) => {
    expect((await rehearseBare({ laser: `${keys}, firmware = "${firmware}"` }).check())[1].identity).toBe(identity);
  });
});
