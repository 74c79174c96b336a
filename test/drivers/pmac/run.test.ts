// Programs on the emulated PMAC: what goes over the wire, and what the stage then truly does.
import { describe, expect, test } from "vitest";
import { tableText } from "../../../src/calibrate/formats.js";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { folderWith } from "../../support/cli.js";
import { delayReplies } from "../support/faults.js";
import { pmacToml } from "../support/machines.js";
import { rehearsePmac } from "./support.js";

const SETTLE = "settle within=20nm for=20ms timeout=1s";
const SMALL_GATHER = "gather_words = 1500";
const LOOP = "I3230 I3231 I3232 I3233 I3234 I3236 I3237 I3263 I5194 I5195 I5001 I5049 I5050 %";

/** The points of the cubics that the PVT lines describe, by the manual's definition, twenty to a segment. */
function pathOf(commands) {
  const points = [];
  let from = { X: [0, 0], Y: [0, 0] };
  for (const line of commands.filter((command) => command.includes("PVT"))) {
    const seconds = Number(/PVT(\S+)/.exec(line)[1]) / 1000;
    const to = { X: [from.X[0], 0], Y: [from.Y[0], 0] };
    for (const [, letter, position, velocity] of line.matchAll(/([XY])(\S+):(\S+)/g))
      to[letter] = [+position, +velocity];
    for (let s = 0.05; s < 1.01; s += 0.05) {
      const at = (letter) =>
        (2 * s ** 3 - 3 * s ** 2 + 1) * from[letter][0] +
        (s ** 3 - 2 * s ** 2 + s) * from[letter][1] * seconds +
        (3 * s ** 2 - 2 * s ** 3) * to[letter][0] +
        (s ** 3 - s ** 2) * to[letter][1] * seconds;
      points.push([at("X"), at("Y")]);
    }
    from = to;
  }
  return points;
}

/** The true X of every servo cycle. */
function watchTruth({ plant }) {
  const positionsMm = [];
  plant.onTick(() => positionsMm.push(plant.trueMm[0]));
  return positionsMm;
}

describe("segments", () => {
  test.for([
    [0.02, 0.3],
    [0.5, 4],
    [4, 20],
  ])("stay within the path tolerance of a circle of %d mm at %d mm/s", async ([radius, speed]) => {
    const { run, commands } = rehearsePmac({ axes: "XY" });
    expect((await run(`G3 X0 Y0 I${radius} J0 F${speed}mm/s\nM2`)).status).toBe(0);
    const points = pathOf(commands());
    expect(Math.max(...points.map(([x]) => x))).toBeCloseTo(2 * radius, 2);
    expect(Math.max(...points.map(([x, y]) => Math.abs(Math.hypot(x - radius, y) - radius)))).toBeLessThan(10e-6);
    expect(points.length / 20).toBeLessThan(80);
  });

  test("keep coming through a move that is longer than the buffer's lead, with no hold", async () => {
    const rig = rehearsePmac({ baud: 38_400 });
    const { result } = await rig.run(`G1 X6 F2mm/s\nM2`);
    expect(rig.commands().filter((command) => command === "OPEN ROT").length).toBeGreaterThan(3);
    expect(rig.commands()).not.toContain("H");
    expect(result.finalMm.X).toBeCloseTo(6, 4);
  });

  test("that come too slowly hold the machine on its path, and never run out at speed", async () => {
    const rig = rehearsePmac({ axes: "XY" });
    let worstMm = 0;
    rig.plant.onTick(() => {
      const [x, y] = rig.plant.trueMm;
      worstMm = Math.max(worstMm, Math.abs(Math.hypot(x - 0.5, y) - 0.5));
    });
    // From the start of the motion, every answer takes 80 ms longer than it did when the link was measured.
    rig.after("R", 0, () => (rig.cable.toHost = (bytes, pass) => rig.clock.after(0.08, () => pass(bytes))));
    expect((await rig.run("G3 X0 Y0 I0.5 J0 P3 F4mm/s\nM2")).status).toBe(0);
    expect(rig.commands()).toContain("H");
    expect(worstMm).toBeLessThan(0.0003);
  });

  test("that run out because this computer stood still are reported as that", async () => {
    const rig = rehearsePmac();
    const { clock } = rig;
    let stallSeconds = 0;
    rig.ports.clock = {
      now: () => clock.now(),
      after(seconds, action) {
        const isRestBetweenPolls = seconds > 0 && seconds < 0.05;
        const cancel = clock.after(seconds + (isRestBetweenPolls ? stallSeconds : 0), action);
        if (isRestBetweenPolls) stallSeconds = 0;
        return cancel;
      },
    };
    rig.after("R", 0.1, () => (stallSeconds = 2));
    expect((await rig.run("G1 X20 F2mm/s\nM2")).result.fault.code).toBe("buffer-empty");
    expect(rig.devices.pmac.moving).toBe(false);
  });
});

