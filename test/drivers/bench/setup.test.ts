// Connecting, checking and homing.
import { describe, expect, test } from "vitest";
import { parseMachine } from "../../../src/machine/parse.js";
import { AIR, benchFile, rehearseBench } from "./support.js";

describe("a check", () => {
  test("identifies each device, and moves nothing", async () => {
    const rig = rehearseBench({ extra: AIR });
    expect(await rig.check()).toMatchObject([
      { role: "screws", port: "mem/grbl", identity: "Grbl 1.1h.20190830", problems: [] },
      { role: "piezos", port: "mem/piezo", identity: expect.stringContaining("E-727"), problems: [] },
      { role: "laser", port: "mem/laser", identity: "uMD, firmware 264.07, heterodyne, 1000 Hz", problems: [] },
      { role: "air sensor", port: "mem/air", identity: expect.stringMatching(/^PTU300/), problems: [] },
    ]);
    expect([...rig.plant.command.coarseMm, ...rig.plant.command.piezoVolts]).toEqual([0, 75]);
    expect(rig.cables.laser.sent).toBe("");
  });

  test.for([
    [
      { wired: 'grbl_zero = "-3 mm"\nsva_range = [0, 100]' },
      /has 75.0 V, .* should give 50.0 V. Check bench.X.sva_range/,
    ],
    [{ wired: 'grbl_zero = "-3 mm"\nsva_range = [0, 150]\npiezo_axis = "A"' }, /no axis 1, only A/],
    [{ laser: 'count = "79.12 nm"\nsample_rate = "732.42 Hz"' }, /sends 732.42 lines a second, not 1000/],
  ])("finds a device that differs from the machine file: %j", async ([emulated, message]) => {
    expect(await rehearseBench({}, { emulated }).problems()).toEqual([expect.stringMatching(message)]);
  });

  test("does not take a uMD2's 16-bit phase for a uMD1's fault flags", async () => {
    const emulated = { laser: 'count = "79.12 nm"\nphase_per_count = 65536' };
    const rig = rehearseBench({ laser: 'count = "79.12 nm"' }, { emulated });
    expect((await rig.run("G1 X0.01 F60")).status).toBe(0);
  });

  test("finds a dark laser", async () => {
    const rig = rehearseBench();
    rig.plant.beamBlocked = true;
    expect(await rig.problems()).toEqual(["The X laser has no beam. Check its alignment."]);
  });

  test("gives the reason for a query that the piezo controller meets with silence", async () => {
    const rig = rehearseBench(
      {},
      { emulated: { wired: 'grbl_zero = "-3 mm"\nsva_range = [0, 150]\npiezo_channel = 2' } },
    );
    await expect(rig.problems()).rejects.toThrow(/Error 23 \(no such axis or channel\) .* "VOL\? 1"/);
  });
});

describe("connecting", () => {
  test("does not complete the half lines that a killed program left", async () => {
    const rig = rehearseBench();
    await rig.type("grbl", "G53G1F60X-2");
    await rig.type("piezo", "SVA 1 7");
    expect(await rig.problems()).toEqual([]);
    expect([...rig.plant.command.coarseMm, ...rig.plant.command.piezoVolts]).toEqual([0, 75]);
  });

  test.for(["grbl", "piezo", "laser", "air"])("names a silent %s, and closes every port", async (device) => {
    const rig = rehearseBench({ extra: AIR });
    rig.cables[device].toHost = () => {};
    await expect(rig.connect()).rejects.toThrow(`on mem/${device}`);
    expect(Object.values(rig.cables).some(({ isOpen }) => isOpen)).toBe(false);
  });
});

describe("homing", () => {
  const SHORT = { stepsPerMm: 1000, velocity: 20 };

  test("brings back a rig that was switched off: alarm, piezo at 0 V, its servo on", async () => {
    const rig = rehearseBench(SHORT);
    await rig.type("grbl", "G53G0X-2.5\n", 0.3);
    await rig.type("piezo", "SVA 1 0\nSVO 1 1\n");
    rig.devices.grbl.reset();
    expect(await rig.problems()).toEqual([
      expect.stringContaining("alarm"),
      expect.stringContaining("own servo is on"),
    ]);
    let [volts, mostStepVolts] = [0, 0];
    rig.plant.onTick(() => {
      mostStepVolts = Math.max(mostStepVolts, rig.plant.command.piezoVolts[0] - volts);
      [volts] = rig.plant.command.piezoVolts;
    });
    await rig.home();
    expect([rig.plant.command.coarseMm[0], volts, mostStepVolts]).toEqual([0, 75, expect.closeTo(1.5, 3)]);
    expect(await rig.problems()).toEqual([]);
  });
});

test.for([
  [
    benchFile({ axes: "XY", wired: 'grbl_zero = "-3 mm"\nsva_range = [0, 150]\nlaser_axis = 1' }),
    "bench.Y.laser_axis are both channel 1",
  ],
  [benchFile({ axes: "XY" }).replace("[bench.Y]", "[bench.Z]"), "bench.Y.steps_per_mm is missing"],
])("a machine file that cannot be right is refused (%#)", ([file, message]) => {
  expect(() => parseMachine(file, "mprog.toml")).toThrow(message);
});
