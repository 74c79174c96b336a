import { expect, test } from "vitest";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { audit, expectSound } from "./audit.js";
import { arc, blend, line, numbered, PERIOD, rapid, sample, speedsOf } from "./support.js";

/** Acts on one tick, and undoes that once the tool has stood still for a few. */
function interrupting(atTick, stop, goOn) {
  let still = 0;
  return (planner, tick) => {
    if (tick === atTick) stop(planner);
    if (tick >= atTick && planner.atRest && ++still === 5) goOn(planner);
  };
}

const QUICK = [
  { op: "mode", mode: "fine" },
  blend(1e-4),
  line(1, 0.005),
  arc(1, [0.005, 0.004], [0.005, 0.002]),
  { op: "mark", name: "" },
  line(1, 0.001, 0.005),
  { op: "coolant", mist: true, flood: false },
  { op: "dwell", seconds: 0.002 },
  { op: "mode", mode: "coupled" },
  rapid(0.002, 0.005, 0.001),
  { op: "spindle", direction: "cw", rpm: 100 },
  line(1, 0.002, 0.0051, 0.001),
];

test.for([
  { action: "a hold", stop: (planner) => planner.hold(), goOn: (planner) => planner.resume() },
  {
    action: "an override of zero",
    stop: (planner) => planner.setFeedOverride(0),
    goOn: (planner) => planner.setFeedOverride(2),
  },
])("$action on each tick in turn, in a dwell or beside an M code too, loses nothing", ({ stop, goOn }) => {
  const { ticks } = audit(QUICK);
  for (let tick = 1; tick <= ticks; tick++) expectSound(audit(QUICK, { operate: interrupting(tick, stop, goOn) }));
});

test("a hold stops in the least time that the limits allow, and stays until it is resumed", () => {
  let heldAt;
  const { ticks } = sample([line(10, 5)], (planner, tick) => {
    if (tick === 1000) planner.hold();
    if (planner.held) heldAt ??= tick;
    if (tick === 3000) planner.resume();
  });
  expect((heldAt - 1000) * PERIOD).toBeCloseTo(2 * Math.sqrt(10 / 2000), 2);
  expect(ticks[2999]).toEqual(ticks[heldAt - 1]);
  expect(ticks.at(-1)).toEqual([5, 0, 0]);
});

test("a hold stops a dwell's clock, and keeps back the M code after it", () => {
  const records = [
    { op: "dwell", seconds: 0.1 },
    { op: "coolant", mist: true, flood: false },
  ];
  const { events } = sample(records, (planner, tick) => {
    if (tick === 100) planner.hold();
    if (tick === 1100) planner.resume();
  });
  expect(events[1].ticks).toBe(1500);
});

test("a hold before the first tick moves nothing", () => {
  const planner = new Planner(numbered([line(1, 1)]), REFERENCE_MACHINE);
  planner.hold();
  for (let tick = 0; tick < 50; tick++) expect(planner.next()).toBe("tick");
  expect([planner.held, ...planner.reference.positionMm]).toEqual([true, 0, 0, 0]);
});

test.for([
  { move: line(10, 20), ratio: 0.5, speed: 5 },
  { move: line(10, 20), ratio: 2, speed: 20 },
  { move: line(80, 200), ratio: 2, speed: 100 },
  { move: rapid(200), ratio: 0.25, speed: 25 },
  { move: rapid(200), ratio: 2, speed: 100 },
])("an override of $ratio runs a $move.op at $speed mm/s", ({ move, ratio, speed }) => {
  const { ticks } = sample([move], (planner, tick) => tick === 500 && planner.setFeedOverride(ratio));
  expect(speedsOf(ticks)[4000]).toBeCloseTo(speed, 6);
});

test("an override that is negative or not a number is refused", () => {
  const planner = new Planner([], REFERENCE_MACHINE);
  for (const ratio of [-1, NaN, Infinity]) expect(() => planner.setFeedOverride(ratio)).toThrow(RangeError);
});
