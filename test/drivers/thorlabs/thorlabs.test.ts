import { describe, expect, test } from "vitest";
import { rehearseMaker, stage } from "../support/makers.js";

const X = stage("steps_per_mm = 34554.96");
const VOLTS = 'piezo = { device = "it", min_voltage = "0 V", max_voltage = "75 V", stroke = "20 um" }';
const GAUGE = 'piezo = { device = "it", loop = "own", stroke = "100 um" }';
const open = (file = {}, emulated = {}) => rehearseMaker("thorlabs-apt", { axes: { X }, ...file }, emulated);
const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex").toString("latin1");
const hexOf = (text) =>
  Buffer.from(text, "latin1")
    .toString("hex")
    .toUpperCase()
    .replace(/..(?!$)/g, "$& ");

/** The manual's examples, and messages laid out by hand from its tables. */
const ENABLE = "10 02 01 01 50 01";
const HOME = "43 04 01 00 50 01";
const SPEEDS = "13 04 0E 00 D0 01 01 00 00 00 00 00 8C 01 00 00 EB 96 17 00";
const TO_1_MM = "53 04 06 00 D0 01 01 00 FB 86 00 00";
const AT_1_MM = "01 00 FB 86 00 00 00 00 00 00 00 04 00 80";
const POLL = "92 04 00 00 50 01 90 04 01 00 50 01";
const SEVENTY_VOLTS = "43 06 04 00 D0 01 01 00 77 77";
const status = (bits) => `91 04 0E 00 81 50 01 00 00 00 00 00 00 00 00 00 ${bits}`;
const info = (model) => `06 00 54 00 81 50 89 53 9A 05 ${hexOf(model.padEnd(78, "\0"))} 01 00`;

function scripted(answers, axes = { X }) {
  const rig = open({ axes });
  const all = { "05 00 00 00 50 01": info("KDC101"), "11 02 01 00 50 01": "12 02 01 01 01 50", ...answers };
  rig.script(
    Object.fromEntries(Object.entries(all).map(([ask, replies]) => [bytes(ask), [replies].flat().map(bytes)])),
  );
  return rig;
}

