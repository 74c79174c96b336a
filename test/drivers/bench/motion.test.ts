// Programs on the emulated bench rig, judged on the simulated stage's true position.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, ROOT } from "../../support/cli.js";
import { AIR, onLine, peakNm, rehearseBench, rmsNm } from "./support.js";

const SETTLE = "settle within=20nm for=20ms timeout=3s";

describe("at rest", () => {
  test.for([
    { specimen: 1, stepsPerMm: 12_800, velocity: 2 },
    { specimen: 2, stepsPerMm: 250, velocity: 20 },
    { specimen: 3, stepsPerMm: 1600, velocity: 20 },
  ])("the tool stays within ±20 nm, at $stepsPerMm steps a millimetre", async ({ specimen, ...screw }) => {
    const extra = `${AIR}[simulation]\nspecimen = ${specimen}`;
    const rig = rehearseBench({ axes: "XY", ...screw, extra }, { seed: specimen });
    const { rows, status } = await rig.run("enable edlen\nG0 X0.5017 Y-0.2509\nG4 P400ms");
    const resting = onLine(rows, 3);
    expect([status, resting.length >= 400]).toEqual([0, true]);
    expect(peakNm(resting.flatMap(({ trueMm: [x, y] }) => [x - 0.5017, y + 0.2509]))).toBeLessThan(20);
  });

  test("the air sensor corrects what thin air does to the laser", async () => {
    const missNm = async (directive) => {
      const rig = rehearseBench({
        stepsPerMm: 1000,
        velocity: 25,
        extra: `${AIR}[simulation.room]\npressure = "95 kPa"`,
      });
      const { rows } = await rig.run(`${directive}\nG0 X-15\nG4 P50ms`);
      return 1e6 * (rows.at(-1).trueMm[0] + 15);
    };
    // 6.3 kPa and 1 K from standard air make the index 17.9 ppm lower, so the stage travels that much too far.
    expect(Math.abs((await missNm("")) + 15 * 17.9)).toBeLessThan(25);
    expect(Math.abs(await missNm("enable edlen"))).toBeLessThan(20);
  });

  test("a uMD1 at 610 Hz with a reversed laser and a thermometer on a warm part scales the move to 20 °C", async () => {
    const rig = rehearseBench({
      laser:
        'count = "158.25 nm"\nphase_per_count = 256\nsample_rate = "610.35 Hz"\nbaud = 460800\nmaterial_sensor = 2',
      wired: 'grbl_zero = "-3 mm"\nsva_range = [-5, 5]\nlaser_reversed = true',
      extra: '[simulation.room]\nmaterial_temperature = "30 C"',
    });
    const { rows, result } = await rig.run(`enable thermal cte=11.5ppm/K\nG0 X1\n${SETTLE}`);
    expect(peakNm([rows.at(-1).trueMm[0] - 1])).toBeLessThan(20);
    expect(result.loop.rateHz).toBeCloseTo(610.35 / 2, 0);
  });

  test("a screw that misses by more than the piezo's whole reach is sent the rest of the way", async () => {
    const rig = rehearseBench({
      stepsPerMm: 1000,
      velocity: 25,
      extra: '[simulation.axis.screw]\nlead_error = "45 um"',
    });
    const { rows, status } = await rig.run(`G0 X-15\n${SETTLE}`);
    expect(status).toBe(0);
    expect(Math.abs(rows.at(-1).coarseMm[0] + 15)).toBeGreaterThan(0.025);
    expect(Math.abs(rows.at(-1).piezoVolts[0] - 75)).toBeLessThan(25);
  });
});

