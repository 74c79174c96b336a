import { mkdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { decodeText } from "../../src/lang/decode.js";
import { InputError } from "../../src/lang/diagnostic.js";
import { loadMachine } from "../../src/machine/load.js";
import { parseMachine } from "../../src/machine/parse.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { pmacToml } from "../drivers/support/machines.js";
import { folderWith, ROOT } from "../support/cli.js";

const SAMPLE = `# Stage in room 2, 20 °C
name = "Präzisionstisch"
axes = ["X", "Z"]

[axis]
velocity = "3000 mm/min"
piezo.stroke = "30 µm"

[axis.Z]
min = "-1 in"
pid = { ki = 600 }
`;

function refusal(text) {
  try {
    parseMachine(text, "mprog.toml");
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.diagnostics.map(({ line, message, hint }) => `${line}: ${message} ${hint}`).join("\n");
  }
  throw new Error("The file was accepted.");
}

test("a simulated machine states only what differs, for every axis or for one", () => {
  const [x, z] = parseMachine(SAMPLE, "mprog.toml").axes;
  expect(x).toMatchObject({ name: "X", minMm: -50, velocityMmPerS: 50, gains: REFERENCE_MACHINE.axes[0].gains });
  expect(z).toMatchObject({ name: "Z", index: 2, minMm: -25.4, velocityMmPerS: 50, gains: { ki: 600, kii: 0 } });
  expect(z.fineRangeMm).toBeCloseTo(0.01125, 12);
});

test("the nearest mprog.toml above the program is used, and the reference machine if there is none", async () => {
  const folder = folderWith({ "lab/mprog.toml": 'name = "outer"', "lab/a/mprog.toml": 'name = "inner"' });
  mkdirSync(join(folder, "lab/a/b"));
  expect((await loadMachine({ near: join(folder, "lab/a/b") })).name).toBe("inner");
  expect(await loadMachine({ near: folder })).toBe(REFERENCE_MACHINE);
});

test.for([
  ["a byte-order mark", Buffer.from(`\ufeff${SAMPLE}`)],
  ["UTF-16", Buffer.from(`\ufeff${SAMPLE}`, "utf16le")],
  ["Latin-1", Buffer.from(SAMPLE, "latin1")],
  ["CR LF", SAMPLE.replaceAll("\n", "\r\n")],
  ["CR alone", SAMPLE.replaceAll("\n", "\r")],
  ["a Greek mu", SAMPLE.replace("\u00b5", "\u03bc")],
])("a file saved with %s gives the same machine", async ([, bytes]) => {
  const machineFile = join(folderWith({ "m.toml": bytes }), "m.toml");
  expect(await loadMachine({ machineFile, near: "." })).toEqual(parseMachine(SAMPLE, machineFile));
});

test.for([
  ["a misspelt key", '[axis]\nvelocty = "1 mm/s"', /^2: Unknown key axis.velocty. Did you mean velocity\?/],
  ["a number without a unit", "[axis.X]\n\nmax = 50", /^3: axis.X.max needs quotes and a unit/],
  ["a unit of something else", 'axis.max = "5 V"', /^1: axis.max is "5 V", which is not a number followed by/],
  ["a decimal comma", 'axis.max = "5,5 mm"', /^1: axis.max is "5,5 mm"/],
  ["typographic quotes", "axis.max = “5 mm”", /^1: This is not TOML.*straight quotes/],
  ["a name in Shift-JIS", decodeText(iconv.encode('name = "表ステージ"', "cp932")), /^1: This is not TOML.*as UTF-8/],
  ["swapped limits", '[axis.Y]\nmin = "10 mm"\nmax = "-10 mm"', /^2: On Y, the travel runs from 10 mm to -10 mm/],
  ["no travel", '[axis]\nmin = "0 mm"\nmax = "0 mm"', /min must be below max/],
  ["a travel that leaves out zero", '[axis]\nmin = "1 mm"', /leaves out 0/],
  ["a speed of zero", '[axis]\nvelocity = "0 mm/s"', /^2: axis.velocity must be more than zero/],
  ["a fine range past the stroke", 'axis.fine_range = "25 um"', /25 µm, but the piezo reaches 20 µm/],
  [
    "a rest voltage near a limit",
    '[axis.piezo]\n\nrest_voltage = "15 V"',
    /^3: On X, a rest_voltage of 15 V leaves the piezo 4 µm.* Bring rest_voltage/,
  ],
  [
    "a rest voltage of 0 V",
    '[axis.piezo]\nmin_voltage = "-30 V"\nrest_voltage = "0 V"',
    /^3: On X, a rest_voltage of 0 V/,
  ],
  ["a max below the inherited min", '[axis]\n\nmax = "-60 mm"', /^3: .*Check the sign of max, or state min too/],
  ["a top voltage below the inherited lowest", '[axis.piezo]\nmax_voltage = "-100 V"', /^2: .*sign of max_voltage/],
  ["a key one table too high", '[axis]\nstroke = "9 um"', /write piezo.stroke\./],
  [
    "a lower bound that there is not",
    '[axis]\nmin_velocity = "1 mm/s"',
    /^2: Unknown key axis.min_velocity. The keys here/,
  ],
  ["a tool's diameter", '[tools.1]\ndiameter = "1 mm"', /half its diameter/],
  ["a bare number in quotes", 'axis.piezo.damping = "0.25"', /without quotes: 0.25/],
  ["a Markdown fence", '```toml\nname = "a"\n```', /^1: .*Markdown fence/],
  ["a table for an absent axis", 'axes = ["X"]\n[axis.Y]\nmax = "1 mm"', /^2: There is a table for Y/],
  ["a newer version", "version = 2\nfuture = true", /^1: This machine file has version 2.*Upgrade mprog\.$/],
  ["a rig that is code", 'rig = "./rig.mjs"', /^1: rig is wrong/],
])("%s is refused at its line", ([, text, message]) => {
  expect(refusal(text)).toMatch(message);
});

test("a real machine inherits no limits", () => {
  expect(refusal(pmacToml().replace(/^(max|velocity|piezo) .*\n/gm, ""))).toMatch(
    /inherits no limits, and X lacks max, velocity, .*piezo.max_voltage/,
  );
});

test("a version 1 file opens whole", async () => {
  const machine = await loadMachine({ machineFile: join(ROOT, "test/fixtures/machine-v1.toml"), near: "." });
  expect(machine).toMatchObject({
    name: "Every general key",
    periodSeconds: 0.00025,
    delayTicks: 2,
    pathToleranceMm: expect.closeTo(2e-5, 12),
    laser: { wavelengthNm: expect.closeTo(1550, 9) },
    axes: [
      { minMm: -20, piezo: { restVolts: 40, resonanceHz: 900 }, screw: { leadMm: 1, driveHz: 150 } },
      { maxMm: 5 },
    ],
    simulation: { specimen: 4, room: { airCelsius: 22 }, sensorBias: { airPascals: 20 } },
  });
  expect(machine.tools.get(3)).toEqual({ lengthMm: 2, radiusMm: 0.5 });
});

test("no damaged file crashes the reader or yields a limit that is not a number", () => {
  const pieces = fc.constantFrom('"', "[", "]", "=", ".", "\n", "{", "}", "-", "1e999", "nan", "inf", "__proto__", "X");
  const edit = fc.tuple(
    fc.nat(SAMPLE.length),
    fc.nat(6),
    fc.oneof(pieces, fc.string({ unit: "binary", maxLength: 3 })),
  );
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
    const text = edits.reduce((it, [at, cut, put]) => it.slice(0, at) + put + it.slice(at + cut), SAMPLE);
    let machine;
    try {
      machine = parseMachine(text, "mprog.toml");
    } catch (error) {
      return error instanceof InputError && error.diagnostics.length > 0;
    }
    return machine.axes.every((axis) => axis.minMm < axis.maxMm && Number.isFinite(axis.maxMm * axis.velocityMmPerS));
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 300) });
});

test("a file of 100 000 brackets, or of over a mebibyte, is refused", async () => {
  expect(refusal(`name = ${"[".repeat(100_000)}`)).toMatch(/^1: This is not TOML/);
  const machineFile = join(folderWith({ "m.toml": "#".repeat(2 ** 20 + 1) }), "m.toml");
  await expect(loadMachine({ machineFile, near: "." })).rejects.toThrow(/over 1 MiB/);
});
