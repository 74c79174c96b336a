import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { recordsToRun } from "../../src/job.js";
import { toWork } from "../../src/lang/interpreter/coordinates.js";
import { modesIn } from "../../src/lang/interpreter/snapshot.js";
import { isMotion } from "../../src/lang/ir.js";
import { EXAMPLE_MAP } from "../../src/lint/example-tables.js";
import { staleLearning } from "../../src/lint/rules/stale-learning.js";
import { loadMachine } from "../../src/machine/load.js";
import { prepareCommand } from "../../src/session/prepare-command.js";
import * as retained from "../../src/session/retained-state.js";
import { folderWith } from "../support/cli.js";

const lines = (text) => text.replaceAll(" / ", "\n");
const point = (x, y = 0, z = 0) => ({ x, y, z });

/** A session without a machine: each record takes effect at once. In a program, ` / ` separates lines. */
async function bench(files = {}, offsetsFile = undefined) {
  const folder = folderWith(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, lines(text)])));
  const setup = { machine: await loadMachine({ near: folder }), rig: "sim", folder };
  const it = { setup, folder, now: await retained.initialRetained(setup, offsetsFile) };
  /** `stop` gives where the tool comes to rest, for the record that is cut short. The whole pass is read ahead. */
  it.run = async (request, stop = () => undefined) => {
    const asked = typeof request === "string" ? { text: lines(request) } : request;
    const { job, onRecord, after, endsProgram } = await prepareCommand(asked, it.now, setup);
    const found = job.diagnostics.map(({ line, code }) => `${line} ${code}`);
    const result = { job, found, endsProgram, records: [], moves: [] };
    if (job.diagnostics.some(({ severity }) => severity === "error")) return result;
    let [at, cut] = [it.now.positionMm, undefined];
    for (const record of [...recordsToRun(job, job.program)]) {
      result.records.push(record);
      if (isMotion(record)) result.moves.push((at = record.to));
      else onRecord(record);
      const restMm = stop(record);
      if (!restMm) continue;
      [at, cut] = [restMm, { reached: record }];
      break;
    }
    it.now = after(at, cut);
    job.program.close();
    return result;
  };
  it.each = async (text) => {
    const found = [];
    for (const line of text.split(" | ")) found.push(...(await it.run(line)).found);
    return found;
  };
  return it;
}

test.for([
  ["G20 | G91 | F10 | G1 X0.1 | X0.1", point(5.08)],
  ["G10 L2 P2 X1 Y2 | G55 | G0 X1 Y1", point(2, 3)],
  ["G0 X1 | G92 X0 | G0 X1", point(2)],
  ["G43.1 Z0.5 | G0 Z1", point(0, 0, 1.5)],
  ["#1=1 | #<a>=2 | #<_n>=3 | G0 X#1 Y#<a> Z#<_n>", point(1, 2, 3)],
  ["M70 | G91 | M72 | G0 X1 | G0 X1", point(1)],
  ["o<hop> sub / G91 G0 X#1 / o<hop> endsub | o<hop> call [1] | o<hop> call [2]", point(3)],
  ["o7 sub / G0 X1 / o7 endsub | o8 sub / o7 call / o8 endsub | o7 sub / G0 Y1 / o7 endsub | o8 call", point(0, 1)],
  ["G0 X1 | expect position <= 1um", point(1)],
  ["G41.1 D0.2 / G1 X1 F60 / G1 X2 / G40 | G91 G1 X1", point(3)],
])("`%s` draws no finding, and ends at %j", async ([text, end]) => {
  const stage = await bench();
  expect(await stage.each(`enable edlen | ${text}`)).toEqual([]);
  expect(stage.now.positionMm).toEqual(end);
});

