// What goes wrong with Grbl in a move.
import { expect, test } from "vitest";
import { rehearseGrbl } from "./support.js";

const LONG_MOVE = "G1 X0.05 F2mm/s\nG1 X2\nM2";

test.for([
  ["a limit switch", (rig) => rig.grbl.trip(), "limit-switch", /alarm 1 \(a limit switch has tripped\)/],
  ["a reset of Grbl", (rig) => rig.grbl.reset(), "device-reset", /lost its position/],
  ["an answer that nobody asked for", (rig) => rig.cable.inject("ok\r\nok\r\n"), "link-garbled", /no answer/],
])("%s stops the screw, with the cause", async ([, inject, code, message]) => {
  const rig = rehearseGrbl();
  rig.past(0.3, () => rig.clock.after(0, () => inject(rig)));
  const { result } = await rig.run(LONG_MOVE);
  expect(result.fault).toMatchObject({ code, line: 2, message: expect.stringMatching(message) });
  expect([rig.grbl.moving, rig.plant.trueMm[0] < 1.2]).toEqual([false, true]);
});

test("a stop keeps Grbl's position, so the next run needs no homing", async () => {
  const rig = rehearseGrbl();
  rig.past(0.1, () => (rig.operator.stopping = true));
  expect((await rig.run(`M3 S100\n${LONG_MOVE}`)).status).toBe(130);
  expect(rig.grbl.modes.spindle).toBe(5);
  expect(await rig.problems()).toEqual([]);
});

test("an interrupt that Grbl does not confirm is a fault, not a controlled stop", async () => {
  const rig = rehearseGrbl();
  rig.past(0.1, () => {
    rig.cable.toDevice = () => {};
    rig.operator.stopping = true;
  });
  const { status, result } = await rig.run(LONG_MOVE);
  expect([status, result.fault.message]).toEqual([3, expect.stringContaining("has not confirmed the stop")]);
});

test("no line is sent after the one that Grbl refuses, and the fault is laid at that line", async () => {
  const rig = rehearseGrbl();
  rig.cable.toDevice = (bytes, pass) => {
    if (bytes.includes("X-2.98F")) rig.grbl.refuseNext();
    pass(bytes);
  };
  const { result } = await rig.run("G1 X0.01 F60\nX0.02\nX0.03\nM2");
  expect(result.fault).toMatchObject({ code: "device-refused", line: 2 });
  expect(rig.cable.sent.match(/G53G1.*/g)).toEqual(["G53G1X-2.99F60", "G53G1X-2.98F60"]);
});

test("with its cable pulled, Grbl runs out of moves within half a second, and the fault says that it was not stopped", async () => {
  const rig = rehearseGrbl({ velocity: 2 });
  rig.past(0.1, () => rig.cable.unplug());
  const { result } = await rig.run(LONG_MOVE);
  await rig.wait(0.2);
  expect(result.fault).toMatchObject({
    code: "link-lost",
    message: expect.stringContaining("has not confirmed the stop"),
  });
  expect([rig.grbl.moving, rig.plant.trueMm[0] < 0.1 + 2 * 0.5]).toEqual([false, true]);
});
