// How a run on a rig module ends when things go wrong, and when more goes wrong while it stops.
import { describe, expect, test } from "vitest";
import { runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { Fault } from "../../src/runtime/fault.js";
import { BUG, fail } from "../drivers/support/faults.js";
import { CYCLE_SECONDS, RIGS } from "../drivers/support/rigs.js";
import { simulate } from "../support/simulate.js";
import { openStage } from "../support/stage.js";

const CUT = "G1 X20 F10mm/s";
const past = (mm) => (trueMm) => trueMm[0] > mm;
const interrupt = (rig) => (rig.operator.stopping = true);
const blockBeam = (rig) => (rig.beamBlocked = true);
const unplug = (rig) => (rig.misread = () => fail("USB gone"));

/** The first trouble comes at 0.5 mm, and the second 10 ms later. */
async function runWith(text, first = () => {}, second = () => {}, refuses = () => false) {
  const [rig, words] = [RIGS.module("X"), []];
  rig.switched = (word) => {
    words.push(word.op === "tool" ? "tool" : (word.direction ?? (word.mist || word.flood ? "wet" : "dry")));
    if (refuses(words.at(-1), words)) fail("relay stuck");
  };
  rig.when(past(0.5), () => {
    rig.troubleCycle = rig.truth.length;
    first(rig);
    rig.after(0.01, () => second(rig));
  });
  return { rig, words, ...(await rig.run(programFromText(`${text}\nM2`))) };
}

describe("outputs", () => {
  test.for([
    ["M4 S100", ["ccw", "off"]],
    ["M7", ["wet", "dry"]],
    ["M3 S100 M8\nM5 M9", ["cw", "wet", "off", "dry"]],
    ["T0 M6", ["tool"]],
    ["M0", []],
  ])("after %j, a stop switches off only what is still on", async ([text, words]) => {
    expect((await runWith(`${text}\n${CUT}`, interrupt)).words).toEqual(words);
  });

  test.for([
    ["on", "cw", ["cw", "off"]],
    ["off", "off", ["cw", "off", "off"]],
  ])("a spindle that fails to switch %s is then switched off", async ([, refused, words]) => {
    const once = (word, all) => word === refused && all.indexOf(word) === all.length - 1;
    const run = await runWith("M3 S100\nM5", undefined, undefined, once);
    expect([run.words, run.result.fault.message]).toEqual([words, "The rig's output() failed: relay stuck"]);
  });

  test("that stay on after a fault are each named, after the fault itself", async () => {
    const { result } = await runWith(`M3 S100 M8\n${CUT}`, blockBeam, undefined, (word) => /off|dry/.test(word));
    expect(result.fault).toMatchObject({
      code: "laser-lost",
      message:
        "The X laser has lost its beam. The spindle may still be on. The rig's output() failed: relay stuck " +
        "The coolant may still be on.",
    });
  });
});

describe("a stop", () => {
  test.for([
    ["an interrupt", interrupt],
    ["a fault", blockBeam],
  ])("after %s leaves the drives 20 ms to come to rest", async ([, trouble]) => {
    const { rows } = await runWith(CUT, trouble);
    const resting = rows.filter(({ referenceMm }) => referenceMm[0] === rows.at(-1).referenceMm[0]);
    expect(resting.length * CYCLE_SECONDS).toBeCloseTo(0.02, 2.5);
  });

  test.for([
    ["its end", "G1 X0.51 F10mm/s"],
    ["an output", "G1 X0.51 F10mm/s\nM8\nG1 X5"],
    ["a mark", 'G1 X0.51 F10mm/s\nmark "a"\nG1 X5'],
  ])("that runs into %s of the program goes no further", async ([, text]) => {
    const { rig, words, status } = await runWith(text, blockBeam);
    expect([status, words]).toEqual([3, []]);
    expect(rig.truth.at(-1)[0]).toBeLessThan(1.5);
    expect((rig.truth.length - rig.troubleCycle) * CYCLE_SECONDS).toBeLessThan(0.2);
  });

  test("that ends on a later line leaves the fault on its own", async () => {
    const { result } = await runWith("G1 X0.55 F10mm/s\nG1 X5", blockBeam);
    expect(result).toMatchObject({ fault: { line: 1 }, lastLine: 2 });
  });

  test("at rest, after any fault but an oscillation, takes no time and leaves the piezo as it was", async () => {
    const { rig } = await runWith("G1 X0.51 F2mm/s\nG4 P1", (it) => it.after(0.2, () => blockBeam(it)));
    expect(rig.truth.length - rig.troubleCycle).toBe(0.2 / CYCLE_SECONDS);
  });

  test("is not undone by an operator who does not hold", async () => {
    const { rig } = await runWith(CUT, blockBeam, interrupt);
    expect(rig.truth.at(-1)[0]).toBeLessThan(1.5);
    expect(rig.screwMm.at(-1)).toBeCloseTo(rig.screwMm.at(-50), 4);
  });

  test("after an interrupt is still supervised, and goes on to rest after a fault", async () => {
    const { rig, result } = await runWith(CUT, interrupt, blockBeam);
    expect(result.fault).toMatchObject({ code: "laser-lost", line: 1, message: "The X laser has lost its beam." });
    expect(rig.screwMm.at(-1)).toBeCloseTo(rig.screwMm.at(-50), 4);
  });

  test("asks nothing more of a rig that has failed", async () => {
    const { rig, result } = await runWith(CUT, unplug);
    expect([result.fault.code, rig.truth.length]).toEqual(["rig-failed", rig.troubleCycle]);
  });

  test("in which the rig fails ends there, and tells of both faults", async () => {
    const { rig, result } = await runWith(CUT, blockBeam, unplug);
    expect(result.fault).toMatchObject({ code: "laser-lost", message: expect.stringMatching(/beam\. .*USB gone$/) });
    expect(rig.truth.length - rig.troubleCycle).toBe(50);
  });

  test("after something was thrown that is no error passes that on as one", async () => {
    const rig = RIGS.module("X");
    function tick() {
      if (rig.truth.length > 500) throw "a string";
    }
    await expect(rig.run(programFromText(`${CUT}\nM2`), [{ tick }])).rejects.toEqual(new Error("a string"));
  });

  test("after an oscillation takes back the piezo's last swing, and waits 50 ms for the ringing to fade", async () => {
    const seen = [];
    const each = ({ trueMm, piezoVolts }) => seen.push([trueMm[0], piezoVolts[0]]);
    const openRig = (setup) => openStage({ gain: -1 }, setup);
    const { fault } = await simulate("G4 P1\nM2", { toml: 'axes = ["X"]', openRig, each });
    const held = seen.filter(([, volts]) => volts === seen.at(-1)[1]);
    expect([fault.code, held.length * CYCLE_SECONDS]).toEqual(["oscillation", expect.closeTo(0.05, 2.5)]);
    expect(Math.abs(seen.at(-1)[0])).toBeLessThan(Math.max(...seen.map(([mm]) => Math.abs(mm))) / 3);
  });
});

test("an attachment works on through an interrupt's stop, and is halted after an error", async () => {
  const halts = async (trouble) => {
    const [rig, calls] = [RIGS.module("X"), []];
    const idle = { busy: false, apply() {}, observe() {}, prepare() {} };
    const attach = () => [idle, { ...idle, halt: () => calls.push("halt") }];
    const openRig = (setup) => openStage({}, setup);
    const tick = ({ seconds }) => void (seconds > 0.01 && trouble(rig));
    const job = await rig.prepare(programFromText("G4 P1\nM2"));
    const ended = await runJob(job, { openRig, attach, operator: rig.operator, observers: [{ tick }] }).catch(
      (it) => it,
    );
    return [ended.interrupted ?? ended.message, calls];
  };
  expect([await halts(interrupt), await halts(() => fail("a bug"))]).toEqual([
    [true, []],
    ["a bug", ["halt"]],
  ]);
});

describe("when no command can be made any more", () => {
  /** The screws' set points from the first of the braking on. */
  async function brakedAt(seconds, text, extra = "", error = BUG) {
    const rig = RIGS.module("XY", { extra });
    const [sentMm, calls] = [[], []];
    const exchange = ({ coarseMm }, { laserMm, encoderMm }) => {
      for (const readings of [laserMm, encoderMm]) readings.set(coarseMm);
      sentMm.push([...coarseMm]);
    };
    const prepare = () => {
      if (sentMm.length * CYCLE_SECONDS >= seconds) throw error;
    };
    const attach = () => [{ busy: false, apply() {}, observe() {}, prepare, halt: () => calls.push("halt") }];
    const job = await rig.prepare(programFromText(`set mode coarse\n${text}\nM2`));
    const ended = await runJob(job, { openRig: () => ({ exchange }), attach }).catch((it) => it);
    expect((ended.fault ?? ended).message).toBe(error.message);
    expect(calls).toEqual(["halt"]);
    return sentMm.slice(Math.round(seconds / CYCLE_SECONDS));
  }

  test.for([1, -1])(
    "the screws brake toward %d along a straight line, as the faster one's limit allows",
    async (sign) => {
      const sentMm = await brakedAt(0.2, `G1 X${3 * sign} Y${4 * sign} F10mm/s`);
      const [x, y] = sentMm.at(-1).map((mm, i) => sign * (mm - sentMm[0][i]));
      // From 8 mm/s at 1000 mm/s²: 8 ms and 32 µm, less the travel of the first cycle and a half.
      expect(sentMm.length * CYCLE_SECONDS).toBeCloseTo(0.008, 3.2);
      expect([x, y]).toEqual([expect.closeTo(0.75 * 0.0296, 3.2), expect.closeTo(0.0296, 3.2)]);
    },
  );

  test("also if a fault is the cause", async () => {
    const sentMm = await brakedAt(0.2, "G1 X5 F10mm/s", "", new Fault("planning-failed", "No plan."));
    expect(sentMm.length * CYCLE_SECONDS).toBeCloseTo(0.01, 3.2);
  });

  test("and never past the end of their travel", async () => {
    // A feed may slow down harder here than the brake does.
    const extra = '[axis]\nmax = "1 mm"\nrapid.acceleration = "20 mm/s2"';
    expect(Math.max(...(await brakedAt(0.1, "G1 X1 F10mm/s", extra)).map(([x]) => x))).toBe(1);
  });
});
