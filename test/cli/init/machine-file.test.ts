// From what devices tell, to a machine file.
import { describe, expect, test } from "vitest";
import { specsOf } from "../../../src/cli/init/device-option.js";
import { deviceOption, driverFor } from "../../../src/drivers/usb-ids.js";
import { byAxis, endsMm, ROLES } from "../../../src/machine/devices.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { fileFor, named } from "./support.js";

const MOTION = { unit: "mm", travel: [1, 26], speed: 2, acceleration: 4 };
const motor = (channel) => ({ role: "coarse", channel, stepsPerMm: 1000, motion: MOTION });
const OPEN = { sva_range: [0, 150], min_voltage: "0 V", max_voltage: "150 V", stroke: "40 um" };
const KINDS = {
  one: ["grbl", [motor(1)]],
  two: ["grbl", [motor(1), motor(2)]],
  three: ["grbl", [motor(1), motor(2), motor(3)]],
  counting: [
    "grbl",
    [{ role: "coarse", channel: 1, motion: { unit: "step", travel: [0, 50_000], speed: 4000, acceleration: 9000 } }],
  ],
  piezo: ["pi-gcs", [{ role: "piezo", channel: 1, keys: { loop: "own", stroke: "100 um" } }]],
  volts: ["pi-gcs", [{ role: "piezo", channel: 1, keys: OPEN }]],
  laser: ["umd", [{ role: "sensor", channel: 1 }], { count: "79.1 nm" }],
};

/** Such as "two,axes=YZ piezo". */
function bench(text, identity = "a device") {
  const kinds = text.split(" ").map((each) => /^(\w+)(.*)/.exec(each).slice(1));
  return named(...kinds.map(([kind, more], i) => `${KINDS[kind][0]}=port${i}${more}`)).map((device, i) => {
    const [, channels, keys] = KINDS[kinds[i][0]];
    return { ...device, description: { identity, channels, keys } };
  });
}

const machineFor = async (...given) => parseMachine(await fileFor(...given), "mprog.toml");

test.for([
  ["two piezo", "X grbl.1; Y grbl.2; Z pi.1"],
  ["piezo two", "X grbl.1; Y grbl.2; Z pi.1"],
  ["one one", "X grbl.1; Y grbl2.1"],
  ["one volts", "X grbl.1 pi.1"],
  ["laser piezo two", "X grbl.1 pi.1 umd.1; Y grbl.2"],
  ["two piezo,axes=Y laser", "X grbl.1; Y grbl.2 pi.1 umd.1"],
  ["three,axes=X-Z one,name=lift", "X grbl.1; Y lift.1; Z grbl.3"],
  ["two two", "X grbl.1; Y grbl.2; Z grbl2.1"],
])("%s is wired as %s", async ([devices, wiring]) => {
  const machine = await machineFor(bench(devices));
  const filling = (index, role) =>
    machine.devices.flatMap((device) =>
      device[role].flatMap((it) => (it.index === index ? `${device.name}.${it.channel}` : [])),
    );
  const axes = machine.axes.map(({ name, index }) =>
    [name, ...ROLES.flatMap((role) => filling(index, role))].join(" "),
  );
  expect(axes.join("; ")).toBe(wiring);
});

test("the file says what was assumed, and what was left out", async () => {
  expect(await fileFor(bench("two two piezo laser"))).toMatch(
    /# Left out: channel 2\.[^]*# Assumed: it rides on the stage of X[^]*# Assumed: it measures X/,
  );
});

test.for([
  ["three one", "No axis is left for grbl2"],
  ["laser", "None of these devices is a stage"],
  ["one,axes=X one,axes=X", "would both be the coarse of X"],
  ["one,axes=XY", "only channel 1"],
  ["one laser,axes=Z", "Z, which has no stage"],
])("%s is refused", ([devices, message]) => expect(fileFor(bench(devices))).rejects.toThrow(message));

test.for([[[]], [["axis.X.coarse.zero=3mm"]], [["axis.coarse.zero=3mm", "axis.X.coarse.reversed=true"]]])(
  "with %j, the axis's travel is the stage's",
  async ([settings]) => {
    const [stage] = byAxis(await machineFor(bench("one"), settings), "coarse");
    expect(endsMm(stage)).toEqual([1, 26]);
    expect(stage.zeroMm).toBe(settings.length > 0 ? 3 : 13.5);
  },
);

