// The emulator against Grbl's source, and against what its firmware, compiled for a PC, was seen to answer.
import { describe, expect, test } from "vitest";
import { HAL, rehearseGrbl } from "./support.js";

const FREE = { stepsPerMm: 800, velocity: 10, grbl: "homing = false", coarse: "channel = 1" };

describe("the emulator", () => {
  test.for([
    ["$I\n", "[VER:1.1h.20190830:]\r\n[OPT:V,15,128]\r\nok\r\n"],
    ["G21G90G1X10\n", "error:22\r\n"],
    ["G1X1e-3F60\n", "error:20\r\n"],
    ["G21\r\n", "ok\r\nok\r\n"],
    ["G0X1X2\n", "error:25\r\n"],
    ["G20G21\n", "error:21\r\n"],
    ["G4\n", "error:28\r\n"],
    ["$H\n", "error:5\r\n"],
    ["$Q\n", "error:3\r\n"],
    [`G0X${"0".repeat(80)}\n`, "error:11\r\n"],
    ["\x18", "\r\nGrbl 1.1h ['$' for help]\r\n"],
  ])("answers %j", async ([line, answer]) => {
    expect(await rehearseGrbl(FREE).type(line)).toBe(answer);
  });

  test("rounds to whole steps, and reads only eight digits", async () => {
    const rig = rehearseGrbl(FREE);
    const reached = async (line) => (await rig.type(line), rig.plant.command.coarseMm[0]);
    expect([await reached("G0X0.0006\n"), await reached("X0.0007\n"), await reached("X00000000.01\n")]).toEqual([
      0, 0.00125, 0,
    ]);
  });

  test("acts on ! and ? inside a comment", async () => {
    expect(await rehearseGrbl(FREE).type("G1X1F60 (careful! ready?)\n")).toMatch(/^<Hold:0\|MPos:0.000,/);
  });

  test("holds back `ok` when its 15 blocks are full, and loses what overruns its 128 bytes", async () => {
    const rig = rehearseGrbl(FREE);
    let answers = "";
    for (let i = 1; i <= 17; i++) answers += await rig.type(`G1X${i}F1\n`, 0.01);
    rig.grbl.receive(" ".repeat(128));
    expect([answers, rig.grbl.overruns]).toEqual(["ok\r\n".repeat(15), "G1X17F1\n".length]);
  });

  test("takes the time of a trapezoid: 2 mm at 5 mm/s and 50 mm/s² is 0.5 s", async () => {
    const rig = rehearseGrbl(FREE);
    expect([await rig.type("G1X2F300\nG4P0\n", 0.495), await rig.type("", 0.02)]).toEqual(["ok\r\n", "ok\r\n"]);
  });

  test("raises alarm 3 on a reset in motion, and is locked until $X", async () => {
    const rig = rehearseGrbl(FREE);
    await rig.type("G1X2F60\n");
    expect(await rig.type("\x18")).toMatch(/^ALARM:3\r\n\r\nGrbl 1.1h/);
    expect(await rig.type("G0X0\n$X\n")).toBe("error:9\r\n[MSG:Caution: Unlocked]\r\nok\r\n");
  });

  test("raises alarm 2 at a soft limit, without moving", async () => {
    const rig = rehearseGrbl();
    expect([await rig.type("G0X0.1\n"), rig.plant.command.coarseMm[0]]).toEqual([expect.stringMatching(/^ALARM:2/), 0]);
  });

  test("as grblHAL, takes CR LF as one end, and repeats an error until an empty line", async () => {
    const rig = rehearseGrbl({ ...FREE, velocity: 100 });
    expect(await rig.type("G21\r\nG1X1\nG21\n\nG21\n")).toBe("ok\r\nerror:22\r\nerror:22\r\nok\r\nok\r\n");
  });

  test("with a bit in $23 and the factory's $130, counts from -200 mm, and so runs into the other switch", async () => {
    const rig = rehearseGrbl({}, { settings: { 23: 1, 130: 200 } });
    expect(await rig.type("$H\n", 2)).toBe("ok\r\n");
    expect(await rig.type("?G53G0X-3\n", 1)).toMatch(/^<Idle\|MPos:-199.000,[^]*ALARM:1/);
  });

  test("gives no more than 30 000 steps a second on an 8-bit board", async () => {
    const rig = rehearseGrbl(FREE, { settings: { 100: 30_000 } });
    await rig.type("G0X2\n", 0.5);
    expect(await rig.type("?")).toContain("|FS:60,0");
  });

  test("runs its start-up lines after a reset, but not into an alarm", async () => {
    const rig = rehearseGrbl({}, { startUpLines: ["M3S100", ""] });
    expect([await rig.type("\x18"), rig.grbl.modes.spindle]).toEqual([expect.stringContaining(">M3S100:ok"), 3]);
    rig.grbl.trip();
    expect([await rig.type("\x18"), rig.grbl.modes.spindle]).toEqual([expect.not.stringContaining(">M3"), 5]);
  });

  test.for([
    [1, "<Idle"],
    [5, "<Alarm"],
  ])("as grblHAL with $22=%i, powers up as %s", async ([bits, state]) => {
    const rig = rehearseGrbl(HAL, { settings: { 22: bits } });
    rig.grbl.reset();
    expect(await rig.type("?")).toContain(state);
  });
});
