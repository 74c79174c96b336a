import { describe, expect, test } from "vitest";
import { parseAirReading } from "../../../src/drivers/vaisala/driver.js";
import { rehearseBare } from "../support/bare.js";
import { damaged, holds } from "../support/damage.js";

const IN_USE = "enable edlen\nG4 P50ms";
const rehearseAir = (air = "", emulated = air) =>
  rehearseBare({ air, laser: 'count = "10 nm", sample_rate = "100 Hz"' }, { air: emulated });

async function firstClimate(rig) {
  const { devices, close } = await rig.connect();
  const climate = devices[2].device.climate();
  await rig.clock.run(close());
  return climate;
}

describe("the Vaisala sensor", () => {
  test("echoes, prompts, and answers at 4800 baud", async () => {
    const rig = rehearseAir();
    expect(await rig.type("air", "send\r", 0.05)).toBe("send\r\n");
    expect(await rig.type("air", "", 0.1)).toBe("P= 998.00 hPa T= 21.00 'C RH= 45.00 %RH E=0000\r\n>");
  });

  test("is read in its factory format, with no echo, and out of continuous output", async () => {
    const rig = rehearseAir();
    await rig.type("air", "ECHO OFF\rFORM /\rR\r", 0.3);
    expect((await rig.run(IN_USE)).status).toBe(0);
    expect(rig.cables.air.sent).not.toMatch(/FORM|ECHO/);
  });

  test.for(["psi", "inHg", "mmHg", "mmH2O", "inH2O"])("is read in %s", async (unit) => {
    const rig = rehearseAir();
    await rig.type("air", `UNIT P ${unit}\rFORM 5.4 "P=" P U " T=" T U " RH=" RH U\r`, 0.3);
    expect(Math.abs((await firstClimate(rig)).airPascals - 99_800)).toBeLessThan(3);
    expect(rig.cables.air.received).toContain(`${unit} T=`);
  });

  test.for([
    ["RUN", true],
    ["STOP", false],
  ])("is left in %s mode as it was found", async ([mode, talks]) => {
    const rig = rehearseAir();
    await rig.type("air", `SMODE ${mode}\r`, 0.2);
    rig.devices.air.reset();
    expect((await rig.run(IN_USE)).status).toBe(0);
    await rig.wait(0.3);
    expect((await rig.type("air", "", 1.2)).includes("hPa")).toBe(talks);
  });

  test("in POLL mode is read at its address, and without one the message asks for it", async () => {
    expect((await rehearseAir("address = 7").run(IN_USE)).status).toBe(0);
    await expect(rehearseAir("", "address = 7").connect()).rejects.toThrow("devices.air.address");
  });

  test("has one reading with a wrong digit outvoted", async () => {
    const rig = rehearseAir();
    const { devices } = await rig.connect();
    let readings = 0;
    rig.cables.air.toHost = (bytes, pass) => pass(bytes.replace("T= 2", () => (++readings === 2 ? "T= 3" : "T= 2")));
    const seen = [];
    for (let i = 0; i < 4; i++) seen.push((await rig.wait(1.01), Math.round(devices[2].device.climate().airCelsius)));
    expect([seen, rig.cables.air.received.includes("T= 3")]).toEqual([[21, 21, 21, 21], true]);
  });
});

describe("a Vaisala sensor's readings", () => {
  const READING = "P=1004.37 hPa T= 20.12 'C RH= 44.80 %RH E=0000\r\n";

  test.for([
    [`SEND\r\n>${READING}>`, [100_437, 20.12, 44.8]],
    ["P=29.9213 inHg T=20 'C RH=44.8 %RH", [101_325.13, 20, 44.8]],
    ["RH=44.8%RH T=68.0'F Td=7.6'C P=760.00torr", [101_325, 20, 44.8]],
  ])("%j", ([text, values]) => {
    expect(Object.values(parseAirReading(text))).toEqual(values.map((value) => expect.closeTo(value, 1)));
  });

  test.for([
    [READING.replace("20.12", "*****"), "no temperature"],
    [READING.replace("hPa", "atm"), "no pressure"],
    [READING.replace("0000", "0010"), "error flag"],
    [READING.slice(0, 30), "no humidity"],
  ])("%j is refused", ([text, reason]) => expect(parseAirReading(text)).toContain(reason));

  test("damage gives three numbers, or a reason", () => {
    holds(damaged(READING), (text) => {
      const reading = parseAirReading(text);
      expect(typeof reading === "string" || Object.values(reading).filter(Number.isFinite).length === 3).toBe(true);
    });
  });
});

describe("in a run", () => {
  // It is asked once a second, and a reply is taken as the next is asked for.
  test.for([
    [3, undefined],
    [4, "air-sensor"],
  ])("%i lost readings in a row give %s", async ([lost, code]) => {
    const rig = rehearseAir();
    let readings = 0;
    const lose = () =>
      (rig.cables.air.toHost = (bytes, pass) => void (bytes.includes("hPa") && ++readings > lost && pass(bytes)));
    expect((await rig.runWith(lose, "enable edlen\nG4 P6s")).result.fault?.code).toBe(code);
  });

  test.for([
    [4096, undefined],
    [4097, "air-sensor"],
  ])("a reading that ends at byte %i of its reply gives %s", async ([bytes, code]) => {
    const rig = rehearseAir();
    const reading = "P=998.0 hPa T=21.0 'C RH=45.0%".padStart(bytes);
    rig.cables.air.toDevice = (text, pass) =>
      text === "SEND\r" ? rig.clock.after(0.01, () => rig.cables.air.inject(reading)) : pass(text);
    expect((await rig.run(IN_USE)).result.fault?.code).toBe(code);
  });
});
