// The planner alone: its times against the closed form, the cost of a tick, and its memory.
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { importSource } from "./support/source.js";

const { Planner, plannedSeconds, cutAsphere, REFERENCE_MACHINE, ...support } = await importSource(
  "src/runtime/planner/planner.ts",
  "src/runtime/planner/duration.ts",
  "src/lang/asphere.ts",
  "src/machine/reference.ts",
  "test/runtime/planner/support.ts",
);
const { arc, blend, line, optimalSeconds, PERIOD, rapid, times } = support;
setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");
const seconds = (records) => plannedSeconds(records, REFERENCE_MACHINE);
const heapBytes = () => getHeapStatistics().used_heap_size;
const percentOver = (ratio) => `${(100 * (ratio - 1)).toFixed(2)} %`;

const singles = times(161, (i) => 10 ** (2 - (i - 1) / 20)).flatMap((mm) => [
  (seconds([rapid(mm)]) - PERIOD) / optimalSeconds(mm, 100, 1000, 50_000),
  ...[0.1, 1, 10, 100].map((feed) => (seconds([line(feed, mm)]) - PERIOD) / optimalSeconds(mm, feed, 200, 2000)),
]);
const chords = (count, feed) =>
  times(count, (i) => line(feed, 5 * Math.cos((2 * Math.PI * i) / count) - 5, 5 * Math.sin((2 * Math.PI * i) / count)));
const circleSeconds = seconds([arc(10, [0, 0], [-5, 0])]);
console.table({
  "one move over the optimum and a tick, worst": percentOver(Math.max(...singles)),
  "5000 moves of 2 µm over one move": percentOver(
    seconds(times(5000, (i) => line(10, i * 0.002))) / seconds([line(10, 10)]),
  ),
  "a circle over a line as long": percentOver(circleSeconds / seconds([line(10, 10 * Math.PI)])),
  "3000 chords over their circle": percentOver(seconds(chords(3000, 10)) / circleSeconds),
});

/** CPU time for a tick, and how the heap grows in a typical run of ticks with no collection. */
function tickCost(records) {
  const planner = new Planner(records, REFERENCE_MACHINE);
  const run = (ticks) => {
    for (let i = 0; i < ticks; i++) if (planner.next() === "end") throw new Error("The program is too short.");
  };
  for (let i = 0; i < 20; i++) run(100_000);
  const start = process.cpuUsage();
  const grown = times(100, () => {
    const before = heapBytes();
    run(100_000);
    return (heapBytes() - before) / 100_000;
  });
  const nanoseconds = process.cpuUsage(start).user / 10_000;
  return {
    "ns a tick": Math.round(nanoseconds),
    "× real time": Math.round((PERIOD * 1e9) / nanoseconds / 100) * 100,
    "bytes a tick": Number(
      grown
        .filter((bytes) => bytes >= 0)
        .sort((a, b) => a - b)[25]
        .toFixed(2),
    ),
  };
}

const lens = {
  radiusMm: -11.65,
  conic: -1.1,
  coefficients: times(16, (i) => (i > 2 && i % 2 === 0 ? 0.01 / 9 ** i : 0)),
};
const cut = { ...lens, fromMm: 0, toMm: 9, toolRadiusMm: 1, feed: 0.2 };
console.table({
  line: tickCost([line(0.01, 40, 20, 10)]),
  helix: tickCost([arc(1, [0, 0, 5], [-5, 0], 100)]),
  "asphere to order 16": tickCost(cutAsphere(cut, { vertex: { x: 0, y: 0, z: -1 }, sourceLine: 1 })),
  "blended chords": tickCost([blend(0.001), ...chords(200, 0.01)]),
  "a stop every 0.25 s": tickCost(times(10_000, (i) => line(10, i % 2, i * 0.001))),
});

/** The most that stays on the heap while a helix of 2 µm moves is sampled. */
function heldMegabytes(moves) {
  function* helix() {
    for (let i = 1; i <= moves; i++) yield line(10, 5 * Math.cos(i / 2500) - 5, 5 * Math.sin(i / 2500), i * 1e-7);
  }
  collectGarbage();
  const before = heapBytes();
  const planner = new Planner(helix(), REFERENCE_MACHINE);
  let most = 0;
  for (let tick = 1; planner.next() !== "end"; tick++) {
    if (tick % Math.round(moves / 20) !== 0) continue;
    collectGarbage();
    most = Math.max(most, heapBytes() - before);
  }
  return `${(most / 1e6).toFixed(1)} MB`;
}

console.table({ "200 000 moves": heldMegabytes(200_000), "2 000 000 moves": heldMegabytes(2_000_000) });
