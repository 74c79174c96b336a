import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkOutputs } from "../../../src/cli/check-outputs.js";
import { checkRecording } from "../../../src/cli/dry-run/flags.js";
import { prepareCapture } from "../../../src/cli/run-capture.js";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { PlainFile, readRows } from "../../../src/report/capture/plain-file.js";
import { folderWith, mprog } from "../../support/cli.js";
import { GRATING, readCsv, readJson } from "./support.js";

const FLY = `enable edlen
scan grid X Y width=90um height=21um columns=31 rows=8 dwell=1ms motion=fly order=snake
M2
`;

test("a fly scan at 3 mm/s is captured within 15 nm of the truth, with the sample as the detector sees it", () => {
  const cwd = folderWith({ "fly.mprog": FLY, "mprog.toml": GRATING });
  const { status, stdout } = mprog(["dry-run", "fly.mprog", "--capture", "fly.csv", "--seed", "7"], { cwd });
  expect(status).toBe(0);
  expect(stdout).toContain("scan 0 at line 2: grid of 31 × 8, fly, 248 points");
  expect(stdout).toContain("captured in fly.csv: 248 rows, with detector");

  const rows = readCsv(cwd, "fly.csv");
  const positions = ["X", "Y", "Z"].flatMap((axis) => ["ref", "measured", "true"].map((kind) => `${axis}_${kind}_mm`));
  expect(Object.keys(rows[0])).toEqual(["scan", "point", "row", "column", "t_s", ...positions, "detector"]);
  expect(rows).toHaveLength(248);
  // Over 3 µm of a grating of 40 µm, a sinusoid's mean is less than its middle by sin(φ)/φ.
  const blur = Math.sin((Math.PI * 3) / 40) / ((Math.PI * 3) / 40);
  rows.forEach((one, point) => {
    const row = Math.floor(point / 31);
    const column = row % 2 ? 30 - (point % 31) : point % 31;
    expect(one).toMatchObject({ scan: 0, point, row, column });
    expect(Math.hypot(one.X_ref_mm - 0.003 * column, one.Y_ref_mm - 0.003 * row)).toBeLessThan(1e-7);
    for (const axis of "XYZ") expect(Math.abs(one[`${axis}_measured_mm`] - one[`${axis}_true_mm`])).toBeLessThan(15e-6);
    const expected = 0.5 + 0.5 * blur * Math.cos((2 * Math.PI * one.X_true_mm) / 0.04);
    expect(Math.abs(one.detector - expected)).toBeLessThan(0.001);
  });
  expect(readJson(cwd, "fly.csv.json")).toMatchObject({
    format: "mprog-capture",
    version: 1,
    seed: 7,
    outcome: "finished",
    program: { text: FLY },
    machine: { text: GRATING },
    timing: { clock: "servo", uncertaintySeconds: 2e-4 },
    columns: expect.arrayContaining([{ name: "X_true_mm", unit: "mm" }]),
  });
});

test("the plain file gives back each length to half a picometre, and each input exactly", () => {
  const path = join(folderWith(), "a.csv");
  const row = fc.tuple(fc.double({ min: -1e3, max: 1e3, noNaN: true }), fc.double(), fc.integer());
  const rows = fc.sample(row, { seed: 1, numRuns: 3000 });
  const file = new PlainFile(path);
  file.head([{ name: "X_ref_mm" }, { name: "a,b", input: "a,b" }, { name: "c", input: "c" }]);
  rows.forEach((values, point) => file.add(Float64Array.of(1, point, 0, point, ...values)));
  file.close();
  const read = [];
  readRows(path, 7, (cells) => read.push([...cells]));
  expect(read.map((cells) => cells.toSpliced(4, 1))).toEqual(rows.map(([, a, c], i) => [1, i, 0, i, a + 0, c]));
  expect(Math.max(...read.map((cells, i) => Math.abs(cells[4] - rows[i][0])))).toBeLessThan(0.501e-9);
});

const jobOf = (text) => prepareJob(programFromText(text, "test.mprog"), REFERENCE_MACHINE);

test.for([
  ["a.csv", "a.csv", /exists/],
  ["a.h5", "a.h5", /exists/],
  ["a.h5", "a.h5.partial.csv", /was not closed/],
  ["a.csv", "a.csv.json", /in the way/],
])("a capture to %s is refused where %s has data, which stays", async ([name, earlier, reason]) => {
  const folder = folderWith({ [earlier]: "earlier" });
  const job = await jobOf(FLY);
  expect(() => prepareCapture(job, join(folder, name), [], [])).toThrow(reason);
  expect(readdirSync(folder)).toEqual([earlier]);
  expect(readFileSync(join(folder, earlier), "utf8")).toBe("earlier");
});

test("no trace or page takes the place of a capture, however short", () => {
  const signature = Buffer.from("\x89HDF\r\n\x1a\n\0\0\0\0\0\b\b\0", "latin1");
  const folder = folderWith({ "a.csv": "scan,point,row,column,t_s\n", "a.h5": signature });
  for (const name of ["a.csv", "a.h5"]) expect(() => checkOutputs([join(folder, name)], [])).toThrow(/is a capture/);
});

test("a capture that makes no sense is refused with its reason", async () => {
  const path = join(folderWith(), "a.csv");
  const [scan, move] = [await jobOf(FLY), await jobOf("G0 X1\nM2")];
  expect(() => prepareCapture(move, path, [], [])).toThrow(/nothing to capture/);
  expect(() => prepareCapture(scan, path, [path], [])).toThrow(/two outputs/);
  expect(() => prepareCapture(scan, join(path, "absent.csv"), [], [])).toThrow(/no such file or folder/);
  expect(() => checkRecording({ capture: path }, 2)).toThrow(/--capture records one run/);
  expect(() => checkRecording({ capture: path, runs: 2 }, 1)).toThrow(/--capture records one run/);
});
