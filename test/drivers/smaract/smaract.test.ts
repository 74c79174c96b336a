import { describe, expect, test } from "vitest";
import { rehearseMaker, stage } from "../support/makers.js";

const on = (channel) => stage(`channel = ${channel}, step = "0.001 nm", resolution = "1 nm"`);
const open = (file = {}, emulated = {}) => rehearseMaker("smaract-mcs2", { axes: { X: on(0) }, ...file }, emulated);
const done = (...commands) => Object.fromEntries(commands.map((command) => [`${command}\r\n:SYST:ERR:COUN?`, "0"]));
const channel0 = (values) => Object.fromEntries(Object.entries(values).map(([name, it]) => [`:CHAN0:${name}?`, it]));

function scripted(answers) {
  const rig = open();
  const all = {
    ...{ ":DEV:SNUM?": '"MCS2-00003631"', ":DEV:NOCH?": "1", ":DEV:STAT?": "0", ":SYST:ERR:COUN?": "0" },
    ...channel0({ STAT: "262370", POS: "0", "TUN:MTYP": "0", "RLIM:MIN": "0", "RLIM:MAX": "0", "SENS:MODE": "1" }),
    ...channel0({ MMOD: "4", HOLD: "4294967295", VEL: "0", ACC: "0" }),
    ...done(":CHAN0:MMOD 0", ":CHAN0:HOLD -1", ":CHAN0:VEL 1000000000", ":CHAN0:ACC 20000000000"),
    ...answers,
  };
  const lines = ([ask, replies]) => [`${ask}\r\n`, [replies].flat().map((reply) => `${reply}\r\n`)];
  rig.script(Object.fromEntries(Object.entries(all).map(lines)));
  return rig;
}

describe("the driver, on scripted bytes,", () => {
  test.for([
    [0.25, "250000000", "249999712"],
    [2.5, "2500000000", "2499999712"],
  ])("moves to %f mm in picometres, and waits for bit 0 to clear", async ([mm, target, reading]) => {
    const states = channel0({ STAT: ["262370", "262370", "262371", "262370"], POS: ["0", reading] });
    const rig = scripted({ ...done(`:MOVE0 ${target}`), ...states });
    await rig.goTo(mm, 1);
    expect(rig.cable.sent.split(":MOVE0")[1].match(/STAT/g)).toHaveLength(2);
  });

  test("gives a refusal in the controller's words", async () => {
    const rig = scripted({ ":MOVE0 250000000\r\n:SYST:ERR:COUN?": "1", ":SYST:ERR?": '37,"Movement locked"' });
    await expect(rig.goTo(0.25, 1)).rejects.toThrow(/Error 37 \(Movement locked\).*":MOVE0 250000000"/);
  });

  test.for([
    [channel0({ STAT: "262242" }), /not homed/],
    [channel0({ STAT: "262306" }), /not calibrated/],
    [channel0({ STAT: String(262370 + 256 + 2048) }), /an end stop.*its move failed/],
    [channel0({ STAT: String(262370 + 16384) }), /too hot/],
    [channel0({ STAT: "262144" }), /empty, unplugged or without a sensor/],
    [channel0({ "TUN:MTYP": "1" }), /needs a linear stage/],
    [channel0({ "RLIM:MAX": "2499000000" }), /reaches 0 to 2.499 mm/],
    [{ ":DEV:STAT?": "2" }, /movement locked/],
  ])("finds the problem in %j", async ([answers, problem]) => {
    expect(await scripted(answers).problems().then(String, String)).toMatch(problem);
  });
});

test("the emulator answers queries only, and queues its errors", async () => {
  const rig = open();
  for (const [sent, answer, seconds] of [
    [":CHAN0:MMOD 0\r\n:CHAN0:VEL 1000000000\r\n:CHAN0:HOLD -1\r\n:MOVE0 250000000\r\n:SYST:ERR:COUN?", /^0\r\n$/],
    [":CHAN0:STAT?", /^262371\r\n$/, 0.4],
    [":CHAN0:STAT?;:CHAN0:POS?", /^262370\r\n(2499|2500)\d\d000\r\n$/],
    [":STOP0\n:CHAN0:STAT?", /^262368\r\n$/],
    [":CHAN1:POS?;:MOVE3 0;:MOVE0;:MOVE0 x;:NO?;:SYST:ERR:COUN?", /^5\r\n$/],
    [":SYST:ERR?;".repeat(5) + ":SYST:ERR?", /^259,".*"\r\n34,[^]*-109,[^]*-104,[^]*-113,".*"\r\n0,/],
    [":CHAN0:MMOD 4;:MOVE0 10", /^$/, 0.1],
    [":MOVE0 -10;:CHAN0:POS:TARG?", /^240000000\r\n$/],
    [":CHAN0:PTYP 300;:CHAN0:STAT?", /^262240\r\n$/],
  ])
    expect(await rig.type(`${sent}\r\n`, seconds), sent).toMatch(answer);
});

test("after a power cycle it is referenced, runs, holds its place and has its settings back", async () => {
  const rig = open();
  await rig.type(":MOVE0 100000000\n", 0.1);
  await rig.powerCycle();
  await rig.type(":CHAN0:MMOD 4;:CHAN0:HOLD 4000;:NO\n");
  expect(await rig.problems()).toEqual([expect.stringContaining("not homed")]);
  await rig.home();
  const { fault, finalMm } = await rig.run("G1 X0.04 F0.5mm/s");
  expect([fault, finalMm.X]).toEqual([null, expect.closeTo(0.04, 4)]);
  expect(await rig.type(":CHAN0:MMOD?;:CHAN0:HOLD?;:CHAN0:VEL?;:CHAN0:STAT?\n")).toBe("4\r\n4000\r\n0\r\n262370\r\n");
});

test("after a time-out, a late answer is not taken for the next, so the stop is truly confirmed", async () => {
  const rig = open();
  const [{ device }] = (await rig.connect()).devices;
  device.coarse.move([2.5], 1);
  await rig.wait(0.1);
  let held = "";
  rig.cable.toHost = (bytes) => (held += bytes);
  await rig.wait(1.2);
  expect(device.check).toThrow("No answer");
  rig.cable.toHost = (bytes, pass) => (pass(held + bytes), (held = ""));
  await rig.clock.run(device.stop(true));
  expect([rig.device.moving, device.coarse.report.positionMm[0]]).toEqual([
    false,
    expect.closeTo(rig.plant.trueMm[0], 2),
  ]);
  expect(rig.cable.sent.match(/:STOP0/g)).toHaveLength(1);
});

test("empty channels are left out of a description, and named when the file uses one", async () => {
  const { channels } = await open({ axes: { X: on(0), Y: on(2) } }).describe();
  expect(channels.map(({ channel, motion }) => [channel, motion.travel, motion.speed])).toEqual([
    [0, undefined, undefined],
    [2, undefined, undefined],
  ]);
  await expect(open({ axes: { X: on(1) } }, { axes: { X: on(0) } }).connect()).rejects.toThrow(/Channel 1 .* is empty/);
  await expect(open({ axes: { X: on(3) } }, { axes: { X: on(0) } }).connect()).rejects.toThrow(/its 3 channels/);
});
