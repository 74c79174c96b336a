import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { BIN, folderWith, mprog, ROOT } from "../support/cli.js";

const SHORT = "enable edlen\nG1 X0.1 F60\nG4 P50ms\nexpect position X <= 15nm\nM2\n";

function run(program, flags = [], { files = {}, input = undefined } = {}) {
  const cwd = folderWith({ "a.mprog": program, ...files });
  return { cwd, ...mprog(["run", "a.mprog", ...flags], { cwd, input }) };
}

function readTrace(path) {
  const [head, ...rows] = readFileSync(path, "utf8").trimEnd().split("\n");
  const names = head.split(",");
  expect(rows.every((row) => row.split(",").length === names.length)).toBe(true);
  return rows.map((row) => Object.fromEntries(row.split(",").map((cell, i) => [names[i], Number(cell)])));
}

test("a program that travels 40 mm and steps by 50 nm passes, and its JSON has the promised fields", () => {
  const program = `enable edlen\nload hysteresis X "tables/pzt-x.csv"\nset pid X kp=0.01 ki=800 kd=5e-7\nG21 G90
    move coupled X40 F2mm/s\nsettle within=20nm for=20ms timeout=1s\nexpect position X <= 10nm\nmark "staircase"\nG91
    o100 repeat [5]\nmove fine X50nm F5um/s\nG4 P100ms\no100 endrepeat\nexpect tracking X <= 30nm\nM2`;
  const cwd = folderWith({ "a.mprog": program });
  cpSync(join(ROOT, "programs/tables"), join(cwd, "tables"), { recursive: true });
  const { status, stdout, stderr } = mprog(["run", "a.mprog", "--format", "json"], { cwd });
  const number = expect.any(Number);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: true,
    rig: "sim",
    seconds: expect.closeTo(20.6, 0),
    finalMm: { X: expect.closeTo(40.00025, 4.7), Y: expect.closeTo(0, 4.7), Z: expect.closeTo(0, 4.7) },
    axes: { X: { trackingPeakNm: number, trackingRmsNm: number, finalErrorNm: number } },
    expectations: [
      { line: 7, ok: true },
      { line: 14, ok: true },
    ],
    fault: null,
  });
  expect([status, stderr]).toEqual([0, ""]);
});

test.for([
  [1, "a failed expect", "G0 X40\nG4 P0.1\nexpect position X <= 10nm\nM2", [], /FAIL +line 3/],
  [1, "a lint error", "G0 X51\nM2", [], /travel-exceeded[^]*not run, because of 1 error/],
  [2, "an unknown flag", SHORT, ["--sed", "1"], /Did you mean --seed/],
  [2, "a missing machine file", SHORT, ["--machine", "none.toml"], /none.toml/],
  [2, "a trace over the program", SHORT, ["--trace", "a.mprog"], /would be overwritten/],
  [2, "a report in no folder", SHORT, ["--report", "no/r.html"], /no\/r.html/],
  [2, "a rig that is not there", SHORT, ["--rig", "none.mjs"], /Cannot load the rig/],
  [3, "a fault", SHORT, ["--machine", "lost.toml"], /FAULT laser-lost at a.mprog:2/],
])("the status is %i for %s", ([code, , program, flags, message]) => {
  const { status, stdout, stderr } = run(program, flags, {
    files: { "lost.toml": 'simulation.beam_lost_at = "50 ms"' },
  });
  expect(stderr + stdout).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(status).toBe(code);
});

test("the trace has a row a tick, agrees with the summary, and is the same for the same seed", () => {
  const [first, again, other] = ["1", "1", "2"].map((seed) =>
    run(SHORT, ["--trace", "t.csv", "--seed", seed, "--format", "json"]),
  );
  const bytes = ({ cwd, stdout }) => stdout + readFileSync(join(cwd, "t.csv"), "utf8");
  expect(bytes(again)).toBe(bytes(first));
  expect(bytes(other)).not.toBe(bytes(first));
  expect(bytes(first)).toContain("\nt_s,line,X_ref_mm,X_measured_mm,X_coarse_mm,X_piezo_V,X_true_mm,Y_ref_mm,");

  const rows = readTrace(join(first.cwd, "t.csv"));
  const { seconds, axes } = JSON.parse(first.stdout);
  expect(rows.length).toBe(Math.round(seconds / 0.0002));
  expect(rows.at(-1)).toMatchObject({ t_s: seconds, line: 3, X_ref_mm: 0.1 });
  const peakNm = 1e6 * Math.max(...rows.map((row) => Math.abs(row.X_true_mm - row.X_ref_mm)));
  expect(peakNm).toBeCloseTo(axes.X.trackingPeakNm, 1);
});

test("--trace-every thins the trace", () => {
  const rows = readTrace(join(run("G4 P0.1\nM2", ["--trace", "t.csv", "--trace-every", "100"]).cwd, "t.csv"));
  expect(rows.map((row) => row.t_s)).toEqual([0.0002, 0.0202, 0.0402, 0.0602, 0.0802]);
});

test.skipIf(!existsSync("/dev/full"))("a full disk stops the run with a message", () => {
  const { status, stderr } = run(SHORT, ["--trace", "/dev/full"]);
  expect(stderr).toMatch(/^error: Cannot write \/dev\/full/);
  expect(status).toBe(2);
});

test("a reader that leaves early is no error", () => {
  const cwd = folderWith({ "a.mprog": SHORT });
  const script = `set -o pipefail; "${process.execPath}" "${BIN}" run a.mprog | true`;
  expect(spawnSync("bash", ["-c", script], { cwd, encoding: "utf8" })).toMatchObject({ status: 0, stderr: "" });
});

