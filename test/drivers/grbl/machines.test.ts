// Ways to wire Grbl into a machine. Positions are those that the emulated screws were stepped to.
import { expect, test, vi } from "vitest";
import { NATIVE_PORTS } from "../../../src/drivers/link/native-port.js";
import { rehearse } from "../support/rehearsal.js";
import { grblFile, HAL, rehearseGrbl } from "./support.js";

test.for([
  [{}, 'zero = "-3 mm", reversed = true', "X-4"],
  [{}, 'zero = "-3 mm", channel = 2', "Y-2"],
  [{}, 'zero = "3 mm"', "X4"],
  [HAL, 'zero = "2 mm", channel = 3, reversed = true', "Z1"],
])("%j with %s homes, and takes X1 as %s", async ([options, coarse, word]) => {
  const rig = rehearseGrbl({ ...options, coarse });
  rig.grbl.reset();
  expect([await rig.outcome("G0 X1\nG0 X2\nG0 X-2\nG0 X1", { home: true }), rig.atMm()]).toEqual([0, [1]]);
  expect(rig.cable.sent).toContain(`G53G1${word}F`);
});

test("two boards serve an axis each, and a fault of one stops the other", async () => {
  const rig = rehearse(`${grblFile({ axes: "XY" })}
[axis.Y]
coarse = { device = "other", channel = 1, steps_per_mm = 4000 }
[devices.other]
driver = "grbl"
port = "mem/other"
`);
  const { status } = await rig.run("G1 X1 F300\nY-0.5\nM2", { home: true });
  expect([status, ...rig.plant.command.coarseMm]).toEqual([0, 1, -0.5]);
  rig.operator.attend = () => rig.clock.after(0.1, () => rig.devices.other.trip());
  const { result } = await rig.run("M0\nG1 X2 F120\nM2");
  expect([result.fault.code, rig.devices.grbl.moving]).toEqual(["limit-switch", false]);
  expect(rig.plant.trueMm[0]).toBeLessThan(0.3);
});

test("a serial port is opened with DTR up, without which grblHAL on an RP2040 is silent", async () => {
  // On Windows, serialport raises DTR only with `hupcl`.
  let options;
  function SerialPort(given) {
    options = given;
    return { open: (done) => done(), on() {} };
  }
  vi.doMock("serialport", () => ({ SerialPort }));
  await NATIVE_PORTS.open({ path: "mem/grbl", baud: 115_200 });
  expect(options.hupcl).toBe(true);
});