describe("corrections reach the set points", () => {
  test("air: 40 mm is true within 20 nm, and 200 nm long without", async () => {
    const errorsNm = [];
    for (const line of ["enable edlen", "enable ciddor temperature=21C pressure=99.8kPa humidity=45%", ""]) {
      const rig = rehearsePmac({ air: true });
      await rig.run(`${line}\nG0 X40\n${SETTLE}\nM2`);
      errorsNm.push((rig.plant.trueMm[0] - 40) * 1e6);
    }
    expect(Math.max(Math.abs(errorsNm[0]), Math.abs(errorsNm[1]))).toBeLessThan(20);
    // 1 °C and 1.525 kPa from standard air are 0.95 ppm and 4.09 ppm.
    expect(Math.abs(errorsNm[2] - 40 * 5.04)).toBeLessThan(20);
  });

  test("heat: a steel part at 22 °C is cut to its length at 20 °C", async () => {
    const extra = '[simulation.room]\nmaterial_temperature = "22 C"';
    const rig = rehearsePmac({ air: true, more: 'material_variable = "P100"', extra });
    await rig.run(`enable edlen\nenable thermal cte=11.5ppm/K\nG0 X40\n${SETTLE}\nM2`);
    expect(Math.abs(rig.plant.trueMm[0] - 40)).toBeLessThan(25e-6);
    expect(Number((await rig.ask("#32P"))[0]) / 1e5).toBeCloseTo(40 * (1 + 23e-6 - 5.04e-6), 4);
  });

  test("a screw's map moves the screw, and not the laser's set point", async () => {
    const { run, commands } = rehearsePmac();
    const map = { screw: { forward: { atMm: [-50, 50], errorMm: [-0.005, 0.005] } } };
    const folder = folderWith({ "map.json": tableText({ kind: "errormap", map }, "a screw that is 100 ppm long") });
    await run(programFromText('load errormap X "map.json"\nG0 X5\nM2', `${folder}/part.mprog`));
    expect(commands().findLast((command) => / U/.test(command))).toMatch(/ X5:0 U4.9995:0$/);
  });
});

