import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { benchToml, pmacToml } from "../../drivers/support/machines.js";
import { BIN, folderWith, mprog, ROOT } from "../../support/cli.js";
import { GRATING, hasH5py, PYTHON, readCsv, readJson, readNexus, RIG } from "./support.js";

const h5py = hasH5py();
if (!h5py) console.warn("h5py is absent: the tests that read HDF5 captures are skipped.");

const SNAKE = "scan grid X Y width=40um height=-30um columns=5 rows=4 dwell=5ms motion=fly order=snake trigger=0";
const setUp = (...lines) => folderWith({ "a.mprog": `${lines.join("\n")}\nM2\n`, "rig.mjs": RIG });
const RUN = ["run", "a.mprog", "--rig", "./rig.mjs", "--format", "json", "--capture"];
const run = (cwd, name, env = {}, ...more) => mprog([...RUN, name, ...more], { cwd, env });
const made = (cwd) => readdirSync(cwd).filter((name) => !["a.mprog", "rig.mjs"].includes(name));
const counting = (length, from = 0) => Array.from({ length }, (_, i) => from + i);

/** No file may grow beyond this, as on a disk that is filling. */
function runWithin(kilobytes, cwd, name) {
  const words = ["-c", `ulimit -f ${kilobytes}; exec "$@"`, "bash", process.execPath, BIN, ...RUN, name];
  return spawnSync("bash", words, { cwd, encoding: "utf8" });
}

