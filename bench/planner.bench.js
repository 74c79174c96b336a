// The planner alone: its times against the closed form, the cost of a tick, and its memory.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { gunzipSync } from "node:zlib";
import { importSource } from "./support/source.js";

const { Planner, plannedSeconds, cutAsphere, REFERENCE_MACHINE, ...support } = await importSource(
  "src/lang/open.ts",
  "src/lang/program.ts",
  "src/runtime/planner/planner.ts",
  "src/runtime/planner/duration.ts",
  "src/lang/asphere.ts",
  "src/machine/reference.ts",
  "test/runtime/planner/support.ts",
  "test/runtime/planner/chords.ts",
);
const { arc, blend, chordsOf, line, SHAPES, optimalSeconds, PERIOD, rapid, times } = support;
setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");
const seconds = (records, machine = REFERENCE_MACHINE) => plannedSeconds(records, machine);
const unfitted = (machine = REFERENCE_MACHINE) => ({ ...machine, fitsChords: false });
const heapBytes = () => getHeapStatistics().used_heap_size;
const cpuMs = ({ user, system } = process.cpuUsage()) => (user + system) / 1000;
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
  "a million moves of 1 nm over one move": percentOver(
    seconds(times(1_000_000, (i) => line(1, i * 1e-6))) / seconds([line(1, 1)]),
  ),
  "3000 chords over their circle": percentOver(seconds(chords(3000, 10)) / circleSeconds),
});

/** The arc that a shape is, or else the quicker plan of its unrounded chords, with and without the fitting. */
function trueSeconds(name, size, feed) {
  if (name === "circle") return seconds([arc(feed, [0, 0], [-size, 0])]);
  if (name === "helix") return seconds([arc(feed, [0, 0, size], [-size, 0], 2)]);
  const exact = (count) => chordsOf(SHAPES[name](size), count, feed, 13);
  return Math.min(seconds([blend(0.002), ...exact(250)], unfitted()), seconds([blend(2e-5), ...exact(2000)]));
}

