import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseValues } from "../../../src/drivers/pi/gcs.js";
import { OPEN, rehearseBare } from "../support/bare.js";
import { damaged, holds, thousandths } from "../support/damage.js";

const DWELL = "G4 P10ms\nG4 P1.3s";

describe("the emulator", () => {
  test.for([
    ["csv?\n", "2.0\n"],
    ["SVA 1 12.5\n", ""],
    ["SVA 1 12.5\nSVA?\n", "1=12.500000 \n2=75.000000\n"],
    ["SVA 1 10 2 151\nERR?\nERR?\nSVA? 1\n", "302\n0\n1=75.000000\n"],
    ["SVA 1 1 1 2\nERR?\n", "22\n"],
    ["SVA 1 1,5\nERR?\n", "25\n"],
    ["SVO 1 1\nSVA 1 5\nERR?\n", "303\n"],
    ["MOV 1 5\nERR?\n", "5\n"],
    ["SVA? 9\nERR?\n", "15\n"],
    ["XYZ\nERR?\n", "2\n"],
    ["\x18ERR?\n", "10\n"],
    ["\x07", "\xb1\n"],
  ])("answers %j", async ([line, answer]) => {
    expect(await rehearseBare({ piezos: { X: OPEN, Y: OPEN } }).type("piezo", line)).toBe(answer);
  });
});

describe("a PI controller's replies", () => {
  test("values come in the order asked for, whatever the reply's order and notation", () => {
    holds(
      fc.shuffledSubarray(["1", "2", "Z_fine"], { minLength: 1 }),
      thousandths,
      fc.boolean(),
      (names, first, plain) => {
        const lines = names.map(
          (name, i) => `${name}=${plain ? (first + i).toFixed(4) : (first + i).toExponential(9)}`,
        );
        expect(parseValues(`${lines.toReversed().join(" \n")}\n`, names)).toEqual(
          names.map((_, i) => expect.closeTo(first + i, 6)),
        );
      },
    );
  });

  test.for(["1=\n", "1=nan\n", "2=5\n", "1=5 \n2=5\n", "0\n"])("%j is no value of axis 1", (frame) => {
    expect(parseValues(frame, ["1"])).toBeUndefined();
  });

  test("damage gives numbers for all the axes, or nothing", () => {
    holds(damaged("1=12.3451 \n2=-3.0e-04\n"), (frame) => {
      expect((parseValues(frame, ["1", "2"]) ?? [0, 0]).filter(Number.isFinite)).toHaveLength(2);
    });
  });
});

describe("an E-517 that has just been switched on", () => {
  async function switchedOn() {
    const rig = rehearseBare({ piezos: { X: `${OPEN}, channel = "A"` } });
    rig.devices.piezo.reset();
    await rig.wait(2.1);
    return rig;
  }

  test("accepts commands to no effect", async () => {
    const rig = await switchedOn();
    expect(await rig.type("piezo", "SVA A 50\nERR?\nONL?\nVOL?\n")).toBe("0\n1=0\n1=0.000\n");
  });

  test("is refused until homing has put it online, which lets no old command act", async () => {
    const rig = await switchedOn();
    await rig.type("piezo", "SVA A 150\n");
    const { result } = await rig.run("G4 P10ms");
    expect(result.fault).toMatchObject({ code: "not-ready", message: expect.stringContaining("offline for X") });
    let mostVolts = 0;
    rig.plant.onTick(() => (mostVolts = Math.max(mostVolts, rig.plant.command.piezoVolts[0])));
    await rig.home();
    expect([mostVolts, (await rig.run("G4 P10ms")).status]).toEqual([75, 0]);
  });
});

describe("in a run", () => {
  test.for([
    [0.97, undefined],
    [1.03, "link-timeout"],
  ])("answers that come %f s late give %s", async ([seconds, code]) => {
    const rig = rehearseBare();
    expect((await rig.runWith(() => rig.stall("piezo", seconds), DWELL)).result.fault?.code).toBe(code);
  });

  test.for([
    [4096, undefined],
    [4097, "wrong-device"],
  ])("an identity of %i bytes gives %s", async ([bytes, code]) => {
    const rig = rehearseBare();
    rig.cables.piezo.toHost = (text, pass) => pass(text.replace(/^\(c\).*/, "E".repeat(bytes - 1)));
    expect((await rig.run("G4 P10ms")).result.fault?.code).toBe(code);
  });
});
