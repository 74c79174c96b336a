import { join } from "node:path";
import { expect, test } from "vitest";
import { programFromText } from "../../../src/lang/open.js";
import { recordsOf } from "../../../src/lang/program.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { scanNotes, scanTimes } from "../../../src/report/scans.js";
import { prepareRestart } from "../../../src/restart-job.js";
import { plannedSeconds } from "../../../src/runtime/planner/duration.js";
import { withScans } from "../../../src/runtime/scan/expand.js";
import { scanGeometry } from "../../../src/runtime/scan/geometry.js";
import { folderWith } from "../../support/cli.js";
import { simulate } from "../../support/simulate.js";
import { gridUm, scanOnModule } from "./support.js";

const AIR = "enable edlen\nG4 P0.1\n";
const IMAGE = `${AIR}scan grid X Y width=180um height=42um columns=31 rows=8 dwell=2ms motion=fly order=snake trigger=0`;
const SMALL = `${AIR}scan grid X Y width=19um height=1um columns=20 rows=2 dwell=2ms trigger=0`;
const SETUP = { machine: REFERENCE_MACHINE, tables: new Map(), onDevices: false };

test("a fly scan in snake order triggers once for each point, and is on it at the window's middle both ways", async () => {
  const { result, rises, falls, worstNm } = await scanOnModule(IMAGE);
  expect([rises.length, falls.length]).toEqual([248, 248]);
  expect(worstNm(gridUm(31, 8, 6, true), 0.001)).toBeLessThan(30);
  expect(result.scans).toMatchObject([{ finished: 248, offSpeed: 0 }]);
  expect(Math.hypot(result.finalMm.X, result.finalMm.Y)).toBeLessThan(0.001);
});

test("expect points judges the truth on the simulator, and fails with no scan in its section", async () => {
  const lines = ["expect points <= 30nm", 'mark "bare"', "G4 P0.01", "expect points <= 1mm", "set mode coarse"];
  const coarse = "scan line X length=10um points=3 dwell=1ms\nexpect points X <= 30nm\nM2";
  const { expectations, scans } = await simulate([IMAGE, ...lines, coarse].join("\n"), { toml: 'axes = ["X", "Y"]' });
  expect(scans.map(({ finished }) => finished)).toEqual([248, 3]);
  expect(expectations).toMatchObject([{ ok: true }, { ok: false, value: null }, { ok: false }]);
});

test("a raster of 10 rows of 20 gives 200 pulses, none in a turn or after the last row", async () => {
  const scan = "scan grid X Y width=19um height=9um columns=20 rows=10 dwell=1ms motion=fly trigger=0";
  const { rises, falls, worstNm } = await scanOnModule(AIR + scan);
  expect(rises).toHaveLength(200);
  expect(worstNm(gridUm(20, 10, 1), 0.0005)).toBeLessThan(30);
  rises.forEach((seconds, k) => expect(falls[k] - seconds).toBeCloseTo(0.0005, 7));
});

test("a step's trigger is high for the dwell, with the tool on the point throughout", async () => {
  const { rises, falls, worstNm } = await scanOnModule(SMALL);
  expect(rises).toHaveLength(40);
  rises.forEach((seconds, k) => expect(falls[k] - seconds).toBeCloseTo(0.002, 7));
  for (const seconds of [0, 0.002]) expect(worstNm(gridUm(20, 2, 1), seconds)).toBeLessThan(40);
});

test.for(["step", "fly"])("a hold in a %s scan loses and doubles no point", async (motion) => {
  let heldSeconds;
  function each(operator, risen, seconds) {
    if (risen >= 3) heldSeconds ??= seconds;
    operator.holding = seconds < heldSeconds + 0.08;
  }
  const { result, rises, falls, worstNm } = await scanOnModule(`${SMALL} motion=${motion}`, { each });
  expect([rises.length, falls.length]).toEqual([40, 40]);
  const flies = motion === "fly";
  const openingsUm = gridUm(20, 2, 1).map(([x, y]) => [x - (flies ? 0.5 : 0), y]);
  expect(worstNm(openingsUm, 0)).toBeLessThan(100);
  // The windows that the tool slowed in are told.
  const slowed = rises.slice(1, 20).filter((seconds, k) => Math.abs(seconds - rises[k] - 0.002) > 2e-6).length;
  if (flies) expect(slowed).toBeGreaterThan(0);
  expect([0, 1]).toContain(result.scans[0].offSpeed - (flies ? slowed : 0));
  expect(scanNotes(result).length).toBe(Number(flies));
});

