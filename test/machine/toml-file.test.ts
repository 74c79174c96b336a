import { expect, test } from "vitest";
import { parseMachine } from "../../src/machine/parse.js";
import { TomlFile } from "../../src/machine/toml-file.js";

const TEXT = `name = """
max = "in a string"
"""
[axis]
max = "5 mm"
[axis.X.piezo]
modes = [
  { resonance = "1 kHz" },
  { resonance = "2 kHz", share = 2 },
]
["G59.1"]
X = "1 mm"
`;

test.for([
  ["a key that only a string holds is the start", ["max"], [1, 1, 1]],
  ["a key in the table for all axes", ["axis", "Y", "max"], [5, 1, 4]],
  ["a key in a list of tables", ["axis", "X", "piezo", "modes", "1", "share"], [9, 26, 31]],
  ["the table of a key that is missing", ["axis", "X", "piezo", "stroke"], [6, 9, 14]],
  ["a quoted name with a dot", ["G59.1"], [11, 3, 8]],
] as const)("a key is placed: %s", ([, keys, place]) => {
  const { line, column, endColumn } = new TomlFile("a.toml", TEXT.replaceAll("\n", "\r\n")).locate(keys);
  expect([line, column, endColumn]).toEqual(place);
});

test("a misspelt key in a list of tables gets a suggestion", () => {
  const text = '[axis.piezo]\nmodes = [{ resonance = "1 kHz", damping = 0.1, share = 0.1, dampnig = 0.1 }]';
  expect(() => parseMachine(text, "a.toml")).toThrow(
    expect.objectContaining({ hint: expect.stringMatching(/damping/) }),
  );
});
