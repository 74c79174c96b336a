import { join } from "node:path";
import { expect, test } from "vitest";
import { compile, lint, simulate } from "../../src/library.js";
import { folderWith } from "../support/cli.js";

const HEAD = 'format = "mprog-offsets"\nversion = 1\n';

function withOffsets(toml, text, files = {}) {
  const folder = folderWith({ "zero.toml": toml, "a.mprog": text, ...files });
  return [join(folder, "a.mprog"), { offsets: join(folder, "zero.toml") }];
}

test.for([
  ['[G54]\nX = "1 mm"\nZ = "-250 um"', "G0 X1 Y1 Z0", [2, 1, -0.25]],
  ['[G54]\nX = "1 mm"', "G0 Y1", [0, 1, 0]],
  ['["G59.1"]\nY = "1 in"\nrotation = "90 deg"', "G59.1 G0 X1 Y0", [0, 26.4, 0]],
  ['[G55]\nX = "1 mm"\n[G92]\nX = "2 mm"', "G55 G0 X#5241", [4, 0, 0]],
  ['[G92]\nX = "2 mm"', "G92.1\nG0 X1", [1, 0, 0]],
])("with the offsets %j, %j goes to %j", async ([toml, text, mm]) => {
  const [{ to }] = await compile(...withOffsets(HEAD + toml, `${text}\nM2`));
  expect([to.x, to.y, to.z]).toEqual(mm.map((value) => expect.closeTo(value, 12)));
});

test.for([
  ["", /zero.toml:1: This is not a file of work offsets/],
  [HEAD.replace("1", "2"), /:2: These offsets have version 2/],
  [`${HEAD}[G54]\nX = 1`, /:4: X of G54 is not a length/],
  [`${HEAD}[G54]\nX = "1 deg"`, /:4: X of G54 is not a length/],
  [`${HEAD}[G54]\nrotation = "3"`, /:4: rotation of G54 is not an angle/],
  [`${HEAD}[G54]\nx = "1 mm"`, /:4: G54 has no key x/],
  [`${HEAD}[G53]\nX = "1 mm"`, /:3: G53 is not a work system/],
  [`${HEAD}[G59.1]\nX = "1 mm"`, /:3: G59 has no key 1/],
  [`${HEAD}[G92]\nrotation = "1 deg"`, /:4: G92 has no key rotation/],
  [`${HEAD}[G54]\nX = 1 mm`, /:4: This is not TOML/],
])("the offsets %j are refused", async ([toml, message]) => {
  await expect(compile(...withOffsets(toml, "M2"))).rejects.toThrow(message);
});

test("offsets count toward the travel, and only when they are asked for", async () => {
  const [file, options] = withOffsets(`${HEAD}[G54]\nX = "49.5 mm"`, "enable edlen\nG0 X1\nM2");
  expect(await lint(file, options)).toMatchObject([{ code: "travel-exceeded" }]);
  expect(await lint(file)).toEqual([]);
});

test("a result names its offsets", async () => {
  const [file, options] = withOffsets(`${HEAD}[G54]\nX = "10 um"`, "G0 X0\nG4 P50ms\nM2");
  expect(await simulate(file, options)).toMatchObject({ ...options, finalMm: { X: expect.closeTo(0.01, 3) } });
});

test("IR takes no offsets", async () => {
  await expect(lint(...withOffsets(HEAD, '{"format":"mprog-ir","version":1}'))).rejects.toThrow(/compiled IR/);
});
