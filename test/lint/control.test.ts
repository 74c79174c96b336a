import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CATALOG } from "../../src/lint/catalog.js";
import { Ignores } from "../../src/lint/ignores.js";
import { findings, lintText, machineFile } from "./support.js";

const safetyRules = [...CATALOG.values()].filter(({ safety }) => safety);

describe("comments", () => {
  test.for([
    "G4 P500 ; mprog ignore suspicious-dwell / G4 P600",
    "G4 P500 (mprog ignore suspicious-dwell) / G4 P600",
    "G4 P500 (MPROG IGNORE UNUSED-IGNORE, SUSPICIOUS-DWELL: the part must cool) / G4 P600",
    "G4 P500 ;mprog: ignore suspicious-dwell / G4 P600",
  ])("%s silences the first line alone", async (text) => {
    expect(await findings(`${text} / M2`)).toEqual(["2 suspicious-dwell"]);
  });

  test("ignore-next-line silences the line below, and only the rule that it names", async () => {
    const text = "; mprog ignore-next-line no-air-correction / G1 X40 F0.1 / M2";
    expect(await findings(text)).toEqual(["2 suspicious-feed"]);
  });

  test("ignore-file silences a flood, wherever it stands", async () => {
    const flood = "G4 P500 / ".repeat(30);
    expect(await findings(`; mprog ignore-file suspicious-dwell / ${flood}M2`)).toEqual([]);
    expect(await findings(`${flood}M2 / ; mprog ignore-file suspicious-dwell`)).toEqual([]);
  });

  test("they work on lines that never run", async () => {
    expect(await findings("M2 / G0 X1 ; mprog ignore unreachable-code")).toEqual([]);
    expect(await findings("o1 sub ; mprog ignore unused-subroutine / G0 X1 / o1 endsub / M2")).toEqual([]);
  });

  test("ignore-file does not reach into a subroutine's file, which has comments of its own", async () => {
    const text = "; mprog ignore-file suspicious-dwell / o<cool> call / M2";
    const sub = "o<cool> sub\nG4 P500\nG4 P600 ; mprog ignore suspicious-dwell\no<cool> endsub\n";
    expect(await lintText(text, { "cool.ngc": sub })).toMatchObject([
      { code: "unused-ignore" },
      { file: expect.stringMatching(/cool\.ngc$/), line: 2 },
    ]);
  });

  test("a misspelt rule is named, and silences nothing", async () => {
    expect(await lintText("G4 P500 ; mprog ignore suspicous-dwell / M2")).toMatchObject([
      { code: "invalid-ignore", hint: "Did you mean suspicious-dwell?" },
      { code: "suspicious-dwell" },
    ]);
  });

  test("a remark about mprog is only a remark", async () => {
    expect(await findings("; mprog runs this as it stands / M2")).toEqual([]);
  });

  test.for(safetyRules.filter(({ bad }) => !bad.startsWith("{")))(
    "none silences $name",
    async ({ name, bad, files }) => {
      const codes = (await lintText(`; mprog ignore-file ${name}\n${bad}`, files)).map(({ code }) => code);
      expect(codes).toEqual(expect.arrayContaining([name, "invalid-ignore"]));
    },
  );

  test("none silences an error in the language", async () => {
    expect(await lintText("G1 X1 ; mprog ignore missing-feed / M2")).toMatchObject([
      { code: "missing-feed", severity: "error" },
      { code: "invalid-ignore", message: expect.stringContaining("no comment silences") },
    ]);
  });

  test("no text at all breaks the reader or covers a safety error", () => {
    const word = fc.oneof(
      fc.constantFrom("ignore", "ignore-file", ",", ":", "__proto__", ...CATALOG.keys()),
      fc.string(),
    );
    const property = fc.property(fc.array(word), (words) => {
      const ignores = new Ignores(CATALOG);
      ignores.read(`ignore ${words.join(" ")}`, 1, "a");
      ignores.read(words.join(" "), 1, "a");
      return safetyRules.every(({ name }) => !ignores.covers(name, "a", 1));
    });
    fc.assert(property, { seed: 8, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
  });
});

describe("severities in the machine file", () => {
  const rules = (lines) => machineFile(`[lint.rules]\n${lines}`);

  test("turn rules off, up and down, the interpreter's warnings among them", async () => {
    const files = rules('no-air-correction = "off"\nsuspicious-dwell = "error"\nspeed-exceeded = "warning"');
    expect(await lintText("G1 X40 F200mm/s / G4 P500 / M2", files)).toMatchObject([
      { code: "speed-exceeded", severity: "warning" },
      { code: "suspicious-dwell", severity: "error" },
    ]);
  });

  test("a warning that was made an error can still be silenced on one line", async () => {
    const text = "G4 P500 ; mprog ignore suspicious-dwell / M2";
    expect(await findings(text, rules('suspicious-dwell = "error"'))).toEqual([]);
  });

  test.for([
    ['travel-exceeded = "warning"', /safety error/],
    ['fine-range-exceeded = "off"', /safety error/],
    ['missing-feed = "off"', /error in the language/],
    ['suspicous-dwell = "off"', /not a rule/],
    ['suspicious-dwell = "loud"', /off.*warning.*error/],
  ])("%s is refused, at its line", async ([line, reason]) => {
    await expect(lintText("M2", rules(line))).rejects.toMatchObject({
      diagnostics: [{ code: "invalid-machine-file", line: 2, message: expect.stringMatching(reason) }],
    });
  });

  test("an unknown tool is an error on anything but the simulator, whatever is set", async () => {
    const text = "T2 M6 ; mprog ignore unknown-tool / G43 ; mprog ignore unknown-tool / G0 Z1 / M2";
    const found = await lintText(text, rules('unknown-tool = "off"'), { rig: "module" });
    expect(found).toContainEqual(expect.objectContaining({ code: "unknown-tool", severity: "error" }));
  });
});