describe("the driver, on scripted bytes,", () => {
  const kept = `15 04 0E 00 81 50 ${SPEEDS.slice(18)}`;
  const slow = { X: X.replaceAll("20 mm/s2", "1.5 mm/s2") };
  const settings = {
    "14 04 01 00 50 01": kept,
    "3B 04 01 00 50 01": "3C 04 06 00 81 50 01 00 60 03 00 00",
    "3A 04 06 00 D0 01 01 00 00 00 00 00 3B 04 01 00 50 01": "3C 04 06 00 81 50 01 00 00 00 00 00",
    [`${SPEEDS} 14 04 01 00 50 01`]: kept,
  };

  test("moves a Z812 to 1 mm, though the end of the move comes where a status was due, from address 0", async () => {
    const ended = `64 04 0E 00 81 50 ${AT_1_MM} 91 04 0E 00 80 00 ${AT_1_MM}`;
    const rig = scripted({ ...settings, [POLL]: [status("00 04 00 80"), status("10 04 00 80"), ended] }, slow);
    await rig.goTo(1, 2);
    expect(hexOf(rig.cable.sent)).toMatch(new RegExp(`^18 00 00 00 50 01.*${SPEEDS}.*${TO_1_MM}`));
    expect(rig.clock.now()).toBeLessThan(0.2);
  });

  test("does not move at a speed that was not taken", async () => {
    const ignored = { [`${SPEEDS} 14 04 01 00 50 01`]: kept.replace("17 00", "27 00") };
    const rig = scripted({ ...settings, ...ignored, [POLL]: status("00 04 00 80") }, slow);
    await expect(rig.goTo(1, 2)).rejects.toThrow(/given the speeds 0, 396, 1545963, but has 0, 396, 2594539/);
    expect(hexOf(rig.cable.sent)).not.toContain(TO_1_MM);
  });

  test("enables and homes, unless it is set to home away from its switch", async () => {
    const setup = (direction) => ({
      "41 04 01 00 50 01": `42 04 0E 00 81 50 01 00 ${direction} 00 01 00 ${"00".repeat(8)}`,
    });
    const polls = [status("00 00 00 00"), status("22 02 00 80"), `44 04 01 00 01 50 ${status("02 04 00 80")}`];
    const rig = scripted({ ...setup("02"), [POLL]: polls });
    await rig.home();
    expect(hexOf(rig.cable.sent)).toContain(`${ENABLE} ${HOME}`);
    await expect(scripted({ ...setup("01"), [POLL]: polls }).home()).rejects.toThrow("away from its switch");
  });

  test.for([
    [status("00 00 00 80"), /not homed/],
    [status("01 04 00 80"), /the forward limit switch/],
    [status("00 44 02 C0"), /a position error, and that it is too hot, and an error/],
    [status("00 04 01 00"), /its motor is off. Check its interlock/],
    [`80 00 00 00 01 50 ${status("00 04 00 80")}`, /Fault 0 from/],
    [
      `81 00 44 00 81 50 53 04 07 00 ${hexOf("Hardware Time Out".padEnd(64, "\0"))} ${status("00 04 00 80")}`,
      /Error 7 \(Hardware Time Out\).*0453/,
    ],
  ])("gives the reason in %s", async ([reply, problem]) => {
    expect(await scripted({ [POLL]: reply }).problems()).toEqual([expect.stringMatching(problem)]);
  });

  test("refuses a model whose units it does not know", async () => {
    await expect(scripted({ "05 00 00 00 50 01": info("TST001") }).connect()).rejects.toThrow(
      /TST001, which is not a known motor/,
    );
  });

  test("sends a KPZ101 70 V of 75", async () => {
    const answers = {
      "05 00 00 00 50 01": info("KPZ101"),
      "D5 07 01 00 50 01": "D6 07 0A 00 81 50 01 00 01 00 01 00 00 00 00 00",
      [`62 06 00 00 50 01 ${SEVENTY_VOLTS} 60 06 01 00 50 01`]: "61 06 0A 00 81 50 01 00 77 77 00 00 01 00 00 00",
    };
    const rig = scripted(answers, { X: VOLTS });
    const [{ device }] = (await rig.connect()).devices;
    device.piezo.drive([70 / 75]);
    await rig.wait(0.01);
    expect(device.piezo.backlog).toBe(0);
  });
});

describe("the emulator", () => {
  const typeHex = async (rig, hex, seconds) => hexOf(await rig.type(bytes(hex), seconds));

  test("takes the manual's move in its time, and overshoots by the backlash on the way home", async () => {
    const rig = open();
    // 1 mm at 1.5 mm/s² takes 2·√(1/1.5) = 1.63 s.
    expect(await typeHex(rig, `${SPEEDS} ${TO_1_MM}`, 1.6)).toBe("");
    expect(await typeHex(rig, "", 0.1)).toBe(`64 04 0E 00 81 50 ${AT_1_MM}`);
    let leastMm = Infinity;
    rig.plant.onTick(() => (leastMm = Math.min(leastMm, rig.plant.command.coarseMm[0])));
    await typeHex(rig, "48 04 06 00 D0 01 01 00 FF FF FF FF", 0.7);
    expect(leastMm).toBeCloseTo(0.975, 3);
  });

  test("falls silent after 50 reports without a keep-alive", async () => {
    const rig = open();
    for (let i = 0; i < 3; i++) await typeHex(rig, "90 04 01 00 50 01".repeat(20), 0.1);
    expect([rig.cable.received.length / 20, await typeHex(rig, POLL)]).toEqual([50, status("00 04 00 80")]);
  });

  test("homes, but as a TDC001 hangs if it has only just been enabled", async () => {
    expect(await typeHex(open(), `${ENABLE} ${HOME}`, 0.2)).toBe("44 04 01 00 01 50");
    expect(await typeHex(open({ keys: 'model = "TDC001"' }), `${ENABLE} ${HOME} ${POLL}`, 0.2)).toBe("");
  });

  test("as a KPZ101 takes volts only in open loop, and a position only in closed loop", async () => {
    const [plain, closed] = [open({ axes: { X: VOLTS } }), open({ axes: { X: GAUGE } })];
    for (const rig of [plain, closed]) await typeHex(rig, `46 06 04 00 D0 01 01 00 33 13 ${SEVENTY_VOLTS}`, 0.2);
    expect([plain.plant.command.piezoVolts[0], 50 + 1000 * closed.plant.trueMm[0]]).toEqual([
      expect.closeTo(70, 2),
      expect.closeTo(15, 1),
    ]);
  });
});

