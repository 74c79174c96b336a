import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import openRig from "../../programs/leveling/camera-rig.mjs";
import { rigUnsupported } from "../../src/lint/rules/rig-unsupported.js";
import { REFERENCE_TABLE } from "../../src/machine/machining.js";
import { parseMachine } from "../../src/machine/parse.js";
import { BrightnessRange, FringeFit } from "../../src/models/fringes.js";
import { phaseMarginDegrees } from "../../src/runtime/machining/leveling-loop.js";
import { folderWith, mprog } from "../support/cli.js";
import { simulate, values } from "../support/simulate.js";
import { findings, STEEL, TABLE } from "./support.js";
import { ARCSEC, EXPECT, example, level } from "./leveling-support.js";

const WAVELENGTH_MM = 632.8e-6;

/** The example rig, with something done to each new frame. */
function rigWith(spoil) {
  return (setup) => {
    const rig = openRig(setup);
    const camera = { pixels: new Float64Array(24 * 24), frameCount: 0 };
    let seen = 0;
    const exchange = (command, sensors) => {
      rig.exchange(command, sensors);
      if (rig.camera.frameCount === seen) return;
      camera.frameCount = seen = rig.camera.frameCount;
      camera.pixels.set(rig.camera.pixels);
      spoil(camera, seen / 100, command);
    };
    return { camera, exchange };
  };
}

describe("the plane fit", () => {
  const field = { columns: 16, rows: 10, widthMm: 24, heightMm: 15 };
  const frame = (height, pitch = 0, roll = 0) =>
    Array.from({ length: 160 }, (_, i) => {
      const [x, y] = [1.5 * ((i % 16) - 7.5), 1.5 * (Math.floor(i / 16) - 4.5)];
      const z = height + roll * y - pitch * x - WAVELENGTH_MM / 8;
      // Uneven light, and a quarter of the field in shadow.
      return x > 0 && y > 0 ? 3 : (100 + 2 * x) * (1 + 0.6 * Math.cos((4 * Math.PI * z) / WAVELENGTH_MM));
    });
  const range = new BrightnessRange(160);
  for (let i = 0; i <= 2000; i++) range.add(frame((i / 2000) * WAVELENGTH_MM));
  const fringes = new FringeFit(field, WAVELENGTH_MM, range);

  test("recovers any pose within the quarter wave from the lit pixels", () => {
    const within = (size) => fc.double({ min: -size, max: size, noNaN: true });
    expect(fringes.coverage).toBe(0.75);
    fc.assert(
      fc.property(within(30e-6), within(0.3 * ARCSEC), within(0.6 * ARCSEC), (height, pitch, roll) => {
        fringes.fit(frame(height, pitch, roll));
        expect(Math.abs(fringes.pose[0] - height)).toBeLessThan(0.02e-6);
        expect(Math.abs(fringes.pose[1] - pitch) + Math.abs(fringes.pose[2] - roll)).toBeLessThan(0.001 * ARCSEC);
      }),
      { seed: 1 },
    );
  });

  test("leaves a large residual when the field holds more than one fringe", () => {
    fringes.fit(frame(0, 5 * ARCSEC));
    expect(fringes.residualRmsMm).toBeGreaterThan(30e-6);
  });
});