test.for([
  ["G41.1 D0.2 / G1 X1 F60", "2 wrong-mode"],
  ["o1 repeat [3]", "1 unmatched-control"],
  ["o1 if [1] / G0 X1", "2 unmatched-control"],
  ["G91 G0 X30 | X30", "1 travel-exceeded"],
  ["G91 | move fine X10um F50um/s | move fine X10um", "1 fine-range-exceeded"],
  ["G91 | move fine X10um F50um/s | move coarse X1 F2mm/s | move fine X10um F50um/s", "1 fine-offset-left"],
  ["G0 X49 | move fine X48.99 F50um/s | move coarse X50 F2mm/s", "1 travel-exceeded"],
  ["set mode fine | G1 X1 F1", "1 fine-range-exceeded"],
  ["enable pulses output=0 every=1um width=100us / G1 X0.1 F1mm/s | G4 P0 / G1 X5 F20mm/s", "2 impossible-pulses"],
  ["M64 P0 | enable pulses output=0 every=1um width=100us / G1 X0.1 F1", "1 impossible-pulses"],
  ["set pid fine ki=600 | enable lowpass cutoff=20Hz", "1 unstable-gains"],
  ['load errormap X "x.json" | G0 X11', "1 table-range-exceeded"],
  ["G0 X1 | expect tracking <= 1um", "1 empty-section"],
])("`%s` draws %s", async ([text, finding]) => {
  const stage = await bench({ "x.json": EXAMPLE_MAP });
  expect(await stage.each(`enable edlen | ${text}`)).toEqual([finding]);
});

test("a learned table is refused", async () => {
  const stage = await bench(staleLearning.files);
  const { job } = await stage.run('load learned "other.json"');
  expect(job.diagnostics).toMatchObject([{ code: "stale-learning", hint: expect.stringContaining("mprog run") }]);
});

test("a scan does not wait for a loop that an earlier command has opened", async () => {
  const stage = await bench();
  await stage.run("disable feedback X");
  const { records } = await stage.run("scan line X length=2um points=2 dwell=1ms");
  expect(records.find(({ op }) => op === "settle").axes).toEqual(["Y", "Z"]);
});

test("refused text changes nothing", async () => {
  const stage = await bench();
  await stage.each("#1=1 #<a>=1 | G10 L2 P1 X1 | set pid fine ki=300");
  const [before, copy] = [stage.now, structuredClone(stage.now)];
  await stage.run("#1=2 #<a>=2 #<_n>=2 / G20 G91 G10 L2 P1 X0.1 / G10 L1 P1 Z1 / set mode coarse / G0 X900");
  expect(stage.now).toBe(before);
  expect(stage.now).toEqual(copy);
});

test("a warning about the machine's state or an earlier setting is given once", async () => {
  const stage = await bench({ "x.json": EXAMPLE_MAP });
  expect(await stage.each('G0 X25 | G0 X26 | load errormap Y "x.json" | G0 X27 | G0 X28')).toEqual([
    "1 no-air-correction",
    "1 table-of-other-axis",
  ]);
});

test("only M2 stops the spindle, and scans count from 0 in each command", async () => {
  const stage = await bench();
  expect(await stage.run("M3 S100")).toMatchObject({ endsProgram: false, records: [{ direction: "cw" }] });
  expect(await stage.run("M2")).toMatchObject({ endsProgram: true, records: [{ direction: "off" }] });
  for (let turn = 0; turn < 2; turn++) {
    const { records } = await stage.run("scan line X length=2um points=3 dwell=1ms");
    expect(records[0]).toMatchObject({ op: "scan", number: 0 });
  }
});

test("after a stop, the modes and parameters are those of the line reached, and G91 goes on from the tool", async () => {
  const stage = await bench();
  const sub = "o1 sub / #<a>=8 #<_g>=2 #40=2 / G1 X#1 F60 / #40=3 / o1 endsub";
  const text = `${sub} / #1=5 #<a>=1 / G91 M3 S5 / o1 call [2] / G90 G20 G55 / #1=6 #<a>=9 #<_g>=9 #<new>=1 / G0 X0`;
  await stage.run(text, ({ op }) => op === "line" && point(0.5));
  expect(modesIn(stage.now.memory.state)).toEqual(["G1", "G17", "G21", "G91", "G94", "G54", "G40"]);
  const { records } = await stage.run("(debug,%d#1 #<a> #<_g> #40 #<new>) / X1 / M2");
  expect(records).toMatchObject([{ text: "5 1 2 2 ######" }, { to: point(1.5), feed: 60 }]);
});