test("Ctrl-C decelerates on the path, keeps the trace, and gives status 130", async () => {
  const cwd = folderWith({ "a.mprog": "enable edlen\nG3 X0 Y0 I10 P5000 F20mm/s\nM2" });
  const child = spawn(process.execPath, [BIN, "run", "a.mprog", "--trace", "t.csv"], { cwd });
  while (!statSync(join(cwd, "t.csv"), { throwIfNoEntry: false })?.size) await setTimeout(5);
  child.kill("SIGINT");
  expect((await once(child, "exit"))[0]).toBe(130);

  const rows = readTrace(join(cwd, "t.csv"));
  expect(rows.every((row) => Math.abs(Math.hypot(row.X_ref_mm - 10, row.Y_ref_mm) - 10) < 1e-8)).toBe(true);
  const bends = rows.slice(2).map((row, i) => Math.abs(row.Y_ref_mm - 2 * rows[i + 1].Y_ref_mm + rows[i].Y_ref_mm));
  expect(bends.every((mm) => mm / 0.0002 ** 2 < 201)).toBe(true);
  expect(rows.at(-1).Y_ref_mm).toBe(rows.at(-50).Y_ref_mm);
});

test("compiled IR runs as its source does", () => {
  const { cwd, stdout } = run(SHORT, ["--format", "json"]);
  const input = mprog(["compile", "a.mprog"], { cwd }).stdout;
  expect(mprog(["run", "-", "--format", "json"], { cwd, input }).stdout).toBe(stdout);
});

test("a restart on a modal line rebuilds the state, approaches, and cuts the same arc", () => {
  const program = "enable edlen\nG1 X1 F600\nG3 X0 Y1 I-1 J0\nX-1 Y0 I0 J-1\nG4 P0.1\nexpect position <= 15nm\nM2";
  const { status, cwd } = run(program, ["--from-line", "4", "--trace", "t.csv"]);
  const rows = readTrace(join(cwd, "t.csv"));
  expect(status).toBe(0);
  expect(Math.max(...rows.map((row) => row.X_ref_mm))).toBe(0);
  const arc = rows.filter((row) => row.X_ref_mm < 0);
  expect(arc.every((row) => Math.abs(Math.hypot(row.X_ref_mm, row.Y_ref_mm) - 1) < 1e-8 && row.Y_ref_mm >= 0)).toBe(
    true,
  );
  expect(arc.at(-1)).toMatchObject({ X_ref_mm: -1, Y_ref_mm: 0 });
});

test("a restart inside a subroutine goes on through the calls that follow", () => {
  const program = "o1 sub\nG91 G1 X0.1 F600\nY0.1\no1 endsub\no1 call\no1 call\nG4 P0.1\nM2";
  const { finalMm } = JSON.parse(run(program, ["--from-line", "3", "--format", "json"]).stdout);
  expect(finalMm).toMatchObject({ X: expect.closeTo(0.2, 4), Y: expect.closeTo(0.2, 4) });
  expect(run(program, ["--from-line", "99"]).stderr).toContain("invalid-restart");
});

test("a restart from standard input keeps its warnings, and says what it is in its JSON and its report", () => {
  const input = 'mark "cut"\nG1 X0.1 F60\nX0.2\nexpect tracking <= 1um';
  const cwd = folderWith();
  const flags = ["--from-line", "3", "--format", "json", "--report", "r.html"];
  const { status, stdout } = mprog(["run", "-", ...flags], { cwd, input });
  expect([status, JSON.parse(stdout)]).toMatchObject([
    0,
    {
      restart: { line: 3, partialSections: ["cut"] },
      expectations: [{ section: "cut", partial: true }],
      diagnostics: [{ code: "missing-end" }],
    },
  ]);
  expect(readFileSync(join(cwd, "r.html"), "utf8")).toMatch(/restart from line 3[^]*cut \(partial\)/);
});

test("single steps wait for a line each, and stop when nobody is left to answer", () => {
  const { status, stdout } = run("G1 X0.1 F600\nX0.2\nX0.3\nM2", ["--step", "--format", "json"], { input: "\n" });
  expect(JSON.parse(stdout)).toMatchObject({ interrupted: true, finalMm: { X: expect.closeTo(0.2, 3) } });
  expect(status).toBe(130);
});

test("a rig module is driven through the public interface, judged on its laser, and closed", () => {
  const rig = `export default async ({ axes, periodSeconds, seed }) => {
    let late = axes.map(() => 0);
    return {
      async exchange({ coarseMm, piezoVolts }, sensors) {
        sensors.laserMm.set(late);
        sensors.encoderMm.set(coarseMm);
        late = axes.map((_, i) => 1.01 * coarseMm[i] + ((piezoVolts[i] - 75) * 0.04) / 150);
        Object.assign(sensors, { airCelsius: 20, airPascals: 101325, airHumidityPercent: 50, materialCelsius: 20 });
      },
      output: ({ op, rpm }) => console.error(op, rpm),
      close: () => console.error("closed", axes.join(""), periodSeconds, seed),
    };
  };`;
  const flags = ["--rig", "r.mjs", "--seed", "7", "--format", "json"];
  const { stdout, stderr } = run(`M3 S100\n${SHORT}`, flags, { files: { "r.mjs": rig } });
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, rig: "module", judgedOn: "laser" });
  expect(stderr).toMatch(/^spindle 100\n[^]*closed XYZ 0.0002 7\n$/);
});
