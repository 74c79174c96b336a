import { describe, expect, test } from "vitest";
import { runJob } from "../../../src/job.js";
import { recordsOf } from "../../../src/lang/program.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { holdIn, jobOf, levelsOf, runOnModule } from "./support.js";

const X_ONLY = 'axes = ["X"]\n';
const NAMED = `${X_ONLY}[outputs.names]\nbeam = { digital = 0, laser = true }\nbrake = { digital = 1, safe = 1 }`;
const LASER = `${X_ONLY}outputs.spindle_is_laser = true`;

describe("M62 to M68", () => {
  test.for([
    ["M62", "missing-word"],
    ["M62 P-1", "invalid-value"],
    ["M62 P1.5", "invalid-value"],
    ["M62 P1mm", "wrong-unit"],
    ["M62 P1 M63", "conflicting-words"],
    ["M62 P0 E0", "unused-word"],
    ["M67 Q1", "missing-word"],
    ["M67 E0", "missing-word"],
    ["M68 E0 Q1mm", "wrong-unit"],
    ["M68 E4 Q1", "missing-output"],
    ["M66 P0", "unsupported-feature"],
    ["G41.1 D1 / M64 P0", "wrong-mode"],
    ["G1 X1 F60 / M62 P0 / X1", "output-without-move"],
  ])("%j draws %s", async ([text, code]) => {
    expect((await jobOf(text)).diagnostics.map((found) => found.code)).toContain(code);
  });

  test("synchronised ones act where their move starts, and others at once", async () => {
    const text =
      "enable edlen / M62 P0 / M68E0Q-2 / G4 P0.05 / G1 X0.1 F2mm/s / M63 P0 / X0.2 M67 E0 Q1.5 / M64 P1 / G4 P0.01";
    const run = await runOnModule(text, { toml: X_ONLY });
    expect(levelsOf(run)).toBe("a0=-2 d0=1 d0=0 a0=1.5 d1=1 a0=0 d1=0");
    expect(run.events.map(({ mm }) => Math.round(1e4 * mm[0]) + 0)).toEqual([0, 0, 1000, 1000, 2000, 2000, 2000]);
    expect(run.events[0].seconds).toBe(0);
    expect(run.events[1].seconds).toBeCloseTo(0.05, 9);
  });

  test.for(["G64", "G61", "G64 P5um"])(
    "under %s, synchronised ones leave every sample of the plan as it is",
    async (mode) => {
      const moves = ["G1 X0.1 F600", "X0.2", "Y0.1", "G3 X0.1 Y0.2 I-0.1", "G1 X0.3", "G0 X0"];
      async function plan(between) {
        const { program, machine } = await jobOf([mode, ...moves].join(between));
        const [planner, samples] = [new Planner(recordsOf(program), machine), []];
        for (let step; (step = planner.next()) !== "end";) if (step === "tick") samples.push(...planner.positionMm);
        return samples.join();
      }
      expect(await plan(" / M62 P0 / M67 E0 Q1 / ")).toBe(await plan(" / "));
    },
  );

  test.for([
    ["G1 X1 F60 / M64 P2", "", /a.mprog:2: The rig has no digital output 2: it has 2/],
    ["G1 X1 F60", "outputs.names.power.analog = 1", /names power. The rig has no analogue output 1/],
  ])("a module that lacks an output of %j %j is refused before motion", async ([text, toml, message]) => {
    let periods = 0;
    await expect(runOnModule(text, { toml, each: () => void periods++ })).rejects.toThrow(message);
    expect(periods).toBe(0);
  });
});

describe("safe states", () => {
  const CUT = "M65 P1 / M62 P0 / G1 X1 F10mm/s";

  test("every output with a name takes its own at the end, driven or not", async () => {
    expect(levelsOf(await runOnModule("G4 P0.001", { toml: NAMED }))).toBe("d0=0 d1=1");
    expect(levelsOf(await runOnModule(CUT, { toml: NAMED }))).toBe("d1=0 d0=1 d0=0 d1=1");
  });

  test.for([
    ["a stop", "", (seconds, operator) => void (operator.stopping = seconds > 0.08)],
    ["a fault", '\n[simulation]\nbeam_lost_at = "80 ms"', undefined],
  ])("%s brings them before the tool has slowed down, and ends the pulses", async ([, toml, each]) => {
    const run = await runOnModule(CUT, { toml: NAMED + toml, each });
    expect(levelsOf(run)).toBe("d1=0 d0=1 d0=0 d1=1");
    expect(run.events[3].seconds).toBeLessThan(0.095);
    expect(run.atMm[0] - run.events[3].mm[0]).toBeGreaterThan(0.1);
    const pulsed = await runOnModule("enable pulses output=0 every=0.1mm width=9ms / G1 X1 F10mm/s", {
      toml: X_ONLY + toml,
      each,
    });
    expect(pulsed.events.at(-1).value).toBe(0);
    expect(pulsed.events.at(-1).seconds).toBeLessThan(0.095);
  });

  test.for([
    [1, "d1=0 d0=1 d0=0 d1=1", /glitch$/],
    [Infinity, "d1=0 d0=1", /glitch The outputs may not be in their safe states/],
  ])("a rig that fails %d times is still asked for them", async ([times, levels, message]) => {
    let failures = 0;
    function each(seconds) {
      if (seconds > 0.01 && failures++ < times) throw new Error("glitch");
    }
    const run = await runOnModule(CUT, { toml: NAMED, each });
    expect([levelsOf(run), run.result.fault.message]).toEqual([levels, expect.stringMatching(message)]);
  });

  test.for([
    ["names.a = { digital = 0, analog = 0 }", /either digital or analog/],
    ["names.a = { digital = 0, safe = 2 }", /0 or 1/],
    ["names.a.digital = 0\nnames.b.digital = 0", /same output/],
    ["digital = 2\nnames.a.digital = 2", /digital = 2/],
    ['names."Big one".digital = 0', /could not refer to/],
  ])("the machine file cannot say %j", ([toml, message]) => {
    expect(() => parseMachine(`[outputs]\n${toml}`, "mprog.toml")).toThrow(message);
  });
});

