import { describe, expect, test } from "vitest";
import { rehearseMaker, stage } from "../support/makers.js";

const X = stage('step = "50 nm"');
const open = (file = {}, emulated = {}) => rehearseMaker("newport-smc", { axes: { X }, ...file }, emulated);
const crlf = (table) =>
  Object.fromEntries(
    Object.entries(table).map(([ask, replies]) => [`${ask}\r\n`, [replies].flat().map((it) => `${it}\r\n`)]),
  );
/** As a real SMC100CC with an LTA-HS has been seen to answer. */
const LTA = {
  ...{ "1VE": "1VE SMC_CC - Controller-driver version  3. 1. 2", "1TE": "1TE@", "1ID?": "1IDLTA-HS_PN:B2210116" },
  ...{ "1SU?": "1SU3.53932e-05", "1VA?": "1VA5", "1AC?": "1AC20", "1SL?": "1SL0", "1SR?": "1SR50", "1TP": "1TP0" },
};
const scripted = (answers) => {
  const rig = open({ axes: { X: stage('step = "35.3932 nm"') } });
  rig.script(crlf({ ...LTA, ...answers }));
  return rig;
};

describe("the driver, on scripted bytes,", () => {
  test("homes with OR, and waits through state 1E", async () => {
    const rig = scripted({ "1TS": ["1TS00000A", "1TS00000A", "1TS00001E", "1TS000032"], "1OR\r\n1TE": "1TE@" });
    await rig.home();
    expect(rig.cable.sent).toMatch(/1OR\r\n1TE\r\n(1TS\r\n1TP\r\n){2}$/);
  });

  test("sends a target, and gives the controller's reason for refusing it", async () => {
    const settings = { "1VA2\r\n1TE": "1TE@", "1AC20\r\n1TE": "1TE@" };
    const rig = scripted({ "1TS": "\x131TS000033", ...settings, "1PA2.5\r\n1TE": "1TEH" });
    await expect(rig.goTo(2.5, 2)).rejects.toThrow(/Error H \(it is not homed\).*"1PA2.5"/);
  });

  test.for([
    ["1TS00000A", /not homed/],
    ["1TS00203D", /a following error, and that its motor is off/],
    ["1TS00020F", /the positive end switch/],
    ["1TS008010", /the wrong stage/],
    ["1TS000014", /being configured/],
    ["1TS000047", /is moving/],
  ])("reads %s, though the bits show only once", async ([status, problem]) => {
    const rig = scripted({ "1TS": [status, `1TS0000${status.slice(-2)}`] });
    expect(await rig.problems()).toEqual([expect.stringMatching(problem)]);
  });

  test("describes a stepper controller by its microstep, and leaves open a step that it is not told", async () => {
    const stepper = { "1VE": "1VE SMC_PP - Controller-driver version  3. 1. 2", "1FRS?": "1FRS0.01" };
    const [told] = (await scripted({ ...stepper, "1FRM?": "1FRM100" }).describe()).channels;
    const [untold] = (await scripted(stepper).describe()).channels;
    expect(told).toMatchObject({ model: "LTA-HS", stepsPerMm: 10_000, motion: { travel: [0, 50], speed: 5 } });
    expect([untold.stepsPerMm, Object.keys(untold.unknown)]).toEqual([undefined, ["step"]]);
  });

  test("refuses a stage that counts in degrees", async () => {
    const rig = scripted({ "1TS": "1TS000032", "1ID?": "1IDPR50CC_PN:B2210116_UD:01/10/2021" });
    expect(await rig.problems()).toEqual([expect.stringContaining("PR50CC, which is a rotary stage")]);
  });
});

test("the emulator goes through the manual's states, and refuses as each does", async () => {
  const rig = open({ axes: { X: X.replace("2 mm/s", "20 mm/s") } });
  await rig.type("1PA0.1\r\n", 0.2);
  await rig.powerCycle();
  for (const [sent, answer, seconds] of [
    ["1TS", "1TS00000A\r\n"],
    ["1PA2.5\r\n1TE\r\n1TE", "1TEH\r\n1TE@\r\n"],
    ["1OR\r\n1TS", "1TS00001E\r\n", 0.3],
    ["1PA0\r\n1 ts", "1TS000032\r\n"],
    ["1OR\r\n1TE", "1TEK\r\n"],
    ["1PA2.6\r\n1TE\r\n1VA21\r\n1TE\r\n1XX\r\n1TE", "1TEG\r\n1TEC\r\n1TEA\r\n"],
    ["1PA2.5\r\n1TS\r\n1PA1\r\n1TE", "1TS000028\r\n1TEM\r\n", 0.8],
    ["1TS\r\n1TH\r\n2TS\r\n1TS\n", "1TS000033\r\n1TH2.5\r\n"],
    ["1MM0\r\n1TS", "1TS00003C\r\n"],
  ])
    expect([sent, await rig.type(`${sent}\r\n`, seconds)]).toEqual([sent, answer]);
});

test.for(["", "baud = 921600"])("with %j, a run arrives and puts the speed back", async (keys) => {
  const rig = open({ keys });
  await rig.type("1VA1.5\r\n");
  const { fault, finalMm } = await rig.run("G1 X0.04 F0.5mm/s");
  expect([fault, finalMm.X]).toEqual([null, expect.closeTo(0.04, 3)]);
  expect(await rig.type("1VA?\r\n1AC?\r\n")).toBe("1VA1.5\r\n1AC20\r\n");
  expect(rig.cable.sent).not.toContain("PW");
});

test("a limit switch stops the run, and homing mends it; so it does a motor that is off", async () => {
  const rig = open();
  expect((await rig.run("G0 X1", rig.device.trip)).fault).toMatchObject({ code: "limit-switch" });
  expect(await rig.problems()).toEqual([expect.stringContaining("not homed")]);
  await rig.home();
  await rig.type("1MM0\r\n");
  await rig.home();
  expect([await rig.problems(), rig.plant.trueMm[0]]).toEqual([[], expect.closeTo(0, 2)]);
});

test("a speed beyond the stored one is found before anything moves", async () => {
  const rig = open({}, { axes: { X: X.replace("2 mm/s", "1.99 mm/s") } });
  expect(await rig.problems()).toEqual([expect.stringContaining("allows 1.99 mm/s at most")]);
});

test("a chain is described unit by unit, and a missing unit is named", async () => {
  const chain = (channel) => ({ axes: { X, Y: stage(`step = "50 nm", channel = ${channel}`) } });
  expect((await open(chain(3)).describe()).channels.map(({ channel }) => channel)).toEqual([1, 3]);
  const rig = open(chain(2), chain(3));
  await expect(rig.connect()).rejects.toThrow(/unit 2 does not. Check its power and its RS-485 cable/);
  expect(rig.clock.now()).toBeLessThan(2);
});