test.for([0.02, 0.06])("a laser is lit for a whole dwell on each step, with a hold at %d s", async (fromSeconds) => {
  const each = (operator, _, seconds) => void (operator.holding = seconds > fromSeconds && seconds < fromSeconds + 0.1);
  const text = "M3 S10\nscan line X length=1um points=2 dwell=30ms for=40ms trigger=0";
  const { rises, falls, words } = await scanOnModule(text, { toml: "[outputs]\nspindle_is_laser = true", each });
  expect(words.map(([direction]) => direction)).toEqual(["cw", "off", "cw", "off"]);
  const darkSeconds = Math.max(0, Math.min(falls[0], words[2][1]) - Math.max(rises[0], words[1][1]));
  expect(falls[0] - rises[0] - darkSeconds).toBeCloseTo(0.03, 3);
});

test.for([0.5, 2])("an override of %d keeps a fly scan's points and triggers, and is told", async (ratio) => {
  const each = (operator) => void (operator.feedOverride = ratio);
  const { result, rises, falls } = await scanOnModule(`${SMALL} motion=fly`, { each });
  expect(rises).toHaveLength(40);
  rises.slice(1).forEach((seconds, k) => expect(seconds - falls[k]).toBeGreaterThan(0.0004));
  expect(result.scans[0]).toMatchObject({ finished: 40, offSpeed: 40, firstOffSpeed: 0 });
});

test.for(['max_rate = "625 Hz"', 'min_width = "0.8 ms"'])(
  "an override keeps a fly scan's triggers to %s",
  async (key) => {
    const each = (operator) => void (operator.feedOverride = 2);
    const { rises } = await scanOnModule(`${SMALL} motion=fly`, { each, toml: `outputs.${key}` });
    expect(Math.min(...rises.slice(1).map((seconds, k) => seconds - rises[k]))).toBeCloseTo(0.0016, 7);
  },
);

test.for([
  ["scan grid X Z width=1um height=0.3mm columns=2 rows=3 dwell=1ms", 0.3],
  ['scan points "sites.csv" dwell=1ms', 0.2],
  ["scan line Z length=-0.3mm points=3 dwell=1ms", 0],
])("a restart after %s crosses at its highest Z", async ([scan, z]) => {
  const folder = folderWith({ "sites.csv": "X (mm),Z (mm)\n0,0.1\n0,0.2\n0,-1\n" });
  const program = programFromText(`${scan}\nG0 X1\nG0 X2\nM2`, join(folder, "a.mprog"));
  const records = [...recordsOf((await prepareRestart(program, 3, REFERENCE_MACHINE, "sim")).program)];
  expect(records.find(({ to }) => to?.x === 1).to.z).toBe(z);
});

test.for(["step", "fly"])("a stopped %s scan names the point to resume at, and resumes there", async (motion) => {
  const text = `scan line X length=1um points=2 dwell=1ms\n${SMALL} order=snake motion=${motion}\nexpect points <= 30nm`;
  const stopped = await scanOnModule(text, { each: (operator, risen) => void (operator.stopping = risen >= 23) });
  const { resume } = stopped.result;
  expect(resume.scan).toBe(1);
  expect([0, 1]).toContain(stopped.rises.length - resume.point);
  expect(scanNotes(stopped.result).at(-1)).toContain(`--from-point 1:${resume.point}.`);

  const { result, rises, worstNm } = await scanOnModule(text, { from: resume });
  expect(rises).toHaveLength(40 - resume.point);
  expect(worstNm(gridUm(20, 2, 1, true).slice(resume.point), 0.001)).toBeLessThan(40);
  expect(result).toMatchObject({
    ok: true,
    restart: { line: 4, point: resume.point },
    expectations: [{ partial: true }],
  });
  expect(result.resume).toBeUndefined();
});

test("a point or a scan that the program lacks is refused", async () => {
  await expect(scanOnModule(SMALL, { from: { point: 40 } })).rejects.toThrow("no point 40");
  await expect(scanOnModule(SMALL, { from: { scan: 1, point: 0 } })).rejects.toThrow("runs no scan 1");
  await expect(scanOnModule(SMALL, { from: { line: 1, point: 0 } })).rejects.toThrow("no scan on line 1");
});

