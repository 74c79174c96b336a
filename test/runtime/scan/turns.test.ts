import { expect, test } from "vitest";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { recordsOf } from "../../../src/lang/program.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { scanTimes } from "../../../src/report/scans.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { withScans } from "../../../src/runtime/scan/expand.js";
import { gridUm, scanOnModule } from "./support.js";

const SETUP = { machine: REFERENCE_MACHINE, tables: new Map(), onDevices: false };
const PERIOD_SECONDS = 0.0002;
const snake = (size = "width=180um height=12um columns=31 rows=3 dwell=2ms") =>
  `scan grid X Y ${size} motion=fly order=snake trigger=0`;

/** The plan's X and Y at each tick. `each` is given the planner and the tick. */
function plan(text, each = undefined) {
  const planner = new Planner(withScans(recordsOf(programFromText(text)), SETUP), REFERENCE_MACHINE);
  const mm = [[], []];
  for (let step; (step = planner.next()) !== "end";) {
    if (step !== "tick") continue;
    mm.forEach((axis, i) => axis.push(planner.positionMm[i]));
    each?.(planner, mm[0].length);
  }
  return mm;
}
const rate = (values) => values.slice(1).map((value, i) => (value - values[i]) / PERIOD_SECONDS);
const peak = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

test("a snake turns in one ramp of 2·√(2v/j), within the feed's jerk", async () => {
  const { rises } = await scanOnModule(snake());
  expect(rises[31] - rises[30] - 0.002).toBeCloseTo(2 * Math.sqrt(6 / 2000), 2);
  // From 0.1 s, past the rapid to the first run-up, to the last row.
  expect(peak(rate(rate(rate(plan(snake())[0].slice(500, 2400)))))).toSatisfy((jerk) => jerk > 1980 && jerk <= 2000);
});

test.for([
  ["", snake(), 50_000],
  ["G10 L2 P1 R30\nG61.1\n", snake(), 50_000],
  ["set limits jerk=900mm/s3\n", snake("width=180um height=1um columns=31 rows=3 dwell=2ms"), 900],
  ["", snake("width=-2mm height=0.1mm columns=11 rows=3 dwell=10ms"), 50_000],
  ["", snake("width=6um height=2mm columns=2 rows=3 dwell=2ms"), 50_000],
])("after %j, %s keeps to the limits in any hold or override, and takes lint's time", ([before, scan, jerk]) => {
  const text = before + scan;
  const [{ seconds }] = scanTimes([...recordsOf(programFromText(text))], SETUP);
  expect(plan(text)[0].length * PERIOD_SECONDS).toBeCloseTo(seconds, 2);
  for (const every of [170, 410]) {
    const mm = plan(text, (planner, tick) => planner.setFeedOverride([1, 0, 2, 0.5, 1][Math.floor(tick / every) % 5]));
    for (const axis of mm) expect(peak(rate(rate(rate(axis))))).toBeLessThanOrEqual(jerk);
  }
});

test("rows far shorter than a ramp are all flown at speed, also under a rotation", async () => {
  const { result, rises } = await scanOnModule(
    `G10 L2 P1 R30\n${snake("width=6um height=2um columns=2 rows=3 dwell=2ms")}`,
  );
  expect([rises.length, result.scans[0].offSpeed]).toEqual([6, 0]);
});

test.for([
  ["", 'axis.X.handover.catchup = "10 Hz"'],
  ["set handover catchup=10Hz\n", ""],
])("a turn is as gentle as a screw that is slow to catch up needs: %j %j", async ([before, toml]) => {
  const text = `enable edlen\nG4 P0.1\n${before}${snake("width=180um height=6um columns=31 rows=2 dwell=1ms")}`;
  const { worstNm } = await scanOnModule(text, { toml });
  expect(worstNm(gridUm(31, 2, 6, true), 0.0005)).toBeLessThan(30);
});

test("a hold in a turn loses no point", async () => {
  const each = (operator, _, seconds) => void (operator.holding = seconds > 0.29 && seconds < 0.4);
  const { rises, worstNm } = await scanOnModule(`enable edlen\nG4 P0.1\n${snake()}`, { each });
  expect([rises.length, rises[30] < 0.29, rises[31] > 0.4]).toEqual([93, true, true]);
  expect(worstNm(gridUm(31, 3, 6, true), 0.001)).toBeLessThan(100);
});

test.for([
  [0.001, []],
  [-0.001, ["travel-exceeded"]],
])("lint holds a turn's farthest point against the travel, with %d mm to spare", async ([spareMm, codes]) => {
  // Half a window, and two thirds of v·√(2v/j).
  const reachMm = 0.183 + 2 * Math.sqrt(6 / 2000);
  const fromMm = REFERENCE_MACHINE.axes[0].maxMm - reachMm - spareMm;
  const text = `enable edlen\nG0 X${fromMm.toFixed(6)}\n${snake("width=180um height=6um columns=31 rows=2 dwell=2ms")}\nM2`;
  expect((await prepareJob(programFromText(text), REFERENCE_MACHINE)).diagnostics.map(({ code }) => code)).toEqual(
    codes,
  );
});
