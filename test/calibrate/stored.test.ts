import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseTable, tableText } from "../../src/calibrate/formats.js";
import { tableMismatchOf } from "../../src/calibrate/suitability.js";
import { InputError } from "../../src/lang/diagnostic.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { HysteresisInverse } from "../../src/models/hysteresis.js";
import { ROOT } from "../support/cli.js";
import { source } from "./support.js";

const KINDS = ["hysteresis", "errormap", "nonlinearity"];
const FIXTURES = Object.fromEntries(
  KINDS.map((kind) => [kind, readFileSync(join(ROOT, `test/fixtures/${kind}-v1.json`), "utf8")]),
);

test.for(KINDS)("a version 1 %s table is read, and written back the same", (kind) => {
  const table = parseTable(source(FIXTURES[kind]), kind);
  expect(JSON.parse(tableText(table, table.source))).toEqual(JSON.parse(FIXTURES[kind]));
});

test.for(KINDS)("a newer %s table is refused by name", (kind) => {
  const newer = FIXTURES[kind].replace('"version": 1', '"version": 2, "novel": true');
  expect(() => parseTable(source(newer), kind)).toThrow(`mprog-${kind} version 2, but this mprog reads version 1`);
});

test.for([
  ["cut short", FIXTURES.hysteresis.slice(0, 99), /not valid JSON/],
  ["of another kind", FIXTURES.errormap, /format "mprog-errormap", not "mprog-hysteresis"/],
  [
    "with knots out of order",
    FIXTURES.hysteresis.replace("75", "175"),
    /damaged at model.knotsVolts: the values must rise/,
  ],
  ["with a falling piece", FIXTURES.hysteresis.replace("0.00022", "-0.00022"), /damaged at model.slopesMmPerVolt.0/],
])("a table %s is refused", ([, text, message]) => {
  expect(() => parseTable(source(text), "hysteresis")).toThrow(message);
});

test("a table with any values changed is refused, or gives only voltages within the limits", () => {
  const value = fc
    .oneof(fc.double(), fc.integer({ min: -200, max: 200 }), fc.jsonValue({ maxDepth: 1 }))
    .map((it) => JSON.stringify(it));
  const [axis] = REFERENCE_MACHINE.axes;
  fc.assert(
    fc.property(fc.constantFrom(...KINDS), fc.array(fc.tuple(fc.nat(22), value), { maxLength: 3 }), (kind, edits) => {
      let place = 0;
      const text = FIXTURES[kind].replace(/-?\d[\d.]*/g, (old) => new Map(edits).get(place++) ?? old);
      try {
        const table = parseTable(source(text), kind);
        if (tableMismatchOf(table, axis) || kind !== "hysteresis") return true;
        const inverse = new HysteresisInverse(table.model, 2e-4, axis.piezo);
        return [0.01, -1, 0, 1].map((mm) => inverse.volts(mm)).every((volts) => volts >= 0 && volts <= 150);
      } catch (error) {
        return error instanceof InputError;
      }
    }),
    { seed: 7, numRuns: Number(process.env.FUZZ_RUNS ?? 300) },
  );
});
