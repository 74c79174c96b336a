// Each limit of a run on the emulated PMAC, from both sides, and the faults that only this device can give.
import { describe, expect, test } from "vitest";
import { tableText } from "../../../src/calibrate/formats.js";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { folderWith } from "../../support/cli.js";
import { pmacToml } from "../support/machines.js";
import { rehearsePmac } from "./support.js";

const codeOf = async (rig, text) => (await rig.run(`${text}\nM2`)).result.fault?.code;
const MOVES = /\r(R|#\d+(J|HM|K).*|OPEN ROT)\r/;

/** Changes the lines that reach the controller, and mends the checksum of the answer so that the driver cannot tell. */
function tamper({ cable }, from, to) {
  const sum = (text) => [...text].reduce((total, byte) => total + byte.charCodeAt(0), 0);
  let excess = 0;
  cable.toDevice = (bytes, pass) => {
    const changed = bytes.replace(from, to);
    excess = sum(changed) - sum(bytes);
    pass(changed);
  };
  let last = "";
  cable.toHost = (bytes, pass) => {
    for (const byte of bytes) {
      pass(last === "\x06" ? String.fromCharCode((byte.charCodeAt(0) - excess) & 255) : byte);
      last = byte;
    }
  };
}

describe("following error, on a controller whose own limit is wider", () => {
  const tight = () => rehearsePmac({ extra: '[axis.X]\nfollowing_error = "2 um"' }, { emulated: pmacToml() });
  /** With the loop open and no feedforward, the error is the whole of a fine move. */
  const errorOf = (um) => `disable feedback\ndisable feedforward\nmove fine X${um}um F100um/s`;

  test.for([
    [1.9, undefined],
    [2.1, "following-error"],
  ])("%f µm between two polls", async ([um, code]) => {
    const there = errorOf(um).replace("100um/s", "1mm/s");
    expect(await codeOf(tight(), `${there}\nmove fine X0`)).toBe(code);
  });

  test.for([
    [1.9, undefined],
    [2.1, "following-error"],
  ])("%f µm, with the controller's limit switched off behind mprog's back", async ([um, code]) => {
    const rig = tight();
    rig.after("R", 0, () => (rig.devices.pmac.inside().I[3211] = 0));
    expect(await codeOf(rig, errorOf(um))).toBe(code);
  });

  test("a jam is stopped, and the controller gets its limit back", async () => {
    const rig = tight();
    const limit = await rig.ask("I3211");
    rig.plant.onTick(() => (rig.plant.command.coarseMm[0] = Math.min(0.05, rig.plant.command.coarseMm[0])));
    expect(await codeOf(rig, "G1 X0.085 F60")).toBe("following-error");
    expect(await rig.ask("I3211")).toEqual(limit);
  });
});

describe("a laser that has stopped counting", () => {
  test.for(["", "\nG4 P1", "\nsettle within=20nm for=5ms"])("is found after a move of 10 nm%j", async (rest) => {
    const rig = rehearsePmac({ extra: '[simulation]\nlaser_frozen_at = "0 s"' });
    expect(await codeOf(rig, `move fine X10nm F5um/s${rest}`)).toBe("laser-frozen");
  });

  test("is not suspected when the tool goes out and back between two polls", async () => {
    // The piezo's hysteresis leaves its voltage changed by more than a frozen laser is allowed to miss.
    const fast = 'fine = { acceleration = "2000 mm/s2", jerk = "2e6 mm/s3" }\nscrew.lost_motion = "0.01 um"';
    const rig = rehearsePmac({ extra: `[axis.X]\n${fast}` });
    // A slow host: polls are 0.15 s apart.
    rig.after("R", 0, () => (rig.cable.toHost = (bytes, pass) => rig.clock.after(0.15, () => pass(bytes))));
    const trip = (um) => `move fine X${um}um F5mm/s\nmove fine X0\nG4 P0.16`;
    expect(
      await codeOf(
        rig,
        Array(3)
          .fill(`${trip(14)}\n${trip(-14)}`)
          .join("\n"),
      ),
    ).toBeUndefined();
  });
});

describe("a piezo at its limit", () => {
  // Ixx69 is lowered to 3 V on the piezo, which is 0.6 µm.
  test.for([
    [0.1, undefined],
    [0.3, "piezo-saturated"],
  ])("for %f s", async ([seconds, code]) => {
    const rig = rehearsePmac();
    await rig.ask("I169=983");
    const text = `disable feedback\nmove fine X2um F1mm/s\nG4 P${seconds}\nmove fine X0\nG4 P0.2`;
    expect(await codeOf(rig, text)).toBe(code);
  });

  test("as the program ends is no pass", async () => {
    const rig = rehearsePmac();
    await rig.ask("I169=983");
    expect(await codeOf(rig, "disable feedback\nmove fine X2um F1mm/s")).toBe("piezo-saturated");
  });
});

test.for([
  ["a fault of the controller's", (rig) => rig.devices.pmac.refuseNext()],
  ["a fault of mprog's", (rig) => rig.devices.pmac.receive("\x0f")],
])("after %s the piezo stays as it is, and the next run closes the loop again", async ([, harm]) => {
  const rig = rehearsePmac();
  rig.after("R", 0.1, () => harm(rig));
  expect(await codeOf(rig, "G1 X0.5 F60")).toBeDefined();
  const [volts] = rig.plant.command.piezoVolts;
  await rig.wait(0.2);
  expect(rig.plant.command.piezoVolts[0]).toBe(volts);
  expect(rig.cable.sent).toMatch(/\rI3230=0 I3263=0\r[^]*\r#32K\r[^]*I3230=[1-9]/);
  expect(await codeOf(rig, "G1 X0.05 F60\nsettle within=20nm for=10ms timeout=1s")).toBeUndefined();
  expect(rig.plant.trueMm[0]).toBeCloseTo(0.05, 4);
});

test.for([
  [2, undefined],
  [3, "oscillation"],
  [4, "oscillation"],
  [20, "oscillation"],
])("a cascade with %d times its gain", async ([times, code]) => {
  const rig = rehearsePmac({}, { emulated: pmacToml().replace("cascade_gain = 0.01", "cascade_gain = 1") });
  // The output limit holds the swing to about ±270 nm, far below any other limit.
  await rig.ask(`I3230=${times * (await rig.ask("I3230"))} I3269=205`);
  expect(await codeOf(rig, "move fine X100nm F5um/s\nG4 P0.3")).toBe(code);
});

test.for([47, 310])("a stage that is shaken at %d Hz is not taken to oscillate", async (hertz) => {
  const rig = rehearsePmac();
  const volts = 1500 / hertz ** 1.4;
  rig.plant.onTick(
    () => (rig.plant.command.piezoVolts[0] += volts * Math.sin(2 * Math.PI * hertz * rig.plant.seconds)),
  );
  expect(await codeOf(rig, "G4 P0.1")).toBeUndefined();
  expect(rig.cable.sent).toContain("I3230=0");
});

describe("time", () => {
  const secondsOf = async (rig, text) => {
    const { rows } = await rig.run(`${text}\nM2`);
    return rows.findLast(({ line }) => line === 1).seconds - rows.find(({ line }) => line === 1).seconds;
  };

  test.for([
    ["G4 P1s", 0.1, 1],
    ["G1 X0.5 F60", 0.5, 1],
    ["G1 X1 F60", 2, 1],
  ])("`%s` at an override of %f takes %f s", async ([text, feedOverride, seconds]) => {
    const rig = rehearsePmac();
    rig.operator.feedOverride = feedOverride;
    expect(Math.abs((await secondsOf(rig, text)) - seconds - 0.07)).toBeLessThan(0.12);
  });

  test("a hold stops a dwell's clock, within 0.2 s", async () => {
    const rig = rehearsePmac();
    rig.after("R", 0.1, () => (rig.operator.holding = true));
    rig.after("R", 1.1, () => (rig.operator.holding = false));
    expect(await secondsOf(rig, "G4 P0.6")).toBeGreaterThan(1.4);
  });

  test("a hold on the way to zero holds", async () => {
    const rig = rehearsePmac();
    await rig.run("G0 X20\nM2");
    const heldMm = [];
    rig.after("#4J=3289907", 0.1, () => {
      rig.operator.holding = true;
      for (const seconds of [0.5, 0.8]) rig.clock.after(seconds, () => heldMm.push(rig.plant.trueMm[0]));
      rig.clock.after(0.8, () => (rig.operator.holding = false));
    });
    expect(await codeOf(rig, "G4 P0")).toBeUndefined();
    expect(heldMm[0]).toBeGreaterThan(5);
    expect(heldMm[1]).toBeCloseTo(heldMm[0], 2);
    expect(rig.plant.trueMm[0]).toBeCloseTo(0, 4);
  });

  test.for([
    [0.8, undefined],
    [1.4, "program-stalled"],
  ])("a program that something else holds for %f s", async ([seconds, code]) => {
    const rig = rehearsePmac();
    rig.after("R", 0.05, () => rig.devices.pmac.inside().systems[0].feedHold());
    if (!code) rig.after("R", 0.05 + seconds, () => rig.devices.pmac.inside().systems[0].run());
    else rig.after("R", 0.05 + seconds, () => (rig.devices.pmac.inside().systems[0].hold = "none"));
    expect(await codeOf(rig, "G1 X0.2 F60")).toBe(code);
  });
});

test.for([
  ["", undefined],
  ["enable edlen", "air-sensor"],
])("an air sensor that goes silent, with %j", async ([line, code]) => {
  const rig = rehearsePmac({ air: true });
  rig.after("R", 0, () => (rig.cables.air.toHost = () => {}));
  const found = await codeOf(rig, `${line}\nG4 P8`);
  expect(code ? [code, "link-timeout"] : [undefined]).toContain(found);
});

describe("while gathered data is fetched", () => {
  const PROGRAM = "G1 X0.4 F60\nexpect tracking X <= 1um";

  test("the operator is told how long it takes", async () => {
    const rig = rehearsePmac({ baud: 19_200, more: "gather_words = 1200" });
    const notes = [];
    rig.operator.note = (text) => notes.push([text, rig.clock.now()]);
    expect(await codeOf(rig, PROGRAM)).toBeUndefined();
    const [[text, from]] = notes;
    const seconds = Number(/^Fetching gathered data, for about (\d+) s/.exec(text)[1]);
    expect(Math.abs(seconds / (rig.clock.now() - from) - 1)).toBeLessThan(0.35);
  });

  test("the machine is still polled", async () => {
    const rig = rehearsePmac();
    let lostSeconds;
    rig.after("ENDGATHER", 0.3, () => ([rig.plant.beamBlocked, lostSeconds] = [true, rig.clock.now()]));
    expect(await codeOf(rig, PROGRAM)).toBe("laser-lost");
    expect(rig.clock.now() - lostSeconds).toBeLessThan(1);
  });

  test("no piece starts past the end, whatever the number of samples", async () => {
    for (let ms = 0; ms < 7; ms++) {
      const rig = rehearsePmac({ baud: 2400 * 4, more: 'gather_words = 100\ngather_period = "50 ms"' });
      expect(await codeOf(rig, `G4 P${100 + 30 * ms}ms\nexpect tracking X <= 1um`)).toBeUndefined();
    }
  });
});

describe("off-plan", () => {
  test.for([
    ["X0.100005:0", undefined],
    ["X0.10002:0", "off-plan"],
  ])("a move that ends at %s", async ([end, code]) => {
    const rig = rehearsePmac();
    tamper(rig, /X0\.1:0\b(?!\.)/, end);
    expect(await codeOf(rig, "G1 X0.1 F60")).toBe(code);
  });

  test.for([
    [0.5, undefined],
    [3, "off-plan"],
  ])("gathered data that shows a set point %f counts from the plan", async ([counts, code]) => {
    const rig = rehearsePmac();
    const system = rig.devices.pmac.inside().systems[0];
    const [laser] = system.motors;
    const follow = laser.follow.bind(laser);
    let ticksLeft = 0;
    laser.follow = (position) => follow(position + (ticksLeft-- > 0 ? counts : 0));
    rig.after("R", 0.02, () => (ticksLeft = 5));
    expect(await codeOf(rig, "G4 P50ms\nexpect tracking X <= 1um")).toBe(code);
  });

  test("a progress variable that something else writes", async () => {
    const rig = rehearsePmac();
    rig.after("R", 0.1, () => rig.plant.onTick(() => (rig.devices.pmac.inside().M[99] = 5000)));
    expect(await codeOf(rig, "G1 X1 F60")).toBe("off-plan");
  });
});

describe("before the first move", () => {
  // The fine range is 15 µm.
  test.for([
    [14, undefined],
    [16, "not-ready"],
  ])("a laser that reads %d µm with the screw at zero", async ([um, code]) => {
    const rig = rehearsePmac();
    rig.devices.pmac.inside().motors[31].rezero(-100 * um);
    expect(await codeOf(rig, "G4 P0")).toBe(code);
  });

  // The travel is 100 mm at 65 536 counts/mm, and starts 0.2 mm from the flag.
  test.for([
    ["I413=6566707", undefined],
    ["I413=6566706", "not-ready"],
    ["I414=13107", undefined],
    ["I414=13108", "not-ready"],
    ["I3208=26", undefined],
    ["I3208=27", "not-ready"],
    ["I169=24575", undefined],
    ["I169=24576", "not-ready"],
    ["I169=24475 I129=-100", undefined],
    ["I169=24475 I129=-101", "not-ready"],
    ["I415=65 I3215=99.2", undefined],
    ["I415=64.7 I3215=98.7", "not-ready"],
    ["I8=4", undefined],
    ["I8=5", "not-ready"],
  ])("a controller with %s", async ([command, code]) => {
    const rig = rehearsePmac();
    await rig.ask(command);
    expect(await codeOf(rig, "G4 P0")).toBe(code);
  });

  test.for([
    ["I51=1", {}, "I51"],
    ["", { more: "gather_words = 22001" }, "pmac.gather_words"],
  ])("only a run that gathers is refused for %j %j", async ([command, options, named]) => {
    const rig = rehearsePmac(options, { emulated: pmacToml() });
    await rig.ask(command);
    const { result } = await rig.run("G1 X0.01 F60\nexpect tracking X <= 1um\nM2");
    expect(result.fault).toMatchObject({ code: "not-ready", message: expect.stringContaining(named) });
    expect(rig.cable.sent).not.toMatch(MOVES);
    expect(await codeOf(rig, "G1 X0.01 F60")).toBeUndefined();
  });

  test("a controller that is no Turbo PMAC is the wrong device", async () => {
    const rig = rehearsePmac();
    tamper(rig, "TYPE VER", "VER VER");
    expect(await codeOf(rig, "G4 P0")).toBe("wrong-device");
  });

  test("a jog that does not end is a time-out", async () => {
    const rig = rehearsePmac();
    await rig.run("G0 X1\nM2");
    rig.after("#4P F", 0, () => (rig.devices.pmac.inside().I[422] = 0.1));
    expect(await codeOf(rig, "G4 P0")).toBe("device-timeout");
    expect(rig.devices.pmac.moving).toBe(false);
  });

  test("a number that no device could take is not sent", async () => {
    const rig = rehearsePmac();
    rig.operator.feedOverride = NaN;
    expect(await codeOf(rig, "G1 X1 F60")).toBe("invalid-command");
    expect(rig.cable.sent).not.toContain("NaN");
  });

  test.for([
    [0.8, undefined],
    [2, "path-too-sharp"],
  ])("a sharp bend in the map of a mirror, met at %d mm/s", async ([speed, code]) => {
    const map = { mirror: { Y: { atMm: [0, 0.2, 0.21, 3], errorMm: [0, 0, 0.0002, 0.0002] } } };
    const folder = folderWith({ "map.json": tableText({ kind: "errormap", map }, "a step in the mirror") });
    const rig = rehearsePmac({ axes: "XY" });
    const program = programFromText(`load errormap X "map.json"\nG1 X0.4 F${speed}mm/s\nM2`, `${folder}/a.mprog`);
    const job = await prepareJob(program, rig.machine);
    const errors = job.diagnostics.filter(({ severity }) => severity === "error");
    expect(errors).toMatchObject(code ? [{ code: "link-too-slow", line: 2 }] : []);
    expect((await rig.runPrepared({ ...job, diagnostics: [] })).result.fault?.code).toBe(code);
  });
});

describe("other users of the controller", () => {
  test("a fault holds no other coordinate system", async () => {
    const rig = rehearsePmac();
    const other = rig.devices.pmac.inside().systems[1];
    other.running = true;
    rig.after("R", 0.1, rig.devices.pmac.refuseNext);
    expect(await codeOf(rig, "G1 X1 F60")).toBe("device-refused");
    expect(other.hold).toBe("none");
  });

  test("gathering that a killed run has left on is ended", async () => {
    const rig = rehearsePmac();
    await rig.ask("I5049=1000 I5050=1 DEFINE GATHER 1000 GATHER");
    expect(await codeOf(rig, "G4 P0")).toBeUndefined();
  });

  test("another system's rotary buffer is found by the check", async () => {
    const rig = rehearsePmac();
    await rig.ask("&2 DEFINE ROT 100");
    expect(await rig.problems()).toEqual([expect.stringMatching(/rotary buffer.*DELETE ROT/)]);
  });

  test("the latched overrun of the real-time interrupt stops nothing", async () => {
    const rig = rehearsePmac();
    await rig.run("G4 P10ms\nM2");
    expect(await rig.ask("???")).toEqual([expect.stringMatching(/^4/)]);
    expect(await rig.problems()).toEqual([]);
  });
});

test("a commutated screw is phased by homing", async () => {
  const rig = rehearsePmac({ extra: '[axis.X]\nmin = "-1 mm"' });
  await rig.ask("#4K I401=1");
  expect(await rig.problems()).toEqual(["The PMAC has not phased the X screw (motor 4). Run `mprog home`."]);
  await rig.home();
  expect(await rig.problems()).toEqual([]);
});