test("a fine move that is cut short counts as far as it went", async () => {
  const stage = await bench();
  await stage.run("G91 / move fine X14um F50um/s", ({ op }) => op === "line" && point(0.004));
  expect((await stage.run("move fine X14um")).found).toEqual(["1 fine-range-exceeded"]);
  expect((await stage.run("move fine X10um")).found).toEqual([]);
});

test("a file starts where the tool stands, in the default modes, with the offsets and parameters", async () => {
  const stage = await bench({ "a.mprog": "G1 X#1 F60 / M2" });
  await stage.each("#1=2 | G10 L2 P1 X1 | G0 Y3 | G20 G91 G18 G55 G61 | set mode coarse | set limits velocity=1mm/s");
  expect((await stage.run("G0 X0")).records.map(({ op }) => op)).toEqual(["path", "mode", "limits", "rapid"]);
  expect((await stage.run({ file: "a.mprog" })).records).toMatchObject([{ op: "line", to: point(3, 3), feed: 60 }]);
  expect(retained.settingsInForce(stage.now)).toEqual([]);
});

test("a restart approaches from the tool, and its relative moves count from where the stopped run began", async () => {
  const stage = await bench({ "a.mprog": "G91 F60 / G1 Z-1 / G1 X1 / G1 X1 / M2" });
  await stage.run("G0 X10 Y10");
  await stage.run({ file: "a.mprog" }, ({ sourceLine }) => sourceLine === 4 && point(11.5, 10, -1));
  await stage.run("G90 G0 X20 Y20");
  const { moves } = await stage.run({ file: "a.mprog", fromLine: 4 });
  expect(moves).toContainEqual(point(20, 20, 0));
  expect(moves.slice(-2)).toEqual([point(11, 10, -1), point(12, 10, -1)]);
  expect(Math.min(...moves.map(({ x }) => x))).toBe(11);
});

test("IR that opens with an arc from machine zero is refused anywhere else", async () => {
  const arc = { op: "arc", to: point(2), center: { x: 1, y: 0 }, plane: "xy", turns: 1, feed: 60, sourceLine: 1 };
  const stage = await bench({ "a.ir": `{"format":"mprog-ir","version":1}\n${JSON.stringify(arc)}` });
  expect((await stage.run({ file: "a.ir" })).found).toEqual([]);
  expect((await stage.run({ file: "a.ir" })).found).toEqual(["2 invalid-ir"]);
});

test("a tool outside the travel may come in or move sideways, and no further out", async () => {
  const stage = await bench();
  await stage.run("enable edlen");
  stage.now = retained.movedTo(stage.now, point(50.001));
  expect(await stage.each("G0 X50.002 | G0 X49 / G0 X50.0005")).toEqual(["1 travel-exceeded", "2 travel-exceeded"]);
  expect(await stage.each("G0 Y1 | G0 X50.0005 | G0 X49")).toEqual([]);
});

test("a table stays as it was read, until a command that loads it again runs", async () => {
  const stage = await bench({ "x.json": EXAMPLE_MAP.replace(', "axis": "X"', "") });
  await stage.each('enable edlen | load errormap X Y "x.json"');
  writeFileSync(join(stage.folder, "x.json"), EXAMPLE_MAP.replace("-10, 10", "-20, 20"));
  expect(await stage.each('load errormap X "x.json" / G0 X900 | G0 X11')).toContain("1 table-range-exceeded");
  expect(await stage.each('load errormap X "x.json" | G0 X12')).toEqual([]);
  writeFileSync(join(stage.folder, "x.json"), "gone");
  expect(await stage.each("G0 X13 | G0 Y12")).toEqual(["1 table-range-exceeded"]);
  expect((await stage.run({ records: retained.settingsInForce(stage.now) })).found).toEqual([]);
});