/** Sizes in mm, and feeds in mm/s. */
const CURVES = [
  [0.5, 5],
  [1, 20],
  [2, 10],
  [2, 40],
];
const spread = (ratios) => `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
console.log("500 to 5000 chords, rounded to 0.1 µm, under G64 P0.0002, over their true curve");
console.table(
  Object.entries(SHAPES).map(([name, shape]) => {
    const ratios = (machine) =>
      CURVES.flatMap(([size, feed]) => {
        const least = trueSeconds(name, size, feed);
        return [500, 1000, 2000, 5000].map(
          (count) => seconds([blend(2e-4), ...chordsOf(shape(size), count, feed)], machine) / least,
        );
      });
    return { name, unfitted: spread(ratios(unfitted())), fitted: spread(ratios(REFERENCE_MACHINE)) };
  }),
);

const CAM_FOLDER = join(import.meta.dirname, "../../shared/gcode/accept");
if (existsSync(CAM_FOLDER)) {
  // These were written for larger machines.
  const axes = REFERENCE_MACHINE.axes.map((axis) => ({ ...axis, minMm: -1e4, maxMm: 1e4 }));
  const machine = { ...REFERENCE_MACHINE, axes };
  const rows = readdirSync(CAM_FOLDER)
    .filter((file) => file.endsWith(".jsonl.gz"))
    .flatMap((file) => {
      const lines = gunzipSync(readFileSync(join(CAM_FOLDER, file)))
        .toString()
        .trim()
        .split("\n");
      const records = lines.map((text) => JSON.parse(text)).filter(({ op }) => op !== "path");
      return [1e-5, 0.001, 0.01].map((toleranceMm) => {
        const [before, after] = [unfitted(machine), machine].map((it) => seconds([blend(toleranceMm), ...records], it));
        return { file, toleranceMm, unfitted: Number(before.toFixed(3)), fitted: Number(after.toFixed(3)) };
      });
    });
  const slower = rows.filter((row) => row.fitted > row.unfitted).length;
  console.log(
    `${rows.length / 3} CAM programs at three tolerances: ${slower} slower. Those that gain 1 %, in seconds:`,
  );
  console.table(rows.filter((row) => row.fitted < 0.99 * row.unfitted));
} else console.log("Other people's CAM programs are not in ../shared, and are left out.");

function* roundedHelix(moves) {
  const rounded = (mm) => Math.round(1e4 * mm) / 1e4;
  yield blend(2e-4);
  for (let i = 1; i <= moves; i++)
    yield line(10, rounded(5 * Math.cos(i / 2500) - 5), rounded(5 * Math.sin(i / 2500)), rounded(i * 1e-5));
}
console.table(
  [100_000, 1_000_000].map((moves) => {
    const start = process.cpuUsage();
    const planned = seconds(roundedHelix(moves));
    const cpuSeconds = process.cpuUsage(start).user / 1e6;
    return {
      "chords of 2 µm": moves,
      "s to plan": cpuSeconds.toFixed(2),
      "s to run": planned.toFixed(2),
      unfitted: seconds(roundedHelix(moves), unfitted()).toFixed(0),
    };
  }),
);

/** The longest that reading and planning keep a tick waiting. The least of five runs leaves out chance pauses. */
function longestWaits(text, machine, prepared = 0) {
  const least = [];
  for (let run = 0; run < 5; run++) {
    const planner = new Planner(support.recordsOf(support.programFromText(text)), machine);
    planner.prepare(prepared);
    for (let i = 0, outcome; outcome !== "end"; i++) {
      const [state, startMs] = [planner.atRest ? "ms at rest" : "ms in motion", cpuMs()];
      outcome = planner.next();
      least[i] = { state, ms: Math.min(cpuMs() - startMs, least[i]?.ms ?? Infinity) };
    }
  }
  const waits = { "ms at rest": 0, "ms in motion": 0 };
  for (const { state, ms } of least) waits[state] = Math.max(waits[state], Number(ms.toFixed(1)));
  return waits;
}
const textOf = (moves) => `G64 P0.2um\nG1 F10mm/s\n${moves.join("\n")}\nM2\n`;
const helix = textOf([...roundedHelix(40_000)].slice(1).map(({ to }) => `X${to.x} Y${to.y} Z${to.z}`));
const straight = textOf(times(100_000, (i) => `X${(i * 0.0002).toFixed(4)}`));
console.table({
  "40 000 chords of 2 µm": longestWaits(helix, REFERENCE_MACHINE),
  "the same, planned first": longestWaits(helix, REFERENCE_MACHINE, 100_000),
  "the same, unfitted": longestWaits(helix, unfitted()),
  "100 000 collinear moves of 0.2 µm": longestWaits(straight, REFERENCE_MACHINE),
  "those, planned first": longestWaits(straight, REFERENCE_MACHINE, 100_000),
  "those, unfitted": longestWaits(straight, unfitted()),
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
  "fitted chords": tickCost([
    { op: "limits", jerkMmPerS3: 1e-5 },
    blend(2e-4),
    ...chordsOf(SHAPES.circle(5), 2000, 0.01),
  ]),
  "a stop every 0.25 s": tickCost(times(10_000, (i) => line(10, i % 2, i * 0.001))),
});

/** The most that stays on the heap while a helix of 2 µm moves is sampled. */
function heldMegabytes(moves) {
  collectGarbage();
  const before = heapBytes();
  const planner = new Planner(roundedHelix(moves), REFERENCE_MACHINE);
  let most = 0;
  for (let tick = 1; planner.next() !== "end"; tick++) {
    if (tick % Math.round(moves / 20) !== 0) continue;
    collectGarbage();
    most = Math.max(most, heapBytes() - before);
  }
  return `${(most / 1e6).toFixed(1)} MB`;
}

console.table({ "200 000 moves": heldMegabytes(200_000), "2 000 000 moves": heldMegabytes(2_000_000) });