describe("locking", () => {
  test.for([3, 6])("finds a fringe wherever the carriages stand, and holds them meanwhile (%i)", async (n) => {
    let movedWhileAcquiring = false;
    const each = ({ table, motion }) => (movedWhileAcquiring ||= table.state === "acquiring" && motion !== undefined);
    const text = `G0 X${7 * n - 30} Y${n}\nenable leveling\nG91 G1 X0.05 F12\n${EXPECT}`;
    expect((await level(text, { axes: "", specimen: n, seed: n, each })).ok).toBe(true);
    expect(movedWhileAcquiring).toBe(false);
  });

  test("`disable` leaves the piezos where they are, and a later `enable` locks again", async () => {
    const volts = [];
    const each = ({ table, record }) => record?.op === "rapid" && volts.push(table.piezoVolts[0]);
    const text = `enable leveling\nG1 X1 F60\nenable leveling\nG4 P0.5\ndisable leveling\nG0 X20\nenable leveling\nG4 P0.5`;
    const result = await level(`${text}\n${EXPECT}`, { each });
    expect(result.ok).toBe(true);
    expect(result.seconds).toBeLessThan(2 * 4.5 + 2.5);
    expect(Math.abs(volts[0] - 50)).toBeGreaterThan(0.1);
    expect(Math.max(...volts) - Math.min(...volts)).toBeLessThan(0.005);
  });

  test("can be interrupted", async () => {
    const operator = { holding: false, stopping: false, feedOverride: 1, attend() {} };
    const each = ({ seconds }) => (operator.stopping = seconds > 0.5);
    const { interrupted, seconds, finalMm } = await level("enable leveling\nG1 X1 F30", { operator, each });
    expect([interrupted, seconds < 1, Math.abs(finalMm.X) < 1e-4]).toEqual([true, true, true]);
  });

  test("a restart approaches first and levels afterwards, and the trace has the table's columns", () => {
    const program = `enable leveling\nG1 X20 F12\nG1 X20.1\n${EXPECT}\nM2\n`;
    const cwd = folderWith({ "mprog.toml": TABLE, "a.mprog": program });
    const { status } = mprog("run a.mprog --from-line 3 --trace a.csv --trace-every 1000".split(" "), { cwd });
    const rows = readFileSync(join(cwd, "a.csv"), "utf8").trim().split("\n");
    const last = Object.fromEntries(rows[0].split(",").map((name, i) => [name, Number(rows.at(-1).split(",")[i])]));
    expect(status).toBe(0);
    expect(Math.abs(last.height_true_mm) + Math.abs(last.height_measured_mm)).toBeLessThan(10e-6);
    expect(Math.abs(last.pitch_true_arcsec) + Math.abs(last.roll_measured_arcsec)).toBeLessThan(0.05);
    expect(last.leveling3_V).toBeGreaterThan(25);
  });
});

describe("faults", () => {
  test.for([10, 100])("at %i mm/s the table leaves the quarter wave, and the run stops at once", async (speed) => {
    let leftSeconds = Infinity;
    let lockedSeconds;
    const each = ({ table: { state, truePose }, seconds }) => {
      if (state !== "locked") return;
      lockedSeconds = seconds;
      const cornerMm = Math.abs(truePose[0]) + 10 * Math.abs(truePose[1]) + 10 * Math.abs(truePose[2]);
      if (cornerMm > WAVELENGTH_MM / 8) leftSeconds = Math.min(leftSeconds, seconds);
    };
    const { fault, finalMm } = await level(`enable leveling\nG1 X45 F${speed}mm/s`, { each });
    expect(fault).toMatchObject({ code: "leveling-range", line: 2 });
    expect(lockedSeconds).toBeLessThan(leftSeconds + 0.021);
    expect(finalMm.X).toBeLessThan(45);
  });

  test.for([
    ['[simulation.leveling]\nblocked_at = "4.5 s"', "leveling-range"],
    ['[simulation.leveling]\nblocked_at = "0 s"', "no-fringes"],
    ["[simulation.leveling]\ngains = [0, 0, 0]", "no-fringes"],
    ['piezo.stroke = "0.5 um"', "leveling-saturated"],
  ])("%j ends in %s, with the volts within their limits", async ([toml, code]) => {
    let within = true;
    const each = ({ table }) => (within &&= table.piezoVolts.every((volts) => volts >= 0 && volts <= 100));
    const { fault } = await level("enable leveling\nG1 X2 F30", { toml, each });
    expect([fault?.code, within]).toEqual([code, true]);
  });
});

describe("a rig module", () => {
  test("supplies the frames, and is judged on them", async () => {
    const result = await level(`enable leveling\nG1 X2 F30\n${EXPECT}`, { openRig });
    expect(result).toMatchObject({ ok: true, leveling: { locked: true, judgedOn: "camera" } });
  });

  test("that knows no true pose cannot pass an `expect` while the table is not locked", async () => {
    const result = await level("G1 X0.1 F60\nexpect height <= 1mm", { openRig });
    expect([result.ok, values(result), result.leveling]).toEqual([false, [null], undefined]);
  });

  const upsideDown = ({ pixels }) =>
    pixels.set(pixels.map((_, i) => pixels[(23 - Math.floor(i / 24)) * 24 + (i % 24)]));
  test.for([
    ["stops", (camera, seconds) => seconds > 4 && (camera.frameCount = 400), /^camera-lost/],
    ["changes its size", (camera) => (camera.pixels = new Float64Array(1000)), /^camera-lost/],
    ["gives NaN", (camera, seconds) => seconds > 4 && camera.pixels.fill(NaN), /^camera-lost/],
    ["is upside down", upsideDown, /^leveling-timeout/],
  ])("whose camera %s faults, and gets no NaN", async ([, spoil, code]) => {
    let finite = true;
    const watched = (camera, seconds, { levelingVolts }) => {
      finite &&= levelingVolts.every(Number.isFinite);
      spoil(camera, seconds);
    };
    const { fault } = await level("enable leveling\nG1 X1 F30", { openRig: rigWith(watched) });
    expect(fault.code).toMatch(code);
    expect(finite).toBe(true);
  });

  test.for([
    [undefined, /has no camera/],
    [{ pixels: new Uint8Array(100), frameCount: 0 }, /100 pixels, but the machine file says 24 × 24/],
  ])("without the right camera is closed before anything moves (%#)", async ([camera, message]) => {
    const calls = [];
    const rig = { camera, exchange: () => void calls.push("exchange"), close: () => void calls.push("close") };
    await expect(level("G1 X1 F60\nenable leveling", { openRig: () => rig })).rejects.toThrow(message);
    expect(calls).toEqual(["close"]);
  });
});

