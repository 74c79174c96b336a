// Opening the port, and homing.
import { describe, expect, test } from "vitest";
import { rehearse } from "../support/rehearsal.js";
import { benchToml, pmacToml } from "../support/machines.js";
import { grblFile, HAL, rehearseGrbl } from "./support.js";

describe("connecting", () => {
  test.for([
    [{}, "Grbl 1.1h.20190830"],
    [HAL, "grblHAL 1.1f.20260817"],
  ])("to %j identifies %s", async ([options, identity]) => {
    expect(await rehearseGrbl(options).check()).toMatchObject([{ identity, problems: [] }]);
  });

  test.for(["G53G1F60X-2", "$100=1", "$H"])("does not complete %s, which a killed program left", async (half) => {
    const rig = rehearseGrbl();
    await rig.type(half);
    expect([await rig.problems(), rig.atMm()]).toEqual([[], [0]]);
  });

  test("leaves a board that is moving alone", async () => {
    const rig = rehearseGrbl();
    await rig.type("G53G1X-2F60\n");
    await expect(rig.connect()).rejects.toThrow("is moving");
    expect(rig.cable.sent).toBe("?");
  });

  test("clears a hold that a killed program left, and does not resume it", async () => {
    const rig = rehearseGrbl();
    await rig.type("!G53G1X-2F60\n");
    expect([await rig.problems(), rig.atMm()]).toEqual([[], [0]]);
  });

  test.for([{}, HAL])("to %j after a limit switch has tripped asks for homing", async (options) => {
    const rig = rehearseGrbl(options);
    rig.grbl.trip();
    expect(await rig.problems()).toEqual([expect.stringContaining("Run `mprog home`")]);
    expect(await rig.outcome("G0 X1", { home: true })).toBe(0);
  });

  test.for([
    ["piezo", /^link-timeout: .*another kind of device/],
    ["air", /^link-timeout: .*another kind of device/],
    ["pmac", /^link-timeout: .*another kind of device/],
    ["laser", /^wrong-device: .* mem\/laser.*another kind of device/],
  ])("to the %s by mistake says so within 4 s", async ([name, message]) => {
    const rig = rehearse(grblFile().replaceAll(/(?<=devices\.|mem\/|device = ")grbl/g, name), {
      emulated: name === "pmac" ? pmacToml() : benchToml({ air: true }),
    });
    const { code, message: said } = await rig.connect().catch((fault) => fault);
    expect([`${code}: ${said}`, rig.clock.now() < 4]).toEqual([expect.stringMatching(message), true]);
  });

  test("to Grbl 0.9 names the version that is needed", async () => {
    const rig = rehearseGrbl();
    rig.cable.toHost = (_, pass) => pass("<Idle,MPos:0.000,0.000,0.000,WPos:0.000,0.000,0.000>\r\n");
    expect(await rig.outcome("G0 X1")).toMatch(/^wrong-device: .*older than 1.1/);
  });
});

describe("an Arduino, which restarts as its port is opened", () => {
  test("has lost what `home` found, and runs with --home", async () => {
    const rig = rehearseGrbl();
    rig.wireDtr();
    await rig.home();
    expect(await rig.outcome("G0 X1")).toMatch(/^not-ready: .*`mprog run --home`/);
    expect([await rig.outcome("G0 X1", { home: true }), rig.atMm()]).toEqual([0, [1]]);
    expect([await rig.outcome("G0 X-1", { home: true }), rig.atMm()]).toEqual([0, [-1]]);
  });

  test("is not taken for homed where its build starts unlocked", async () => {
    const rig = rehearseGrbl();
    rig.wireDtr();
    rig.clock.after(1.51, () => rig.grbl.receive("$X\n"));
    expect(await rig.problems()).toEqual([expect.stringContaining("`mprog run --home`")]);
  });

  test("is told the same after a fault", async () => {
    const rig = rehearseGrbl();
    rig.wireDtr();
    rig.past(-1, () => rig.clock.after(5, () => rig.grbl.trip()));
    expect(await rig.outcome("G1 X2 F6", { home: true })).toMatch(/^limit-switch: .*`mprog run --home`/);
  });

  test("needs no homing if it has no switches", async () => {
    const rig = rehearseGrbl({ grbl: "homing = false", coarse: "channel = 1" });
    rig.wireDtr();
    expect([await rig.outcome("G0 X1"), rig.atMm()]).toEqual([0, [1]]);
  });
});

describe("grblHAL", () => {
  test("on native USB greets after connecting, which is no reset", async () => {
    const rig = rehearseGrbl(HAL);
    rig.wireDtr();
    expect([await rig.outcome("G0 X1"), rig.atMm()]).toEqual([0, [1]]);
  });

  test("is locked after a power cycle, until it is homed", async () => {
    const rig = rehearseGrbl(HAL);
    rig.grbl.reset();
    expect(await rig.outcome("G0 X1")).toMatch(/^not-ready: .*not homed/);
    expect([await rig.outcome("G0 X1", { home: true }), rig.atMm()]).toEqual([0, [1]]);
  });

  test.for([false, true])("in an emergency stop is not taken for a dead port (greeting: %s)", async (greets) => {
    const rig = rehearseGrbl(HAL);
    if (greets) rig.wireDtr();
    rig.past(0.1, () => (rig.grbl.emergencyStop = true));
    expect(await rig.outcome("G1 X2 F120")).toMatch(/^device-fault: .*alarm 10 \(its emergency stop[^]*home`\.$/);
    expect(await rig.outcome("G0 X1", { home: true })).toMatch(/^not-ready: .*emergency stop/);
    rig.grbl.emergencyStop = false;
    expect(await rig.outcome("G0 X1", { home: true })).toBe(0);
  });

  test.for([
    [12, /^limit-switch: .*a limit switch is engaged/],
    [14, /^device-fault: .*spindle/],
    [17, /^amplifier-fault: .*a motor's drive/],
    [22, /^device-fault: .*alarm 22\./],
  ])("alarm %i ends a run", async ([code, message]) => {
    const rig = rehearseGrbl(HAL);
    rig.past(0.1, () => rig.grbl.trip(code));
    expect(await rig.outcome("G1 X2 F120")).toMatch(message);
  });
});

describe("homing", () => {
  test("toward -, with $130 as `check` asks, ends at zero", async () => {
    const rig = rehearseGrbl({}, { settings: { 23: 1 } });
    await rig.type("G53G0X-2.5\n", 0.3);
    rig.grbl.reset();
    await rig.home();
    expect([rig.atMm(), await rig.problems()]).toEqual([[0], []]);
  });

  test("on stock Grbl, which looks for a Z switch first, says how to build it", async () => {
    const rig = rehearseGrbl({ axes: "XY" }, { passes: [4, 3], settings: { 132: 2 } });
    await expect(rig.home()).rejects.toThrow(/alarm 9 .* homes Z first.* HOMING_SINGLE_AXIS_COMMANDS/);
    expect(rig.atMm()).toEqual([0, 0]);
  });

  test("goes axis by axis where the build can, the machine's Z first", async () => {
    const rig = rehearseGrbl({ axes: "XZ" }, { passes: [4, 3], options: "VH" });
    await rig.home();
    expect([rig.cable.sent.match(/\$H./g), rig.atMm()]).toEqual([
      ["$HZ", "$HX"],
      [0, 0],
    ]);
  });

  test("is waited for where $110 makes it far slower than $25", async () => {
    const rig = rehearseGrbl({ velocity: 0.25 }, { settings: { 24: 5000, 25: 5000, 131: 1, 132: 1 } });
    await rig.home();
    expect(rig.atMm()).toEqual([0]);
  });

  test("without switches, unlocks and goes to zero", async () => {
    const rig = rehearseGrbl({ grbl: "homing = false", coarse: "channel = 1" });
    await rig.type("G0X1\n", 0.1);
    await rig.type("\x18");
    await rig.home();
    expect([rig.cable.sent.includes("$H"), rig.atMm()]).toEqual([false, [0]]);
  });

  test("stops at once when interrupted, and then needs repeating", async () => {
    const rig = rehearseGrbl();
    rig.past(0.5, () => (rig.operator.stopping = true));
    await rig.home();
    expect([rig.grbl.moving, rig.atMm()[0] < 0.7]).toEqual([false, true]);
    expect(await rig.problems()).toEqual([expect.stringContaining("not homed")]);
  });
});