describe("while Grbl moves", () => {
  test("the piezos hold the tool on a circle, more than twice as close as the screws alone", async () => {
    const radialMm = async (directive) => {
      const { rows } = await rehearseBench({ axes: "XY" }).run(`${directive}\nG2 X0 Y0 I0.15 J0 F0.8mm/s`);
      return onLine(rows, 2).map(({ trueMm: [x, y] }) => Math.hypot(x - 0.15, y) - 0.15);
    };
    const [closed, open] = [await radialMm(""), await radialMm("set mode coarse")];
    expect(rmsNm(closed)).toBeLessThan(rmsNm(open) / 2);
  });

  test("the trace's reference lies on the path, and `expect contour` agrees with the truth", async () => {
    const { rows, result } = await rehearseBench({ axes: "XY" }).run("G1 X0.3 Y0.4 F1mm/s\nexpect contour <= 2um");
    expect(peakNm(rows.map(({ referenceMm: [x, y] }) => 0.8 * x - 0.6 * y))).toBeLessThan(0.001);
    const trueNm = peakNm(
      rows.map(({ trueMm: [x, y] }) => Math.hypot(0.8 * x - 0.6 * y, Math.max(0, 0.6 * x + 0.8 * y - 0.5))),
    );
    expect(Math.abs(result.expectations[0].value / trueNm - 1)).toBeLessThan(0.25);
  });

  test("an asphere is cut with X at its feed, and its form is that of the sphere that it is", async () => {
    const rig = rehearseBench({ axes: "XZ" });
    const { rows, result } = await rig.run(
      "G0 X-0.27 Z0.136\nasphere radius=1mm from=-0.3mm to=0.3mm tool=0.1mm feed=1mm/s",
    );
    const cut = onLine(rows, 2).filter(({ trueMm: [x] }) => Math.abs(x) < 0.25);
    expect(cut.length).toBeCloseTo(500, -1);
    expect(rmsNm(cut.map(({ trueMm: [x, z] }) => Math.hypot(x, z - 1) - 0.9))).toBeLessThan(150);
    expect(result.forms[0].rmsNm).toBeLessThan(150);
  });

  test("it flows through gentle joints, and stops and closes at sharp ones unless G64 P allows", async () => {
    const stops = async (source) => {
      const rig = rehearseBench({ axes: "XY" });
      const { result } = await rig.run(source);
      return [rig.cables.grbl.sent.match(/G4P/g).length, result.seconds];
    };
    const square = "G1 X0.05 F2mm/s\nY0.05\nX0\nY0";
    const gentle = "G1 X0.05 F2mm/s\nX0.1 Y0.005\nX0.15 Y0.015";
    const [[exactStops, exactSeconds], [, looseSeconds]] = [await stops(square), await stops(`G64 P0.01\n${square}`)];
    expect([exactStops, (await stops(gentle))[0], (await stops(`G61.1\n${gentle}`))[0]]).toEqual([4, 1, 3]);
    expect(looseSeconds).toBeLessThan(exactSeconds - 0.05);
  });

  test("a quarter circle of 2.6 µm chords is one stroke, though no axis moves 2 µm in those on the diagonal", async () => {
    const rig = rehearseBench({ axes: "XY" });
    const chords = Array.from({ length: 30 }, (_, i) => ((i + 1) * Math.PI) / 60).map(
      (angle) => `X${(0.05 * Math.sin(angle)).toFixed(6)} Y${(0.05 * (1 - Math.cos(angle))).toFixed(6)}`,
    );
    await rig.run(`G1 F30 ${chords.join("\n")}`);
    expect([rig.moves().length, rig.cables.grbl.sent.match(/G4P/g).length]).toEqual([30, 1]);
  });

  test("neither a rapid nor an override passes `set limits`", async () => {
    const rig = rehearseBench();
    rig.operator.feedOverride = 2;
    await rig.run("set limits velocity=0.5mm/s\nG0 X0.05\nG1 X0.1 F0.4mm/s\nG1 X0.12 F0.1mm/s");
    expect(rig.moves().map((line) => Number(line.split("F")[1]))).toEqual([30, 30, 12]);
  });

  test("an error map goes into Grbl's targets", async () => {
    const map = { screw: { forward: { atMm: [0, 1], errorMm: [0, 0.01] } } };
    const folder = folderWith({ "x.json": JSON.stringify({ format: "mprog-errormap", version: 1, map }) });
    const rig = rehearseBench({ stepsPerMm: 1000 });
    await rig.run('load errormap X "x.json"\nmove coarse X0.4 F2mm/s', join(folder, "a.mprog"));
    expect(rig.moves()).toEqual(["G53G1X-2.802F120", "G53G1X-2.604F120"]);
  });

  test.for(["sequential", "coarse"])("the piezo stands still in a %s move", async (mode) => {
    const { rows } = await rehearseBench({ stepsPerMm: 250 }).run(`move ${mode} X0.101 F1mm/s\nG4 P50ms`);
    const moving = rows.filter(({ trueMm: [x] }) => x < 0.098);
    expect(new Set(moving.map(({ piezoVolts }) => piezoVolts[0].toFixed(1)))).toEqual(new Set(["75.0"]));
    expect(peakNm([rows.at(-1).trueMm[0] - 0.101]) < 20).toBe(mode === "sequential");
  });
});