test("the machine file's tables are loaded by the first command alone", async () => {
  const stage = await bench({ "x.json": EXAMPLE_MAP, "mprog.toml": '[axis.X.tables] / errormap = "x.json"' });
  expect((await stage.run({ records: [] })).records).toMatchObject([{ op: "load" }]);
  const { records, found } = await stage.run("enable edlen / G0 X11");
  expect([records.map(({ op }) => op), found]).toEqual([["air", "rapid"], ["2 table-range-exceeded"]]);
});

test("only the settings that still count are kept", async () => {
  const stage = await bench();
  for (let turn = 1; turn <= 5; turn++)
    await stage.each(`set limits X velocity=${turn}mm/s | set limits jerk=${turn}mm/s3 | M64 P0 | M65 P0`);
  await stage.each("enable edlen | disable edlen | set limits velocity=9mm/s");
  expect(retained.settingsInForce(stage.now)).toMatchObject([
    { jerkMmPerS3: 5 },
    { op: "output", value: 0 },
    { op: "disable" },
    { velocityMmPerS: 9 },
  ]);
});

test("a long file lets the event loop turn, and can be abandoned", async () => {
  const stage = await bench({ "a.mprog": "o1 while [1] / o1 endwhile / M2" });
  const abandon = new AbortController();
  setImmediate(() => abandon.abort(new Error("abandoned")));
  const prepared = prepareCommand({ file: "a.mprog" }, stage.now, stage.setup, abandon.signal);
  await expect(prepared).rejects.toThrow("abandoned");
});

test("a touch-off is in millimetres whatever the modes, and saved offsets come back exactly", async () => {
  const stage = await bench();
  await stage.each("G10 L2 P7 X[1/3] R33.3 | G0 X1 Y2 | G92 Z0.1 | G20 G7");
  stage.now = retained.touchedOff(stage.now, { X: 0.25, Y: 0 });
  expect(toWork(stage.now.memory.state, point(1, 2))).toEqual(point(0.25, 0, 0.1));
  await retained.saveOffsets(stage.now, "zero.toml", stage.setup);
  const next = await bench({ "zero.toml": readFileSync(join(stage.folder, "zero.toml"), "utf8") }, "zero.toml");
  const text = "G21 G8 / G0 X1 Y1 Z1 / G59.1 X1 Y1 Z1";
  expect((await next.run(text)).moves).toEqual((await stage.run(text)).moves);
});

test("saving offsets replaces no other kind of file", async () => {
  const stage = await bench({ "a.mprog": "M2" });
  await expect(retained.saveOffsets(stage.now, "a.mprog", stage.setup)).rejects.toThrow(/not a file of work offsets/);
  expect(readFileSync(join(stage.folder, "a.mprog"), "utf8")).toBe("M2");
});

test("a move by hand uses both stages in any mode, and leaves that mode in force", async () => {
  const stage = await bench();
  await stage.each("enable edlen | set mode fine");
  expect((await stage.run({ records: [{ op: "rapid", to: point(1), sourceLine: 1 }] })).found).toEqual([]);
  expect(await stage.each("G1 X1.01 F1 | G1 X2")).toEqual(["1 fine-range-exceeded"]);
});

test.for([
  ["a definition", "o1 sub / BODY / o1 endsub / M2", ["1 unused-subroutine"]],
  ["a branch", "o1 if [0] / BODY / M2", ["1 unmatched-control"]],
  ["a search for a subroutine", "M98 P1 / M2 / o2 / BODY / M99 / o1 / M99", []],
  ["what follows the end", "M2 / BODY", ["2 unreachable-code"]],
])("the event loop turns within %s", async ([, text, findings]) => {
  const stage = await bench({ "a.mprog": text.replace("BODY", Array(200).fill("G0 X0").join("\n")) });
  // Each look at the clock finds the slice used up.
  let nowMs = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (nowMs += 10));
  const turns = vi.spyOn(globalThis, "setImmediate");
  onTestFinished(() => [clock, turns].forEach((spy) => spy.mockRestore()));
  expect((await stage.run({ file: "a.mprog" })).found).toEqual(findings);
  expect(turns.mock.calls.length).toBeGreaterThan(12);
});
