import { expect, test } from "vitest";
import { programFromText } from "../../../src/lang/open.js";
import { lint } from "../../../src/lint/lint.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { AIR, benchFile } from "./support.js";

const RULES = ["rig-unsupported", "untimed-tracking", "feed-lowered"];

async function findings(source, { rig = undefined, ...options } = {}) {
  const { diagnostics } = await lint(programFromText(`${source}\nM2`), parseMachine(benchFile(options), "mprog.toml"), {
    rig,
  });
  return diagnostics.filter(({ code }) => RULES.includes(code));
}

test.for([
  ["set pid kp=0.01 ki=800 kd=5e-7", "run ki=800"],
  ["set pid kp=0.5", "run kp=0.5"],
  ["set pid X coarse kp=0.1", "tune a screw's loop"],
  ["enable lead zero=300Hz pole=2000Hz", "add a lead filter"],
  ["set limits acceleration=10mm/s2", "limit acceleration"],
  ['load nonlinearity X "a.json"', "periodic error"],
  ['load learned "a.json"', "learned feedforward"],
  ["enable edlen", "read the air"],
  ["enable thermal cte=11.5ppm/K", "the part's temperature"],
  ["M7", "mist"],
  ["G1 X1 F60\nexpect tracking <= 1um", "the move on line 1"],
])("the bench rig refuses %j, and the simulator does not", async ([source, message]) => {
  expect(await findings(source)).toMatchObject([{ severity: "error", message: expect.stringContaining(message) }]);
  expect(await findings(source, { rig: "sim" })).toEqual([]);
});

test.for([
  "set limits velocity=1mm/s",
  "enable edlen temperature=20C pressure=100kPa humidity=40%",
  "G1 X1 F60\nexpect contour <= 1um\nexpect position <= 20nm",
  'G1 X1 F60\nmark "a"\nG1 X1.002\nG1 X1.1 F0.5\nmove fine X1.11 F200um/s\nexpect tracking <= 1um',
])("it takes %j", async (source) => expect(await findings(source)).toEqual([]));

test("it takes live air once the machine file has a sensor", async () => {
  expect(await findings("enable edlen", { extra: AIR })).toEqual([]);
});

test("the gain that a hint offers passes, and falls as axes share the link", async () => {
  const offered = async (axes) => /ki=([\d.]+)/.exec((await findings("set pid ki=800", { axes }))[0].hint)[1];
  expect(await findings(`set pid ki=${await offered("X")}`)).toEqual([]);
  expect(Number(await offered("XYZ"))).toBeLessThan(Number(await offered("X")));
});

test("a fine feed that the rig lowers draws one warning", async () => {
  expect(await findings("move fine X1um F1mm/s\nmove fine X2um")).toMatchObject([
    { severity: "warning", line: 1, message: "The piezo makes this move at 200 µm/s, not 1 mm/s." },
  ]);
});
