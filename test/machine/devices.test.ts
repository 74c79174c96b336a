import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseMachine } from "../../src/machine/parse.js";
import { ROOT } from "../support/cli.js";

const FILE = `rig = "devices"
axes = ["X", "Y", "Z"]

[devices]
table = { driver = "grbl", port = "/dev/ttyUSB0" }
focus = { driver = "pi-gcs", port = "tcp://127.0.0.1:50000" }

[axis]
min = "-25 mm"
max = "25 mm"
velocity = "2 mm/s"
rapid.acceleration = "50 mm/s2"
feed.acceleration = "50 mm/s2"

[axis.X]
coarse = { device = "table", channel = 1, zero = "26 mm", steps_per_mm = 1600 }
[axis.Y]
coarse = { device = "table", channel = 2, zero = "26 mm", steps_per_mm = 1600, reversed = true }
[axis.Z]
piezo = { device = "focus", channel = 1, loop = "own", stroke = "100 um" }
`;

function refusal(text) {
  try {
    parseMachine(text, "mprog.toml");
  } catch ({ diagnostics }) {
    return diagnostics.map(({ line, message, hint }) => `${line}: ${message} ${hint}`);
  }
  return [];
}

test("each axis gets its roles, and a lone piezo its stroke as the travel", () => {
  const { devices, axes } = parseMachine(FILE, "mprog.toml");
  expect(devices).toMatchObject([
    {
      name: "table",
      place: "mprog.toml:5",
      coarse: [
        { name: "X", zeroMm: 26 },
        { channel: 2, reversed: true },
      ],
    },
    { name: "focus", piezo: [{ name: "Z", ownLoop: true }] },
  ]);
  expect(axes.map(({ minMm, maxMm }) => [minMm, maxMm]).flat()).toEqual([-25, 25, -25, 25, -0.05, 0.05]);
});

test("a piezo's zero places its travel", () => {
  const { axes } = parseMachine(FILE.replace('loop = "own"', 'loop = "own", zero = "10 um"'), "mprog.toml");
  expect(axes[2]).toMatchObject({ minMm: -0.01, maxMm: expect.closeTo(0.09, 12) });
});

test("what [axis] says of a role holds for every axis", () => {
  const shared = FILE.replace(/\[axis.X\][^]*/, 'coarse = { device = "table", zero = "26 mm", steps_per_mm = 1600 }\n')
    .replace(/^focus.*/m, "")
    .concat("[axis.Z]\ncoarse.steps_per_mm = 400\n");
  expect(parseMachine(shared, "mprog.toml").devices[0].coarse).toMatchObject([
    { channel: 1, stepsPerMm: 1600 },
    { channel: 2, stepsPerMm: 1600 },
    { channel: 3, stepsPerMm: 400 },
  ]);
});

test.for([
  ["an unknown driver", '"grbl"', '"gbrl"', /^5: There is no driver "gbrl". Did you mean grbl/],
  ["a driver named as a built-in of JavaScript", '"grbl"', '"constructor"', /^5: There is no driver/],
  [
    "an unknown device",
    '"table", channel = 2',
    '"tabel", channel = 2',
    /^18: .*not in \[devices\]. Did you mean table/,
  ],
  ["an unknown channel", "channel = 2", "channel = 4", /^18: axis.Y.coarse.channel is wrong/],
  ["two roles on one channel", "channel = 2", "channel = 1", /^18: .* are both channel 1 of table/],
  ["one port named twice", "tcp://127.0.0.1:50000", "/dev/ttyUSB0", /^6: table and focus have the same port/],
  ["an address with no port", "127.0.0.1:50000", "127.0.0.1", /^6: devices.focus.port must be/],
  ["another protocol", "tcp://", "udp://", /^6: devices.focus.port must be/],
  ["an axis with no stage", /^piezo.*/m, "", /^19: Z has no stage/],
  [
    "a device in a role that it cannot fill",
    'piezo = { device = "focus"',
    'piezo = { device = "table"',
    /^20: .*cannot fill that role. Use one of pi-gcs, thorlabs-apt, pmac/,
  ],
  ["a role with no device", 'device = "table", channel = 2', "channel = 2", /^18: axis.Y.coarse names no device/],
  [
    "a key of another driver",
    "channel = 2",
    "channel = 2, sva_range = [0, 1]",
    /^18: Unknown key axis.Y.coarse.sva_range/,
  ],
  ["a misspelt nominal value", "stroke", "strok", /^20: Unknown key axis.Z.piezo.strok. Did you mean stroke/],
  ["a key that the driver needs", ", steps_per_mm = 1600 }", " }", /^16: axis.X.coarse.steps_per_mm is missing/],
  ["a limit that is not stated", /^velocity.*/m, "", /inherits no limits, and X lacks velocity/],
  ["a missing limit, before what would follow from a guess at it", /^min.*/m, "", /X lacks min/],
  ["a zero beyond the stroke", 'loop = "own"', 'loop = "own", zero = "101 um"', /^20: .*not a valid zero/],
  [
    "a device that nothing uses",
    "\n[axis]",
    'spare = { driver = "grbl", port = "COM3" }\n[axis]',
    /^7: No axis uses spare/,
  ],
  ["devices that no rig would use", 'rig = "devices"', "", /^4: The rig would use no device/],
])("%s is refused at its line", ([, from, to, message]) => {
  expect(refusal(FILE.replace(from, to))[0]).toMatch(message);
});

test('rig = "sim" leaves the devices unused', () => {
  expect(parseMachine(FILE.replace('"devices"', '"sim"'), "mprog.toml").devices).toEqual([]);
});

test("a controller that closes the loop itself must fill every role", () => {
  const mixed = FILE.replace('"grbl"', '"pmac"').replaceAll(/, zero = .*1600(, reversed = true)?/g, "");
  expect(refusal(mixed)).toEqual([expect.stringMatching(/^5: table closes the loop itself/)]);
});

test("the older spelling gives the same devices as the newer", () => {
  const older = readFileSync(join(ROOT, "test/fixtures/released/b9ae6e9/bench.toml"), "utf8");
  const newer = `${older
    .replace('"bench"', '"devices"')
    .replace(/^piezo = \{|\[bench\][^]*/gm, (found) =>
      found === "piezo = {" ? 'piezo = { device = "piezo", sva_range = [0, 150],' : "",
    )}coarse = { device = "grbl", steps_per_mm = 12800, zero = "-26 mm" }
sensor.device = "laser"
[devices]
grbl = { driver = "grbl", port = "/dev/ttyACM0" }
piezo = { driver = "pi-gcs", port = "/dev/ttyUSB0" }
laser = { driver = "umd", port = "/dev/ttyACM1", count = "79.10246 nm", phase_per_count = -65536 }
air = { driver = "vaisala", port = "/dev/ttyUSB1" }`;
  const read = (text) =>
    JSON.stringify(parseMachine(text, "m.toml").devices, (key, value) => (/^(stated|place)$/.test(key) ? 0 : value));
  expect(JSON.parse(read(newer))).toEqual(JSON.parse(read(older)));
});

test("a fault in the older spelling is named and placed as the file has it", () => {
  const older = readFileSync(join(ROOT, "test/fixtures/released/b9ae6e9/bench.toml"), "utf8");
  expect(refusal(older.replace("grbl_zero", "grbl_zer"))[0]).toMatch(
    /^16: Unknown key bench.X.grbl_zer. Did you mean grbl_zero/,
  );
  expect(refusal(older.replace('"79.10246 nm"', "79"))[0]).toMatch(/^14: bench.laser.count needs quotes/);
});