describe("a scale that the device cannot tell", () => {
  test("is not guessed: the file is refused at its line, and at those of all that follows from it", async () => {
    const text = await fileFor(bench("counting"));
    const { diagnostics } = await machineFor(bench("counting")).catch((error) => error);
    const marked = text.split("\n").flatMap((line, i) => (line.includes('= "?" # FILL IN') ? i + 1 : []));
    expect(diagnostics.map(({ line }) => line).sort()).toEqual(marked.sort());
    expect(diagnostics.map(({ message }) => message)).toContain("axis.X.coarse.steps_per_mm has yet to be filled in.");
  });

  test("is asked for, or given, and then turns its steps into millimetres", async () => {
    const asked = [];
    const ask = async (path, _, complaintOf) => (
      asked.push(path, complaintOf(-1) !== undefined, complaintOf(2000)),
      2000
    );
    for (const given of [
      [[], ask],
      [["axis.X.coarse.steps_per_mm=2000"], ask],
    ]) {
      const [axis] = (await machineFor(bench("counting"), ...given)).axes;
      expect(axis).toMatchObject({ minMm: -12.5, maxMm: 12.5, velocityMmPerS: 2, feed: { accelerationMmPerS2: 4.5 } });
    }
    expect(asked).toEqual(["axis.X.coarse.steps_per_mm", true, undefined]);
  });
});

test("--set reaches any key, and is checked", async () => {
  const machine = await machineFor(bench("two"), ["axis.velocity=1mm/s", "axis.Y.rapid.jerk=9mm/s3", "name=my table"]);
  expect(machine).toMatchObject({
    name: "my table",
    axes: [{ velocityMmPerS: 1 }, { velocityMmPerS: 1, rapid: { jerkMmPerS3: 9 } }],
  });
  for (const [setting, message] of [
    ["axis.X.velocity=2", "needs quotes and a unit"],
    ["axis.X.speed=2mm/s", "axis.X.speed is no key"],
    ["axis.X.coarse.stepz=5", "Unknown key axis.X.coarse.stepz"],
    ["axis.Z.coarse.zero=1mm", "has no axis.Z.coarse"],
    ["devices.laser.count=1nm", "has no devices.laser"],
  ])
    await expect(fileFor(bench("two"), [setting])).rejects.toThrow(message);
});

test("whatever a device calls itself stays a comment", async () => {
  expect(await machineFor(bench("one", 'x\nrig = "sim"\r[axis]\x00\x7f'))).toMatchObject({ rig: "devices" });
});

test.for([
  [["grbl"], "Write a driver and its port"],
  [["pi=COM3"], "Did you mean pi-gcs?"],
  [["constructor=COM3"], "Use one of grbl"],
  [["grbl=COM3,axes=XX"], "each channel's axis"],
  [["grbl=COM3,model=Uno"], "Only an emulator"],
  [["grbl=COM3,buad=9600"], "Unknown key devices.grbl.buad"],
  [["grbl=COM3,baud=fast"], "devices.grbl.baud"],
  [["grbl=tcp://localhost"], "a host and its port"],
  [["grbl=COM3", "umd=com3"], "the same port"],
  [["grbl=COM3,name=a.b"], "not a valid name for a device"],
])("--device %j is refused before any port is opened", ([options, message]) => {
  expect(() => specsOf(named(...options))).toThrow(message);
});

test("what is suggested for a CONEX has its baud rate, and `init` takes it", () => {
  const options = [deviceOption("104d:3002", "COM3"), deviceOption("2939:495a", "COM4")];
  expect(options).toEqual(["newport-smc=COM3,baud=921600", "zaber=COM4"]);
  expect(() => specsOf(named(...options))).not.toThrow();
});

test("a maker's own USB id suggests its driver, and a common adapter's none", () => {
  // From Linux's ftdi_sio_ids.h: a CONEX-CC, and Newport's Agilis, which speaks another protocol.
  expect(["104d:3002", "104d:3000"].map(driverFor)).toEqual(["newport-smc", null]);
  // FTDI's FT232R, WCH's CH340, an Arduino Uno, and Silicon Labs' CP210x.
  for (const id of ["0403:6001", "1a86:7523", "2341:0043", "10c4:ea60", null]) expect(driverFor(id)).toBeNull();
});
