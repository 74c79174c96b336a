// Splines in the planner: their times against arcs, and what they cost to plan and to sample.
import { importSource } from "./support/source.js";

const { Planner, plannedSeconds, REFERENCE_MACHINE, recordsOf } = await importSource(
  "src/runtime/planner/planner.ts",
  "src/runtime/planner/duration.ts",
  "src/machine/reference.ts",
  "test/lang/support/compile.ts",
);
const seconds = (lines) => plannedSeconds(recordsOf(lines), REFERENCE_MACHINE);
const quarter = (corner, end) => `G5.2 ${corner} P${Math.SQRT1_2} | ${end} P1 | G5.3`;
const circle = [
  quarter("X5 Y0", "X5 Y5"),
  quarter("X5 Y10", "X0 Y10"),
  quarter("X-5 Y10", "X-5 Y5"),
  quarter("X-5 Y0", "X0 Y0"),
];
const wave = (order, count) => {
  const points = Array.from(
    { length: count },
    (_, i) => `X${(i + 1) / 5} Y${(3 * (1 - Math.cos((i + 1) / 5))).toFixed(9)} P1`,
  );
  return `F5mm/s | G5.2 L${order} | ${points.join(" | ")} | G5.3`;
};

function cpuSeconds(action) {
  const start = process.cpuUsage();
  action();
  return process.cpuUsage(start).user / 1e6;
}

const figures = {};
for (const feed of ["F5mm/s", "F20mm/s", "F50mm/s"]) {
  const ratio = seconds([feed, ...circle].join(" | ")) / seconds(`G3 J5 ${feed}`);
  figures[`a circle of NURBS over a G3, ${feed}`] = `${(100 * (ratio - 1)).toFixed(1)} %`;
}
figures["a wave of order 3, and of order 4"] = [3, 4]
  .map((order) => `${seconds(wave(order, 200)).toFixed(2)} s`)
  .join(", ");

const long = recordsOf(wave(4, 20_000));
let planned = 0;
const planning = cpuSeconds(() => (planned = plannedSeconds(long, REFERENCE_MACHINE)));
figures["planning a span"] =
  `${Math.round((1e6 * planning) / long.length)} µs, ${Math.round(planned / planning)} × real time`;

const planner = new Planner(recordsOf(["F0.005mm/s", ...circle].join(" | ")), REFERENCE_MACHINE);
const tenMillionTicks = () => {
  for (let i = 0; i < 1e7; i++) planner.next();
};
tenMillionTicks();
figures["a tick"] = `${Math.round(100 * cpuSeconds(tenMillionTicks))} ns`;
console.table(figures);