test("scans obey the work offset and its rotation, and a file's missing axis stays", async () => {
  const lines = [
    "G10 L2 P1 X0.01 Y0.02 R90",
    "G0 X0 Y0.003",
    "scan grid Y X width=2um height=-4um columns=2 rows=2 DWELL",
  ];
  const text = [...lines, 'scan points "sites.csv" DWELL', "G91", 'scan points "sites.csv" DWELL'].join("\n");
  const files = { "sites.csv": "Sites\npoint;y (µm)\n1;1,5\n" };
  const { rises, worstNm } = await scanOnModule(AIR + text.replaceAll("DWELL", "dwell=1ms trigger=0"), { files });
  // The work's X is the machine's Y, and its Y the machine's −X.
  // prettier-ignore
  const pointsUm = [[7, 20], [5, 20], [7, 16], [5, 16], [8.5, 20], [5.5, 20]];
  expect(rises).toHaveLength(6);
  expect(worstNm(pointsUm, 0.0005)).toBeLessThan(40);
});

test("in fine mode the screw stays, and every window is at speed", async () => {
  const scan = "set mode fine\nscan line X length=10um points=21 dwell=1ms motion=fly\nM2";
  let screwMm = 0;
  const each = ({ coarseMm }) => void (screwMm = Math.max(screwMm, Math.abs(coarseMm[0])));
  const { scans } = await simulate(scan, { toml: 'axes = ["X"]', each });
  expect(scans).toMatchObject([{ finished: 21, offSpeed: 0 }]);
  expect(screwMm).toBeLessThan(0.0002);
});

test("a spiral fills its disc, with neighbours a spacing apart", () => {
  const [record] = recordsOf(programFromText("scan spiral X Y radius=20um spacing=0.5um dwell=1ms"));
  const { points, place } = scanGeometry(record, new Map());
  const placesUm = Array.from({ length: points }, (_, k) => {
    const mm = [0, 0, 0];
    place(k, mm);
    return mm.map((it) => 1000 * it);
  });
  expect([points, placesUm[0]]).toEqual([5027, [0, 0, 0]]);
  expect(20 - Math.hypot(...placesUm.at(-1))).toSatisfy((um) => um >= 0 && um < 0.01);
  const stepsUm = placesUm.slice(1).map(([x, y], k) => Math.hypot(x - placesUm[k][0], y - placesUm[k][1]));
  expect(Math.max(...stepsUm.slice(20).map((um) => Math.abs(um - 0.5)))).toBeLessThan(0.01);
});

test("a row takes its windows and two ramps of 2·√(v/j), and no more", () => {
  const records = recordsOf(programFromText("scan line X length=180um points=31 dwell=2ms motion=fly"));
  const [, start, , row] = withScans(records, SETUP);
  const seconds = plannedSeconds([{ ...row, to: { x: row.to.x - start.to.x, y: 0, z: 0 } }], REFERENCE_MACHINE);
  expect(seconds).toBeCloseTo(31 * 0.002 + 4 * Math.sqrt(3 / 2000), 2);
});

test.for([
  "scan grid X Y width=60um height=30um columns=7 rows=5 dwell=3ms",
  "set limits jerk=500mm/s3\nscan grid X Y width=60um height=30um columns=7 rows=5 dwell=3ms motion=fly",
  "set mode sequential\nscan spiral X Y radius=6um spacing=0.5um dwell=1ms",
])("a scan's time is that of its whole plan: %s", (text) => {
  const records = [...recordsOf(programFromText(text))];
  const [{ seconds, points, motion }] = scanTimes(records, SETUP);
  const waitSeconds = motion === "step" ? points * (0.005 + records.at(-1).dwellSeconds) : 0;
  expect(seconds / (plannedSeconds(withScans(records, SETUP), REFERENCE_MACHINE) + waitSeconds)).toBeCloseTo(1, 2);
});

test("a scan's time does not count the first wait for the nuts at every step", () => {
  const records = [...recordsOf(programFromText(SMALL))];
  const machine = parseMachine('axis.X.handover.uncertainty = "30 nm"', "mprog.toml");
  expect(scanTimes(records, { ...SETUP, machine })[0].seconds).toBeCloseTo(scanTimes(records, SETUP)[0].seconds, 6);
});