describe("gains", () => {
  /** The time that the tool takes to cover 63 % of an error that the loop is suddenly given. */
  async function timeConstantSeconds(ki) {
    const rig = rehearsePmac();
    const truth = watchTruth(rig);
    await rig.run(
      `set pid X kp=0 ki=${ki} kd=0\ndisable feedback\ndisable feedforward\nmove fine X1um F1mm/s\nenable feedback\nG4 P0.2\nM2`,
    );
    const crossing = (mm) => truth.findIndex((trueMm) => trueMm > mm);
    return (crossing(0.0001 + 0.0009 * (1 - 1 / Math.E)) - crossing(0.0001)) * 0.0002;
  }

  test.for([40, 120])("ki=%d gives the time constant that it gives mprog's own loop", async (ki) => {
    // The piezo's gain for short moves is 0.76 of its stroke per volt, give or take 5 %.
    expect((await timeConstantSeconds(ki)) * ki * 0.76).toBeCloseTo(1, 0.5);
  });

  test.for([
    ["ends", () => {}],
    ["is interrupted", (rig) => (rig.operator.stopping = true)],
    ["meets a limit", (rig) => rig.devices.pmac.trip()],
    ["has a line refused", (rig) => rig.devices.pmac.refuseNext()],
    ["gets an answer too late", (rig) => delayReplies(rig, rig.cable, 0.7)],
  ])("and outputs are put back when a run %s, and the cascade is never written", async ([, event]) => {
    const rig = rehearsePmac({ more: `${SMALL_GATHER}\nspindle_variable = "P7"\nflood_variable = "M2"` });
    await rig.ask("%80");
    await rig.wait(0.3);
    const before = await rig.ask(`${LOOP} P7 M2`);
    rig.after("R", 0.05, () => event(rig));
    await rig.run("set pid X kp=0.01 ki=800 kd=5e-7\nM4 S1200 M8\nG1 X0.2 F60\nexpect tracking X <= 1um\nM2");
    await rig.wait(0.3);
    expect(rig.cable.sent).toMatch(/\rP7=-1200\r[^]*\bM2=1\r[^]*I3230=[^]*\rR\r/);
    expect(await rig.ask(`${LOOP} P7 M2`)).toEqual(before);
    expect(rig.cable.sent).not.toMatch(/\bI([14]\d\d|320\d)=|SAVE/);
  });

  test("that cannot be put back are given, for the user to send", async () => {
    const rig = rehearsePmac();
    const [gain] = await rig.ask("I3230");
    rig.after("R", 0.05, rig.cable.unplug);
    const { result } = await rig.run("set pid X ki=800\nG1 X1 F60\nM2");
    expect(result.fault.message).toMatch(new RegExp(`To restore its variables, reset it or send: .*I3230=${gain} `));
  });
});

describe("gathered data", () => {
  test("catch a spike of 2 ms that falls between two polls", async () => {
    for (const spikeVolts of [0, 1]) {
      const rig = rehearsePmac({ more: SMALL_GATHER });
      let ticksLeft = 0;
      rig.plant.onTick(() => ticksLeft-- > 0 && (rig.plant.command.piezoVolts[0] += spikeVolts));
      rig.after("R", 0.025, () => (ticksLeft = 10));
      const { result, status } = await rig.run("G4 P100ms\nexpect tracking X <= 50nm\nM2");
      expect(status).toBe(spikeVolts);
      if (spikeVolts) expect(result.expectations[0].value).toBeGreaterThan(100);
    }
  });

  test("give the error that the stage truly had, in each section", async () => {
    const rig = rehearsePmac({ more: "gather_words = 3000" });
    const truth = watchTruth(rig);
    const { result } = await rig.run(
      'disable feedforward\nmove fine X2um F100um/s\nexpect tracking X <= 1um\nG4 P50ms\nmark "rest"\nG4 P20ms\nexpect tracking X <= 1um\nM2',
    );
    const [moving, resting] = result.expectations.map(({ value }) => value);
    // An integrator lags a ramp by speed / (ki × gain), 101 nm, until the second one has caught up.
    expect(moving).toBeGreaterThan(50);
    expect(moving).toBeLessThan(130);
    expect(resting).toBeLessThan(15);
    expect(truth.at(-1)).toBeCloseTo(0.002, 4.5);
  });

  test("are thinned no more than the memory needs", async () => {
    const { run, cable } = rehearsePmac({ more: SMALL_GATHER });
    const { rows } = await run("G1 X0.4 F60\nexpect tracking X <= 1um\nM2");
    expect(cable.sent).toContain("I5049=7");
    expect(rows.length).toBeGreaterThan(0.44 / 0.0014);
  });

  test("that overflow are never taken for a pass", async () => {
    const rig = rehearsePmac({ more: SMALL_GATHER });
    rig.operator.feedOverride = 0.3;
    const { result } = await rig.run("G1 X0.2 F60\nexpect tracking X <= 1mm\nM2");
    expect(result).toMatchObject({ fault: { code: "data-missing", line: 2 }, expectations: [] });
  });

  test("survive a long hold", async () => {
    const rig = rehearsePmac({ more: SMALL_GATHER });
    rig.after("R", 0.1, () => (rig.operator.holding = true));
    rig.after("R", 1.2, () => (rig.operator.holding = false));
    const { result } = await rig.run("G1 X0.8 F120\nexpect tracking X <= 200nm\nM2");
    expect(result).toMatchObject({ ok: true, fault: null });
  });
});