test.for([
  ["KDC101", 34554.96],
  ["TDC001", 34304],
  ["KST101", 2008645.63],
  ["SCC201", 409600],
  ["BSC203", 409600],
  ["BBD203", 20000],
])("a %s that was left reporting is homed after a power cycle, and goes at its speed", async ([model, steps]) => {
  const rig = open({ keys: `model = "${model}"`, axes: { X: stage(`steps_per_mm = ${steps}`) } });
  await rig.powerCycle();
  await rig.type(bytes("11 00 00 00 50 01 11 00 00 00 21 01"), 0.09);
  expect(await rig.problems()).toEqual([expect.stringContaining("not homed")]);
  await rig.home();
  const settings = () => rig.type(bytes("14 04 01 00 50 01 3B 04 01 00 50 01 14 04 01 00 21 01 3B 04 01 00 21 01"));
  const [found, times] = [await settings(), []];
  rig.plant.onTick(() => Math.abs(rig.plant.command.coarseMm[0] - 0.05) < 0.03 && times.push(rig.plant.seconds));
  const { fault, finalMm } = await rig.run("G1 X0.1 F0.5mm/s");
  expect([fault, finalMm.X, times.at(-1) - times[0]]).toEqual([null, expect.closeTo(0.1, 3), expect.closeTo(0.12, 2)]);
  expect([found.length, await settings()]).toEqual([32, found]);
});

test("a stage that runs the wrong way is stopped", async () => {
  const rig = open({ axes: { X: stage('steps_per_mm = 34554.96, zero = "1 mm"').replace('"0 mm"', '"-1 mm"') } });
  rig.cable.toDevice = (sent, pass) => pass(sent.startsWith("\x53\x04") ? `${sent.slice(0, 8)}\0\0\0\0` : sent);
  expect((await rig.run("G0 X1")).fault.message).toContain("moving away");
  expect([rig.device.moving, rig.plant.trueMm[0] > -0.2]).toEqual([false, true]);
});

test.for([VOLTS, GAUGE])("a KPZ101 with %s is set up by homing, and then follows", async (lines) => {
  const rig = open({ axes: { X: lines } });
  await rig.powerCycle();
  expect((await rig.problems()).join()).toMatch(/has its knob.*has its output off/);
  await rig.home();
  expect((await rig.run("G1 X0.004 F0.1mm/s\nG4 P0.1s")).fault).toBe(null);
  expect(rig.plant.trueMm[0]).toBeCloseTo(0.004, lines === GAUGE ? 4 : 2.5);
  expect((await rig.run("G1 X0.004 F0.1mm/s", rig.device.trip, -1)).fault).toBeTruthy();
});

test.for([
  [{ axes: { X: VOLTS.replace("75 V", "75.1 V") } }, { axes: { X: VOLTS } }, /gives 0 to 75 V/],
  [{ axes: { X: GAUGE } }, { axes: { X: VOLTS } }, /has no strain gauge/],
  [{ axes: { X: VOLTS } }, { axes: { X } }, /KDC101.*not a KPZ101/],
  [{ keys: "serial = 27000002" }, { keys: "" }, /serial 27000001.*Have two cubes changed ports/],
  [{ axes: { X, Y: X }, keys: 'model = "BBD203"' }, { axes: { X } }, /Channel 2 .* Is that bay empty/],
])("a controller that is not the file's %j is refused", async ([file, emulated, message]) => {
  const rig = open(file, emulated);
  expect(await rig.problems().then(String, String)).toMatch(message);
});

test("a description leaves the scale, the travel and the stroke to the user", async () => {
  const [motor] = (await open().describe()).channels;
  expect([motor.stepsPerMm, motor.motion.travel, Object.keys(motor.unknown)]).toEqual([
    undefined,
    undefined,
    ["steps_per_mm"],
  ]);
  expect(motor.motion.speed / 34554.96).toBeCloseTo(2, 4);
  const [piezo] = (await open({ axes: { X: VOLTS } }).describe()).channels;
  expect([piezo.keys.max_voltage, Object.keys(piezo.unknown)]).toEqual(["75 V", ["stroke"]]);
});
