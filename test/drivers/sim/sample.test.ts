import { expect, test } from "vitest";
import { openSimulator } from "../../../src/drivers/sim/simulator.js";
import { parseMachine } from "../../../src/machine/parse.js";

const open = (keys) => openSimulator(parseMachine(`[simulation.sample]\n${keys}`, "mprog.toml"), 1);

function seen(simulator, ...micrometres) {
  simulator.trueMm.set(micrometres.map((um) => um / 1000));
  return Object.values(simulator.inputs)[0];
}

test("a grating is a sinusoid along its own direction", () => {
  const simulator = open('pattern = "grating"\nperiod = "8 um"\nangle = "60 deg"\ninput = "diode"');
  expect(Object.keys(simulator.inputs)).toEqual(["diode"]);
  // Along X its lines are 8 µm / cos 60° apart.
  expect([0, 4, 8, 16].map((x) => seen(simulator, x, 0))).toEqual([1, 0.5, 0, 1].map((it) => expect.closeTo(it, 9)));
  expect(seen(simulator, -3 * Math.sqrt(3), 3)).toBeCloseTo(1, 9);
});

test("a spot falls to a half at half its width, in the plane that is stated", () => {
  const simulator = open('pattern = "spots"\nperiod = "20 um"\nwidth = "10 um"\nplane = ["X", "Z"]');
  expect(seen(simulator, 40, 7, -20)).toBeCloseTo(1, 9);
  expect(seen(simulator, 23, 7, 4)).toBeCloseTo(0.5, 9);
});

test("a machine that states no sample has no inputs", () => {
  expect(openSimulator(parseMachine("", "mprog.toml"), 1).inputs).toBeUndefined();
});

test.for([
  ['pattern = "grating"', /period/],
  ['pattern = "grating"\nperiod = "0 um"', /period/],
  ['pattern = "grating"\nperiod = "1 um"\nwidth = "1 um"', /takes no width/],
  ['pattern = "spots"\nperiod = "1 um"\nplane = ["X", "X"]', /two different axes/],
])("a sample of %j is refused", ([keys, reason]) => {
  expect(() => open(keys)).toThrow(reason);
});