describe("with cutting", () => {
  test("a light cut presses the table down, and the loop brings it back", async () => {
    let lowestMm = 0;
    const each = ({ table }) => table.state === "locked" && (lowestMm = Math.min(lowestMm, table.truePose[0]));
    const toml = `${example("mprog.toml")}\n[simulation.axis]\nstraightness = "0 nm"`;
    const { ok, cuts } = await simulate(example("finish.mprog"), { toml, each });
    const yieldMm = (1000 * 0.2 * 0.045) / (20 * (2 * Math.PI * 32.5) ** 2);
    expect(ok).toBe(true);
    expect(cuts[0].meanN).toBeCloseTo(0.045, 3);
    expect(Math.abs(lowestMm / -yieldMm - 1)).toBeLessThan(0.15);
  });

  test("a heavy one is refused, and the heaviest that is not stays in range", async () => {
    const [{ message, hint }] = await findings("leveling-load-exceeded", `${STEEL}\nenable leveling\nG1 X1 F30`, {
      toml: TABLE,
    });
    expect(message).toMatch(/70.02 N press the table down by 83.9\d+ µm/);
    const cut = STEEL.replace(/feed=.*/, /feed=\S+rev/.exec(hint)[0]);
    expect((await level(`enable leveling\n${cut}\nG1 X0.5 F30\nG4 P0.5`, { axes: "" })).ok).toBe(true);
  });

  test("a heavy one is allowed once leveling is disabled", async () => {
    const text = `enable leveling\n${STEEL}\ndisable leveling\nG1 X1 F30`;
    expect(await findings("leveling-load-exceeded", text, { toml: TABLE })).toEqual([]);
  });
});

describe("lint and the machine file", () => {
  test("a serial rig has no camera, whatever the machine file declares", async () => {
    const toml = rigUnsupported.files["mprog.toml"] + TABLE;
    const [{ message }] = await findings("missing-leveling-table", "expect roll <= 1arcsec", { toml });
    expect(message).toMatch(/has no camera/);
  });

  test.for([
    ["G1 X5 F4mm/s", 1],
    ["G1 X5 F3mm/s", 0],
    ["G0 Z10", 0],
    ["G1 X1 Z10 F10mm/s", 0],
    ["G0 X0.01", 0],
    ["G91\no1 repeat [100]\nG0 X0.01\no1 endrepeat", 1],
    ["set limits velocity=2mm/s\nG0 X5", 0],
    ["disable leveling\nG0 X5", 0],
  ])("%j draws %i warnings of speed", async ([moves, count]) => {
    expect(await findings("leveling-too-fast", `enable leveling\n${moves}`, { toml: TABLE })).toHaveLength(count);
  });

  test("an integrator behind a Butterworth filter alone is on the edge at ki = √2·ω", () => {
    const bare = { ...REFERENCE_TABLE, resonanceHz: 5000, camera: { rateHz: 1e9 } };
    expect(Math.abs(phaseMarginDegrees({ ...bare, ki: Math.SQRT2 * 2 * Math.PI * 5.5 }))).toBeLessThan(0.5);
  });

  test("a resonance that the low-pass does not keep out of the loop is refused", async () => {
    expect(await findings("unstable-leveling", "enable leveling", { toml: `${TABLE}resonance = "8 Hz"` })).toHaveLength(
      1,
    );
  });

  test.for([
    ['piezos = [{ x = "0mm", y = "0mm" }, { x = "9mm", y = "9mm" }, { x = "20mm", y = "20mm" }]', /on one line/],
    ['piezos = [{ x = "0mm", y = "0mm" }]', /three piezos/],
    ['piezo.min_voltage = "120 V"', /min_voltage below max_voltage/],
    ["camera.colums = 32", /Unknown key leveling.camera.colums/],
  ])("a table that makes no sense is refused (%#)", ([line, message]) => {
    expect(() => parseMachine(TABLE + line, "mprog.toml")).toThrow(message);
  });
});