describe("a laser", () => {
  const expectDarkInHold = (dark, lit) => {
    expect(dark.seconds).toBeLessThan(0.12);
    expect(lit.seconds).toBeGreaterThan(0.2);
    expect(Math.abs(lit.mm[0] - dark.mm[0])).toBeLessThan(1e-4);
  };

  test("on an output is dark in a hold, and lit again where it went dark", async () => {
    const run = await runOnModule("M65 P1 / M62 P0 / G1 X0.2 F60", { toml: NAMED, each: holdIn(0.05, 0.2) });
    expect(levelsOf(run)).toBe("d1=0 d0=1 d0=0 d0=1 d0=0 d1=1");
    expectDarkInHold(run.events[2], run.events[3]);
  });

  test("on the spindle is too, and a spindle that is none keeps turning", async () => {
    const run = (toml) => runOnModule("M3 S100 / G1 X0.2 F60", { toml, each: holdIn(0.05, 0.2) });
    const { words } = await run(LASER);
    expect(words.map(({ direction, rpm }) => direction + rpm)).toEqual(["cw100", "off100", "cw100", "off100"]);
    expectDarkInHold(words[1], words[2]);
    expect((await run(X_ONLY)).words.length).toBe(2);
  });

  test.for([
    ["a stop", "", (seconds, operator) => void (operator.stopping = seconds > 0.08)],
    ["a fault", '\n[simulation]\nbeam_lost_at = "80 ms"', undefined],
  ])("on the spindle goes dark as %s begins, and a spindle that is none at rest", async ([, toml, each]) => {
    async function mmAfterOff(machine) {
      const { words, atMm } = await runOnModule("M3 S100 / G1 X1 F10mm/s", { toml: machine + toml, each });
      return atMm[0] - words.find(({ direction }) => direction === "off").mm[0];
    }
    expect(await mmAfterOff(LASER)).toBeGreaterThan(0.1);
    expect(await mmAfterOff(X_ONLY)).toBe(0);
  });

  test("is dark in a pause, and stays so if the program then puts it out", async () => {
    const each = (seconds, operator) => void (operator.holding &&= seconds < 0.02);
    const run = await runOnModule("M64 P0 / G4 P0.01 / M0 / M65 P0 / G1 X0.01 F60", { toml: NAMED, each });
    expect(levelsOf(run)).toBe("d0=1 d0=0 d1=1");
    expect(run.events[1].seconds).toBeCloseTo(0.01, 3);
  });

  test("and the other outputs come on after a restart's approach, not in it", async () => {
    const text = "M3 S5 / M62 P0 / G1 X0.1 F60 / M67 E0 Q2 / G4 P0.01 / X0.12";
    const run = await runOnModule(text, { toml: LASER, line: 5 });
    expect(levelsOf(run)).toBe("d0=1 a0=2 d0=0 a0=0");
    for (const { mm } of [run.words[0], run.events[0]]) expect(mm[0]).toBeCloseTo(0.1, 3);
    expect(run.events[1].seconds - run.events[0].seconds).toBeCloseTo(0.01, 6);
  });
});

describe("an S word that changes nothing", () => {
  const secondsOf = async (text) => (await runJob(await jobOf(text, X_ONLY))).seconds;

  test("stops nothing, and one that changes the speed does", async () => {
    expect(await secondsOf("M3 S10 / G1 X1 F600 / X2 S10")).toBeCloseTo(0.342, 3);
    expect(await secondsOf("M3 S10 / G1 X1 F600 / X2 S11")).toBeGreaterThan(0.4);
  });

  test("keeps its stop under a table that was learned with it", async () => {
    const run = async (text) => runJob(await jobOf(`${text} / expect tracking X <= 1um`));
    const learned = await run('load learned "learned-with-a-stop.json" / M3 S10 / G1 X0.02 F600 / X0.04 S10');
    const plain = await run("M3 S10 / G1 X0.02 F600 / X0.04 S11");
    expect(learned.seconds).toBe(plain.seconds);
    expect(learned.expectations[0].value).toBeLessThan(plain.expectations[0].value / 2);
  });
});