describe("faults are named", () => {
  test.for([
    ["limit-switch", "G1 X5 F60", (rig) => rig.devices.pmac.trip()],
    ["amplifier-fault", "G4 P2", (rig) => rig.devices.pmac.trip()],
    ["laser-lost", "G1 X5 F60", (rig) => (rig.plant.beamBlocked = true)],
    ["device-reset", "G1 X5 F60", (rig) => rig.devices.pmac.reset()],
    ["motor-killed", "G1 X5 F60", (rig) => rig.devices.pmac.receive("\x0b")],
    ["program-aborted", "G1 X5 F60", (rig) => rig.devices.pmac.receive("\x01")],
    ["program-stalled", "G1 X5 F60", (rig) => rig.devices.pmac.receive("\x0f")],
    ["following-error", "G1 X5 F60", (rig) => rig.plant.onTick(() => (rig.plant.command.coarseMm[0] = 0.2))],
    ["link-garbled", "G1 X5 F60", (rig) => (rig.cable.toDevice = (bytes, pass) => pass(bytes.replace(" U", " U1")))],
  ])("%s", async ([code, line, harm]) => {
    const rig = rehearsePmac();
    rig.after("R", 0.2, () => harm(rig));
    const { result } = await rig.run(`G4 P0\n${line}\nM2`);
    expect(result.fault).toMatchObject({ code, line: 2 });
    expect(rig.devices.pmac.moving).toBe(false);
  });

  test("a motor that an emergency stop has killed stays killed", async () => {
    const rig = rehearsePmac();
    rig.after("R", 0.2, () => rig.devices.pmac.receive("\x0b"));
    await rig.run("G1 X5 F60\nM2");
    expect((await rig.ask("#4?"))[0]).toMatch(/^84/);
  });
});

test("a run that finds the machine elsewhere first takes it back to zero", async () => {
  const rig = rehearsePmac({ axes: "XZ" });
  await rig.run("G0 X1 Z-0.5\nmove fine X1.01 F60\nM2");
  const { result, rows } = await rig.run(`G1 X0.1 F60\n${SETTLE}\nM2`);
  expect(result.ok).toBe(true);
  expect(rig.cable.sent).toMatch(/#5J=[^]*#4J=/);
  expect(Math.abs(rows[0].measuredMm[0])).toBeLessThan(50e-6);
  expect([...rig.plant.trueMm]).toEqual([expect.closeTo(0.1, 4), expect.closeTo(0, 4)]);
});

test.for([
  ["set pid X coarse kp=1", /screw's loop/],
  ["enable lead X zero=300Hz pole=3000Hz", /lead filter/],
  ["enable edlen temperature=20C", /no air sensor/],
  ["enable thermal cte=11.5ppm/K", /no material_variable/],
  ["M3 S100", /no spindle_variable/],
  ["M7", /no mist_variable/],
  ["M8", /no flood_variable/],
  ["set pid X ki=500", /no X.cascade_gain/],
])("lint refuses `%s` on a PMAC, and not on its simulation", async ([line, message]) => {
  const machine = parseMachine(pmacToml().replace(", cascade_gain = 0.01", ""), "mprog.toml");
  const findings = async (rig) =>
    (await prepareJob(programFromText(`${line}\nM5 M9\nM2`), machine, rig)).diagnostics.filter(
      ({ code }) => code === "rig-unsupported",
    );
  expect(await findings("pmac")).toMatchObject([
    { line: 1, severity: "error", message: expect.stringMatching(message) },
  ]);
  expect(await findings("sim")).toEqual([]);
});
