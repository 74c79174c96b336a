// A piezo that takes positions.
import { describe, expect, test } from "vitest";
import { OPEN, OWN, rehearseBare } from "../support/bare.js";

const SETTLE = "settle within=10nm for=20ms timeout=1s";
const rehearsePi = (piezos = { Z: OWN }, emulated = piezos) => rehearseBare({ piezos }, { piezos: emulated });

/** The furthest that the first axis strays from where it is now, in nanometres, until `until` is true of the wire. */
function watchStray(rig, until) {
  const [fromMm] = rig.plant.trueMm;
  const watch = { nm: 0 };
  rig.plant.onTick(() => {
    if (!until(rig.cables.piezo.sent)) watch.nm = Math.max(watch.nm, 1e6 * Math.abs(rig.plant.trueMm[0] - fromMm));
  });
  return watch;
}

describe("a run", () => {
  test.for([
    [OWN, 0.05, -0.05],
    [`${OWN}, zero = "0 um"`, 0.1, 0],
  ])("with %s reaches both ends of the stroke", async ([keys, ...ends]) => {
    const rig = rehearsePi({ Z: keys });
    const { result } = await rig.run(`G1 Z${ends[0]} F0.2mm/s\n${SETTLE}\nG1 Z${ends[1]}\n${SETTLE}`);
    expect(result.fault).toBeFalsy();
    expect(Math.abs(rig.plant.trueMm[0] - ends[1])).toBeLessThan(10e-6);
    expect(rig.cables.piezo.sent).toMatch(/MOV 1 100\nERR\?\nPOS\? 1\n/);
  });

  test("drives both kinds of channel on one controller, in no more bytes than lint counts on", async () => {
    const rig = rehearsePi({ X: OPEN, Z: OWN });
    const commands = [];
    rig.cables.piezo.toDevice = (bytes, pass) => (commands.push(bytes), pass(bytes));
    expect((await rig.run("G1 X0.0051 Z0.0203 F0.1mm/s\nG4 P50ms")).status).toBe(0);
    expect([...rig.plant.trueMm]).toEqual([expect.closeTo(0.0051, 2.7), expect.closeTo(0.0203, 5)]);
    expect(commands.at(-1)).toMatch(/^SVA 1 [\d.]+\nMOV 2 70.3\nERR\?\nPOS\? 2\n$/);
    const spare = rig.machine.devices[0].commandBytes - Math.max(...commands.map(({ length }) => length));
    expect([0, 1, 2]).toContain(spare);
  });

  test("reports what the gauge says, and not the command", async () => {
    const rig = rehearsePi();
    rig.cables.piezo.toHost = (bytes, pass) => pass(bytes.replace(/^1=5\d\.\d{4}\n/, "1=50.0000\n"));
    const { status, rows } = await rig.run(`G1 Z0.001 F0.1mm/s\n${SETTLE}`);
    expect([status === 0, rows.at(-1).measuredMm[2]]).toEqual([false, 0]);
  });

  test("counts from the low end of a travel that is centred on zero", async () => {
    const rig = rehearsePi();
    const shifted = (by) => (_, head, um) => `${head}${(Number(um) + by).toFixed(4)}`;
    rig.cables.piezo.toDevice = (bytes, pass) => pass(bytes.replace(/(MOV 1 )(\S+)/, shifted(50)));
    rig.cables.piezo.toHost = (bytes, pass) => pass(bytes.replace(/(1=)(\d+\.\d+)/, shifted(-50)));
    expect((await rig.run(`G1 Z-0.01 F0.2mm/s\n${SETTLE}`)).status).toBe(0);
    expect([rig.plant.trueMm[0], rig.cables.piezo.sent.includes("MOV 1 -10\n")]).toEqual([
      expect.closeTo(-0.01, 5),
      true,
    ]);
  });
});

test.for([
  ["99.99 um", false],
  ["100 um", true],
  ["100.99 um", true],
  ["101.01 um", false],
])("a travel of %s is held against a stroke of 100 um", async ([stroke, fits]) => {
  const problems = await rehearsePi({ Z: OWN }, { Z: `loop = "own", stroke = "${stroke}"` }).problems();
  expect(problems).toEqual(fits ? [] : [expect.stringMatching(/not 100 µm. Set axis.Z.piezo.stroke/)]);
});

test("homing switches the servo on where the piezo stands, and only then takes it to zero", async () => {
  const rig = rehearsePi();
  await rig.type("piezo", "SVO 1 0\nSVA 1 20\n", 0.5);
  expect(await rig.problems()).toEqual([expect.stringContaining("own servo is off for Z")]);
  const stray = watchStray(rig, (sent) => sent.includes("MOV?"));
  await rig.home();
  await rig.wait(0.1);
  expect([stray.nm < 20, rig.plant.trueMm[0], await rig.problems()]).toEqual([true, expect.closeTo(0, 5), []]);
});

test("the emulated servo has a bandwidth of tens of hertz, and a gauge with a nanometre of noise", async () => {
  const rig = rehearsePi();
  await rig.type("piezo", "MOV 1 51\n", 0.005);
  // 1 − exp(−2π·f·5 ms) is 0.47 at 20 Hz, and 0.85 at 60 Hz.
  expect(rig.plant.trueMm[0]).toSatisfy((mm) => mm > 0.00047 && mm < 0.00085);
  await rig.wait(0.1);
  const readings = (await rig.type("piezo", "POS?\n".repeat(100), 0.2))
    .match(/[\d.]{7}/g)
    .map((um) => 1000 * (um - 51));
  expect(Math.hypot(...readings) / 10).toSatisfy((nm) => nm > 0.7 && nm < 2);
});