describe.skipIf(!h5py)("h5py", () => {
  test("follows the defaults to the first input, in the grid's own order; each scan and the pulses have a place", () => {
    const lines = [SNAKE, "enable pulses output=1 every=7um width=20us", "G1 X0.1 F2mm/s", "disable pulses"];
    const cwd = setUp(
      ...lines,
      "scan line Y length=4um points=3 dwell=1ms",
      "scan spiral X Y radius=2um spacing=1um dwell=1ms",
    );
    const { status, stdout } = run(cwd, "a.h5", {}, "--seed", "4294967295");
    expect(status).toBe(0);
    expect(made(cwd)).toEqual(["a.h5"]);
    const { root, entry, data } = readNexus(cwd, "a.h5");
    expect(root).toMatchObject({ "@format": "mprog-capture", "@version": 1 });
    expect(entry).toMatchObject({ "@NX_class": "NXentry", run: { seed: { value: 4294967295 } } });
    expect(entry.program.data.value).toContain(SNAKE);
    expect(data).toMatchObject({ "@NX_class": "NXdata", "@signal": "plane", "@axes": ["Y", "X"], "@X_indices": 1 });
    expect(data.X).toMatchObject({ "@units": "mm", value: counting(5).map((i) => expect.closeTo(0.01 * i, 12)) });
    expect(data.Y.value).toEqual(counting(4).map((i) => expect.closeTo(-0.01 * i, 12)));
    const plane = counting(4).map((row) => counting(5).map((column) => expect.closeTo(10 * column - 1000 * row, -1)));
    expect(data.plane.value).toEqual(plane);
    expect(data.point.value[1]).toEqual([9, 8, 7, 6, 5]);
    const [example] = /^import h5py[^`]*/m.exec(readFileSync(join(ROOT, "docs/capture.md"), "utf8"));
    const script = `${example.replace("image.h5", "a.h5")}print(image.shape, len(y_mm), len(x_mm))`;
    expect(spawnSync(PYTHON, ["-c", script], { cwd, encoding: "utf8" }).stdout).toBe("(4, 5) 4 5\n");

    expect(entry.pulses.X_ref_mm.value.slice(1)).toEqual(counting(14, 1).map((i) => expect.closeTo(0.007 * i, 4)));
    expect(entry.pulses).toMatchObject({ scan: { value: Array(15).fill(1) }, point: { value: counting(15) } });
    expect(entry.scan_2.Y_ref_mm.value).toEqual([0, 0.002, 0.004]);
    const { scans, capture, pulses } = JSON.parse(stdout);
    expect(entry.scan_3.point.value).toEqual(counting(scans[2].points));
    expect([pulses, capture.rows]).toEqual([15, 20 + 15 + 3 + scans[2].points]);
  });

  test("finds NaN for the points that a fault left out, and the position error where there is no input", () => {
    const cwd = setUp(SNAKE);
    expect(run(cwd, "a.h5", { INPUTS: "[]", HARM: "beam", AFTER: "7" }).status).toBe(3);
    const { entry, data } = readNexus(cwd, "a.h5");
    expect([data["@signal"], entry.run.outcome.value]).toEqual(["position_error_nm", "fault"]);
    const measured = data.position_error_nm.value.map((row) => row.map((nm) => Number(nm !== null)).join(""));
    expect(measured).toEqual(["11111", "00011", "00000", "00000"]);
  });

  test("finds each point in its place where a row is longer than a block", () => {
    const cwd = setUp("scan grid X Y width=1.7mm height=1um columns=17001 rows=2 dwell=50us motion=fly order=snake");
    expect(run(cwd, "a.h5", { INPUTS: "[]" }).status).toBe(0);
    const { X_ref_mm } = readNexus(cwd, "a.h5").data;
    for (const row of X_ref_mm.value) expect(row.findIndex((mm, i) => !(Math.abs(mm - i * 1e-4) < 1e-6))).toBe(-1);
  });

  test("and a CSV reader find the names of inputs as text", () => {
    const names = ['=1+1,"a"', "up/down", "t_s", "2 µA\nx", "."];
    const cwd = setUp(SNAKE);
    for (const name of ["a.csv", "a.h5"]) expect(run(cwd, name, { INPUTS: JSON.stringify(names) }).status).toBe(0);
    const [first] = readCsv(cwd, "a.csv");
    expect(Object.keys(first).slice(-5)).toEqual([`'=1+1,"a"`, "up/down", "t_s_2", "2 µA\ufffdx", "."]);
    expect(readJson(cwd, "a.csv.json").columns.slice(-5)).toMatchObject(names.map((input) => ({ input })));
    const { data } = readNexus(cwd, "a.h5");
    const signals = [data["@signal"], ...data["@auxiliary_signals"]].slice(0, 5).map((name) => data[name]);
    expect(signals.map((one) => one["@long_name"])).toEqual(names);
    expect(signals.map((one) => one.value[0][0])).toEqual(Object.values(first).slice(-5));
  });
});

test("a kill leaves every finished point in the plain file, which the next run will not touch", () => {
  const cwd = setUp(SNAKE);
  expect(run(cwd, "a.h5", { HARM: "SIGKILL", AFTER: "7" }).signal).toBe("SIGKILL");
  expect(made(cwd)).toEqual(["a.h5.partial.csv", "a.h5.partial.csv.json"]);
  expect(readJson(cwd, "a.h5.partial.csv.json").outcome).toBe("running");
  expect(run(cwd, "a.h5")).toMatchObject({ status: 2, stderr: expect.stringContaining("was not closed") });
  expect(readCsv(cwd, "a.h5.partial.csv").map(({ point }) => point)).toEqual(counting(7));
});

test("after Ctrl-C the capture has every finished point, and a resumed scan goes on with the next number", () => {
  const cwd = setUp(SNAKE.replace("rows=4", "rows=400"));
  const { status, stdout } = run(cwd, "a.csv", { HARM: "SIGINT", AFTER: "7" });
  expect(status).toBe(130);
  const [{ finished }] = JSON.parse(stdout).scans;
  expect(finished).toBeGreaterThanOrEqual(7);
  expect(readJson(cwd, "a.csv.json").outcome).toBe("interrupted");
  expect(run(cwd, "b.csv", {}, "--from-point", String(finished)).status).toBe(0);
  const rows = [...readCsv(cwd, "a.csv"), ...readCsv(cwd, "b.csv")];
  expect(rows.map(({ point }) => point)).toEqual(counting(2000));
  for (const { X_ref_mm, column } of rows) expect(X_ref_mm).toBeCloseTo(0.01 * column, 6);
});

test("a full disk stops the run, and leaves whole rows", () => {
  const cwd = setUp(SNAKE.replace("rows=4", "rows=40"));
  const { status, stdout } = runWithin(8, cwd, "a.csv");
  const rows = readCsv(cwd, "a.csv");
  const { fault, capture, resume } = JSON.parse(stdout);
  expect([status, fault.code, capture.rows]).toEqual([3, "capture-failed", rows.length]);
  expect(resume).toEqual({ scan: 0, point: rows.length });
  expect(rows.length).toBeGreaterThan(40);
  expect(rows.at(-1).plane).toBeCloseTo(1000 * rows.at(-1).X_true_mm + 1e5 * rows.at(-1).Y_true_mm, 3);
});

test("where the HDF5 file does not fit, the plain file stays", () => {
  const cwd = setUp(SNAKE);
  const { status, stdout, stderr } = runWithin(8, cwd, "a.h5");
  expect(stderr).toMatch(/^error: Cannot write a\.h5: .*\n {2}hint: Every point is in a\.h5\.partial\.csv\.\n$/);
  expect([status, JSON.parse(stdout).capture.file]).toEqual([2, "a.h5.partial.csv"]);
  expect(made(cwd)).toEqual(["a.h5.partial.csv", "a.h5.partial.csv.json"]);
  expect(readCsv(cwd, "a.h5.partial.csv")).toHaveLength(20);
});

test.for([
  ["queued", benchToml(), ["detector"]],
  ["timed", pmacToml(), []],
])("on %s devices, a step scan is captured, and says that its times are known less well", ([, toml, inputs]) => {
  const program = "scan line X length=20um points=3 dwell=50ms\nM2\n";
  const cwd = folderWith({ "a.mprog": program, "mprog.toml": `${toml}\n${GRATING}` });
  const { status, stdout, stderr } = mprog(["dry-run", "a.mprog", "--format", "json", "--capture", "a.csv"], { cwd });
  expect(status, stdout + stderr).toBe(0);
  expect(JSON.parse(stdout)[0].capture.inputs).toEqual(inputs);
  const rows = readCsv(cwd, "a.csv");
  expect(rows.map((row) => row.X_measured_mm)).toEqual([0, 0.01, 0.02].map((mm) => expect.closeTo(mm, 3)));
  for (const name of inputs)
    expect(rows.map((row) => row[name])).toEqual([1, 0.5, 0].map((it) => expect.closeTo(it, 1)));
  const { timing } = readJson(cwd, "a.csv.json");
  expect(timing.clock).toBe("computer");
  expect(timing.uncertaintySeconds).toBeGreaterThan(0.001);
});

test("a run that never starts leaves no file in the way of the next", () => {
  const cwd = folderWith({
    "a.mprog": `${SNAKE}\nM2\n`,
    "rig.mjs": "export default () => { throw new Error('off'); }",
  });
  expect(run(cwd, "a.h5").status).not.toBe(0);
  expect(made(cwd)).toEqual([]);
});
