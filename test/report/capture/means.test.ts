import { expect, test } from "vitest";
import { MEAN, WindowMeans } from "../../../src/runtime/outputs/means.js";
import { Windows } from "../../../src/runtime/outputs/windows.js";
import { newTick } from "../../../src/runtime/tick.js";

/** The means of X and of an input over windows, where ticks come each second and read `at(seconds)`. */
function meansOver(spans, at) {
  const found = [];
  const means = new WindowMeans((_, values) =>
    found.push({ seconds: values[MEAN.seconds], x: values[MEAN.measuredMm], input: values[MEAN.inputs] }),
  );
  const windows = new Windows();
  for (const [openSeconds, closeSeconds] of spans) Object.assign(windows.add(), { openSeconds, closeSeconds });
  const observer = windows.around({ tick: (tick) => means.tick(tick), record() {} });
  const tick = newTick();
  for (tick.seconds = 0; tick.seconds <= 10; tick.seconds++) {
    tick.measuredMm[0] = at(tick.seconds);
    tick.inputs = { light: -at(tick.seconds) };
    observer.tick(tick);
  }
  return found;
}

test("the mean of a ramp is its value at the middle, for windows within a tick, across one and over many", () => {
  const spans = [
    [0, 0.2],
    [0.5, 0.6],
    [0.9, 1.3],
    [2, 3],
    [3.25, 8.5],
    [8.7, 8.7],
  ];
  const found = meansOver(spans, (seconds) => 5 + 3 * seconds);
  expect(found).toEqual(
    spans.map(([from, to]) => ({
      seconds: expect.closeTo((from + to) / 2, 12),
      x: expect.closeTo(5 + 1.5 * (from + to), 12),
      input: expect.closeTo(-5 - 1.5 * (from + to), 12),
    })),
  );
});

test("a tick counts by the part of it that lies in the window", () => {
  // A triangle of height 1 from 3 to 5 s: from 3.5 s on, seven eighths of its area are left.
  const [{ x }] = meansOver([[3.5, 7.5]], (seconds) => (seconds === 4 ? 1 : 0));
  expect(x).toBeCloseTo(7 / 8 / 4, 12);
});

test("a window that has not closed gives nothing", () => {
  expect(meansOver([[9, 10.5]], () => 1)).toEqual([]);
});
