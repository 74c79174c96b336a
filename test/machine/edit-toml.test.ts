import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { withKeys, withoutMarked } from "../../src/machine/edit-toml.js";

const LAYOUT = { headerOf: (path) => path.slice(0, Math.min(2, path.length - 1)), comment: () => "new" };
const plain = (text) => JSON.parse(JSON.stringify(parse(text)));

/** One table, `axis.X.piezo`, with a stroke, in each way that TOML has to write it. */
const SPELLINGS = [
  '[axis.X.piezo] # c1\nstroke = "1 um" # c2\n',
  '[axis.X] # c1\npiezo.stroke = "1 um" # c2\n\n[tools]\n',
  '[axis.X] # c1\npiezo = { stroke = "1 um" } # c2',
  '[axis] # c1\nX.piezo.stroke = "1 um" # c2\n',
  '[axis] # c1\nX = { piezo = { stroke = "1 um" } } # c2\n',
  '[axis] # c1\nX = { piezo.stroke = "1 um", screw = {} } # c2\n',
  '# c1\naxis.X.piezo.stroke = "1 um" # c2\n[tools]\n',
  '# c1\naxis = { X = { piezo = { stroke = "1 um" } } } # c2\n',
  '[ "axis" . \'X\' ] # c1\n  "piezo"."stroke"="1 um" # c2\n',
  '[axis.X.piezo] # c1\nstroke = "1 um"\n[axis]\nmin = 1 # c2\n',
  '[axis.X]\npiezo = { # c1\n  stroke = "1 um", # c2\n}\n',
  '[axis.X.piezo] # c1\nstroke = "1 um" # c2\n[[axis.X.tones]]\nhz = 1\n[[axis.X.tones]]\nhz = 2\n',
  '[axis] # c1\npiezo = { stroke = "1 um" } # c2\n',
  "# c1\n# c2",
];

function merged(old, keys) {
  const result = { ...old };
  for (const [key, value] of Object.entries(keys)) {
    result[key] = typeof value === "object" && !Array.isArray(value) ? merged(old?.[key], value) : value;
  }
  return result;
}

const withoutEmpty = (table) =>
  JSON.parse(JSON.stringify(table), (key, it) =>
    key && it.constructor === Object && !Object.keys(it)[0] ? undefined : it,
  );

test("any keys merge into any spelling of a table, and its comments stay", () => {
  const some = (fields) => fc.record(fields, { requiredKeys: [] });
  const value = fc.oneof(fc.integer(), fc.string({ unit: "grapheme" }), fc.constantFrom(1e-7, 0.25, true));
  const axis = some({
    piezo: some({ stroke: value, damping: value }),
    screw: some({ lead: value, lost_motion: value }),
    tones: fc.array(fc.record({ hz: value }), { maxLength: 2 }),
  });
  const keys = some({ name: value, axis: some({ X: axis, Y: axis, max: value }), servo: some({ rate: value }) });
  fc.assert(
    fc.property(fc.constantFrom(...SPELLINGS), keys, (text, keys) => {
      const edited = withKeys(text, keys, LAYOUT);
      expect(withoutEmpty(plain(edited))).toEqual(withoutEmpty(merged(plain(text), keys)));
      expect(edited).toMatch(/# c1[^]*# c2/);
      expect(plain(withKeys(edited, keys, LAYOUT))).toEqual(plain(edited));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test.for(SPELLINGS.slice(0, 10))("undefined takes a key out of %j", (text) => {
  const edited = withKeys(text, { axis: { X: { piezo: { stroke: undefined, damping: 1 } } } }, LAYOUT);
  expect(plain(edited).axis.X.piezo).toEqual({ damping: 1 });
});

test("taking out the marked lines gives back the text, with what a person has added since", () => {
  const text = '# mine\n[axis.X]\nmin = "# new"\n\n[tools]\n';
  const edited = withKeys(text, { name: "a", axis: { X: { tones: [{ hz: 1 }] }, Y: { max: 2 } } }, LAYOUT);
  expect(withoutMarked(edited, /^ new/)).toBe(text);
  expect(plain(withoutMarked(`${edited}min = 3\n`, /^ new/)).axis).toEqual({ X: { min: "# new" }, Y: { min: 3 } });
});