describe("while the host leads", () => {
  test("a 50 nm staircase is tracked within 30 nm, and Grbl gets no move", async () => {
    const rig = rehearseBench();
    const { result } = await rig.run(
      "G91\no1 repeat [5]\nmove fine X50nm F5um/s\nG4 P100ms\no1 endrepeat\nexpect tracking X <= 30nm",
    );
    expect([result.ok, rig.moves()]).toEqual([true, []]);
    expect(peakNm([rig.plant.trueMm[0] - 250e-6])).toBeLessThan(20);
  });

  test("a feed below Grbl's least is kept, with the screw in tow", async () => {
    const { rows } = await rehearseBench().run("G1 X6um F10um/s");
    const at = (mm) => rows.find(({ trueMm: [x] }) => x > mm).seconds;
    expect(at(0.005) - at(0.001)).toBeCloseTo(0.4, 1);
    expect(peakNm(rows.map(({ trueMm, referenceMm }) => trueMm[0] - referenceMm[0]))).toBeLessThan(400);
    expect(rows.at(-1).coarseMm[0]).toBeCloseTo(0.004, 3);
  });

  test("the screw takes over what fine moves have left on the piezo, so the next move does not overshoot by it", async () => {
    const { rows, status } = await rehearseBench().run(
      "move fine X14um F200um/s\nG1 X0.1 F2mm/s\nmove fine X0.114 F200um/s",
    );
    expect(status).toBe(0);
    expect(Math.max(...onLine(rows, 2).map(({ trueMm }) => trueMm[0]))).toBeLessThan(0.102);
  });

  test("a hysteresis table brings an open-loop move closer", async () => {
    const missNm = async (directive) => {
      const source = `${directive}\ndisable feedback\nmove fine X12um F200um/s\nmove fine X4um\nG4 P20ms`;
      const { rows } = await rehearseBench().run(source, join(ROOT, "programs/a.mprog"));
      return peakNm([rows.at(-1).trueMm[0] - 0.004]);
    };
    expect(await missNm('load hysteresis X "tables/pzt-x.csv"')).toBeLessThan((await missNm("")) / 2);
  });

  test("`set pid` sets the pace at which an error decays", async () => {
    const { rows } = await rehearseBench().run(
      "set pid kp=0 ki=5\ndisable feedforward\nmove fine X1um F200um/s\nG4 P300ms",
    );
    // The piezo's gain for small moves is 0.76 of nominal, within 5 %, so 0.3 s leaves e^(−1.14).
    expect(1 - onLine(rows, 4)[300].trueMm[0] / 0.001).toBeCloseTo(Math.exp(-1.14), 1);
  });
});

describe("the loop's timing", () => {
  test("is reported: a command every three samples, seen after two latencies and the bytes' time on the wire", async () => {
    const { loop } = (await rehearseBench({}, { latencySeconds: 0.002 }).run("G4 P200ms")).result;
    expect(loop.rateHz).toBeCloseTo(1000 / 3, 0);
    expect(loop.latencyMs).toBeGreaterThan(4 + 1.5);
    expect(loop.latencyMs).toBeLessThan(4 + 1.7 + 1.5);
    expect(loop.jitterMs).toBeLessThan(0.05);
  });

  test("stays stable and shows the jitter when samples come in bursts of 16 ms", async () => {
    const rig = rehearseBench();
    rig.cables.laser.toHost = (bytes, pass) => rig.clock.after(0.016 - (rig.clock.now() % 0.016), () => pass(bytes));
    const { result, rows } = await rig.run("G1 X0.05 F1mm/s\nG4 P200ms");
    expect(peakNm(onLine(rows, 2).map(({ trueMm }) => trueMm[0] - 0.05))).toBeLessThan(20);
    expect(result.loop.jitterMs).toBeGreaterThan(2);
    expect(peakNm(rows.slice(1).map((row, i) => row.seconds - rows[i].seconds - 0.001))).toBeLessThan(0.01);
  });

  test("lowers the gains when samples turn 40 ms late in mid-run, at which the old ones would oscillate", async () => {
    const rig = rehearseBench();
    rig.past(0.02, () => (rig.cables.laser.toHost = (bytes, pass) => rig.clock.after(0.04, () => pass(bytes))));
    const { status, result } = await rig.run("G1 X0.05 F1mm/s\nsettle within=20nm for=200ms timeout=2s");
    expect([status, result.loop.latencyMs > 30]).toEqual([0, true]);
  });

  test("loses no displacement or time over skipped lines", async () => {
    const rig = rehearseBench();
    let count = 0;
    rig.cables.laser.toHost = (bytes, pass) => void (++count % 7 !== 0 && pass(bytes));
    const { rows, status } = await rig.run(`G1 X0.1 F1mm/s\n${SETTLE}`);
    const at = (mm) => rows.find(({ measuredMm: [x] }) => x > mm).seconds;
    expect([status, at(0.08) - at(0.02)]).toEqual([0, expect.closeTo(0.06, 2)]);
    expect(peakNm([rig.plant.trueMm[0] - 0.1])).toBeLessThan(20);
  });
});

describe("outputs and restarts", () => {
  test("spindle and coolant reach Grbl in their place, and are off after the run", async () => {
    const rig = rehearseBench();
    rig.past(0.02, () => expect(rig.devices.grbl.modes).toMatchObject({ spindle: 3, coolant: 8 }));
    await rig.run("M3 S1200\nM8\nG1 X0.05 F2mm/s");
    expect(rig.cables.grbl.sent.replaceAll("?", "")).toMatch(/M3S1200\nM8\nG21G90G94G53/);
    expect(rig.devices.grbl.modes).toMatchObject({ spindle: 5, coolant: 9 });
  });

  test("a second run first returns to zero, with Z clear before it crosses", async () => {
    const rig = rehearseBench({ axes: "XZ" });
    await rig.run("G0 X0.1 Z-0.1");
    const before = rig.moves().length;
    expect((await rig.run("G4 P10ms")).status).toBe(0);
    expect(rig.moves().slice(before)).toEqual(["G53G1Z-3F120", "G53G1X-3F120"]);
    expect(Math.hypot(...rig.plant.trueMm)).toBeLessThan(0.002);
  });
});
