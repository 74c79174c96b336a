import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { prepareJob, runJob } from "../../src/job.js";
import { isMotion } from "../../src/lang/ir.js";
import { programFromText } from "../../src/lang/open.js";
import { recordsOf } from "../../src/lang/program.js";
import { parseMachine } from "../../src/machine/parse.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { renderSummary } from "../../src/report/summary.js";
import { prepareRestart } from "../../src/restart-job.js";
import { safeApproach } from "../../src/runtime/approach.js";
import { fromLine } from "../../src/runtime/restart.js";
import { ROOT } from "../support/cli.js";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);

/** The job of a whole program, or of its restart. In the program, ` / ` separates lines. */
function jobOf(text, line = undefined, { machine = REFERENCE_MACHINE, ...options } = {}) {
  const program = programFromText(text.replaceAll(" / ", "\n"), join(ROOT, "programs/a.mprog"), options);
  return line ? prepareRestart(program, line, machine, "sim") : prepareJob(program, machine, "sim");
}

const recordsIn = (job) => [...recordsOf(job.program)];
const codesOf = (job) => job.diagnostics.map(({ code }) => code);

/** The result, with where the screws and the tool were last and the lowest that the tool has been. */
async function run(job) {
  const seen = { screwsMm: [], toolMm: [], lowestMm: 0 };
  const tick = ({ coarseMm, trueMm }) => {
    [seen.screwsMm, seen.toolMm] = [coarseMm, trueMm];
    seen.lowestMm = Math.min(seen.lowestMm, trueMm[2]);
  };
  return { ...(await runJob(job, { observers: [{ tick }] })), ...seen };
}

const apartUm = (a, b) => 1000 * Math.max(...[0, 1, 2].map((i) => Math.abs(a[i] - b[i])));

describe("diagnostics", () => {
  test.for([
    ["a missing M2", "G0 X1 / G0 X2"],
    ["a syntax error before the line", "G0 X[1 / G0 X2 / M2"],
    ["a syntax error after it", "G0 X1 / G0 X2 / G0 X[ / M2"],
    ["an abort before it", "(ABORT, no) / G0 X2 / M2"],
    ["a warning on a skipped move", "G1 X40 F600 / G1 X1 / M2"],
    ["an ignored warning of the language", "G0 X1 / G4 P500 ; mprog ignore suspicious-dwell / M2"],
    ["an ignored warning that the approach would draw", "G1 X40 F600 ; mprog ignore no-air-correction / G1 X1 / M2"],
    ["a path that leaves the travel before the line", "G0 X51 / G0 X1 / M2"],
  ])("with %s are those of the whole program", async ([, text]) => {
    expect((await jobOf(text, 2)).diagnostics).toEqual((await jobOf(text)).diagnostics);
  });

  test("leave out an error in motion that is skipped", async () => {
    expect(codesOf(await jobOf("G1 X1 F200mm/s / G0 X2 / M2", 2))).toEqual([]);
  });

  test.for([
    ["G0 X1 / o1 if [0] / G0 X2 / o1 endif / G0 X3 / M2", 3, /never gets there/, /below it is [45]/],
    ["G0 X1 / G91 / M2", 2, /does nothing from there on/, /earlier line/],
  ])("say why nothing runs in %s", async ([text, line, message, hint]) => {
    expect((await jobOf(text, line)).diagnostics).toMatchObject([
      { code: "invalid-restart", line, message: expect.stringMatching(message), hint: expect.stringMatching(hint) },
    ]);
  });
});

describe("the approach", () => {
  test("goes up, across and down, with the outputs on before it leaves", () => {
    const spindle = { op: "spindle", direction: "cw", rpm: 100, sourceLine: 1 };
    const options = { axes: REFERENCE_MACHINE.axes, clearanceMm: 2, feed: 30, sourceLine: 1, whenClear: [spindle] };
    const records = [...safeApproach({ x: 5, y: 5, z: -1 }, { x: 0, y: 0, z: 0 }, options)];
    const rests = records.flatMap((record, i) => (record.op === "dwell" ? records[i - 1].to : []));
    expect(rests).toEqual([
      { x: 5, y: 5, z: 2 },
      { x: 0, y: 0, z: 2 },
      { x: 0, y: 0, z: 0 },
    ]);
    expect(records.slice(0, records.indexOf(spindle)).at(-2).to).toEqual(rests[0]);
    expect(records.filter(({ to }) => to?.x === 0 && to.z < 2).every(({ feed }) => feed <= 30)).toBe(true);
  });

  test.for([
    ["a run of fine moves", "G0 X1 / move fine X1.01 F100um/s / G4 P10ms / move fine X0.99", [1, 0, 0]],
    ["a short way", "G1 X0.1 F0.1mm/s / move fine X0.1145 / G4 P0.3", [0.1, 0, 0]],
    [
      "an offset that the screw alone carried",
      "move fine X10um Z-8um F60 / move coarse X1 Z-0.2 / G4 P10ms",
      [0.99, 0, -0.192],
    ],
    ["an offset that was taken over", "move fine X10um F60 / G1 X1 / G4 P10ms", [1, 0, 0]],
  ])("gives the screws their share after %s", async ([, text, screwsMm]) => {
    const job = await jobOf(`${text} / M2`, text.split(" / ").length);
    const restart = await run(job);
    expect([codesOf(job), restart.fault]).toEqual([[], null]);
    // The screws' own errors, for which the piezos make up, are under 2 µm.
    expect(apartUm(restart.screwsMm, screwsMm)).toBeLessThan(2);
  });

  test("never takes the tool below its start to extend a piezo upward", async () => {
    const restart = await run(await jobOf("move fine Z10um F60 / move sequential Z-1 / G4 P10ms / M2", 3));
    expect(apartUm(restart.screwsMm, [0, 0, -1.01])).toBeLessThan(2);
    expect(restart.lowestMm).toBeGreaterThan(-1.0005);
  });

  test("goes down at the last feed of the screws, within the speed of Z", async () => {
    const machine = parseMachine('axis.Z.velocity = "2 mm/s"', "mprog.toml");
    const job = await jobOf("G1 Z-1 F60 / X1 F20mm/s / move fine X1.001 F1um/s / G4 P0.1 / M2", 4, { machine });
    expect(codesOf(job)).toEqual([]);
    expect(recordsIn(job).find(({ to }) => to?.z < 0).feed).toBe(120);
  });

  test("clears the top of an arc", async () => {
    const job = await jobOf("G18 G3 X2 I1 F60 / G2 X4 I1 / G4 P0.1 / M2", 3);
    expect(recordsIn(job).find(({ to }) => to?.x > 0).to.z).toBeCloseTo(1, 12);
  });
});

describe("the result", () => {
  const SECTIONS = `mark "a" / G1 X0.1 F60 / G1 X0.2 / expect tracking <= 1um / expect position <= 1um
    mark "b" / G1 X0.3 / expect tracking <= 1um / M2`;

  test("says that it is a restart, and which section is partial", async () => {
    const result = await run(await jobOf(SECTIONS, 3));
    expect(result.restart).toEqual({ line: 3, partialSections: ["a"] });
    expect(result.expectations.map(({ partial }) => partial)).toEqual([true, undefined, undefined]);
    const text = renderSummary(result, { file: "a.mprog", color: false });
    expect(text).toMatch(/line 4 .* a \(partial\)\n[^]*restart from line 3.* Section "a" is partial/);
  });

  test.for([2, 6, 7])("has no partial section from line %i, before which a section has not moved", async (line) => {
    const { restart, expectations } = await run(await jobOf(SECTIONS, line));
    expect(restart).toEqual({ line, partialSections: [] });
    expect(expectations.some(({ partial }) => partial)).toBe(false);
  });

  test.for([
    [SECTIONS, 4, 4],
    ["asphere radius=50mm from=0.1mm to=0mm feed=1mm/s / G0 Z0.1 / expect form <= 1um / M2", 2, 3],
  ])("leaves an expect unjudged if all that it looks back on was skipped", async ([text, line, skipped]) => {
    const { ok, unjudged } = await run(await jobOf(text, line));
    expect([ok, unjudged]).toMatchObject([true, [{ line: skipped, reason: "before-restart" }]]);
  });

  test("of a whole run has no word of a restart", async () => {
    expect(JSON.stringify(await run(await jobOf(SECTIONS)))).not.toMatch(/restart|partial/);
  });
});

test("block delete holds for the skipped part", async () => {
  const text = "G91 G0 X1\n/G0 X1\nG0 X1\nM2";
  const ends = [false, true].map(
    async (blockDelete) => recordsIn(await jobOf(text, 3, { blockDelete })).findLast(isMotion).to.x,
  );
  expect(await Promise.all(ends)).toEqual([3, 2]);
});

/** Each piece starts and ends in G91, and is a function of its place, for the labels. */
const PIECES = [
  () => "G1 X0.2 Y-0.2 F60",
  () => "G1 Z-0.2 F60",
  () => "G0 Z0.5\nG1 Z-0.2 F60",
  () => "move fine X7um Z-6um F0.2mm/s\nG4 P10ms\nmove fine Z-3um\nmove coarse Y0.1 F60",
  () => "move fine Y9um F0.2mm/s\nG4 P10ms\nmove fine Y-18um\nG1 Y0.3 F60",
  () => "set mode fine\nG2 I3um F0.2mm/s\nset mode sequential\nG1 Y0.1 F60\nset mode coupled",
  (n) => `#${n} = 0\no${n} while [#${n} LT 2]\nG1 X-0.2 F60\n#${n} = [#${n} + 1]\no${n} endwhile`,
  (n) => `o${n} sub\nG1 Y#1 F60\nM8\no${n} endsub\no${n} call [0.2]\nM9\no${n} call [-0.3]`,
  (n) =>
    `G41.1 D0.1\nG1 X0.3 F60\no${n} repeat [2]\nG1 X0.3 Y0.3\nM7\nG1 X0.3 Y-0.3\n#9 = 1\no${n} endrepeat\nG40\nG1 X0.3 Y-0.3`,
  (n) => `set pid X kp=0.01 ki=${700 + n} kd=5e-7\nS${100 * n} M3`,
  (n) => `T${n} M6\nM4 S50`,
  () => 'load hysteresis X "tables/pzt-x.csv"\nenable notch Y frequency=1265Hz',
  () => "disable hysteresis\ndisable feedforward Y\nenable ciddor",
  (n) => `enable feedforward\nset limits velocity=${5 + n}mm/s\nG64 P${n}0nm`,
  (n) => `mark "part ${n}"\nG1 X0.2 F60\nexpect tracking <= 20um`,
  () => "G1 X5nm F60 ; mprog ignore step-below-resolution\nG1 Y5nm\n(MSG, hello)\nM1",
];
const programs = fc
  .tuple(
    fc.uniqueArray(fc.integer({ min: 0, max: PIECES.length - 1 }), { minLength: 4, maxLength: 6 }),
    fc.constantFrom("set mode coupled\n", "move fine X-5um F0.2mm/s\n"),
    fc.constantFrom("\nM2", ""),
  )
  .map(([pieces, last, end]) => {
    const body = pieces.map((piece, i) => PIECES[piece](i + 1)).join("\n");
    return `enable edlen\nG91\n${body}\n${last}settle within=50nm\n(MSG, done)${end}`;
  });

/** What is in force after these records: the last word on each subject. */
function stateAfter(records) {
  const state = { at: { x: 0, y: 0, z: 0 } };
  for (const { sourceLine, ...record } of records) {
    if (isMotion(record)) state.at = record.to;
    else if (!["dwell", "settle", "expect", "pause", "message", "mark"].includes(record.op))
      state[`${record.feature ?? record.table ?? record.op} ${record.axes}`] = [sourceLine, record];
  }
  return state;
}

/** Each line's number and text. M2 may have nothing left to switch off. */
const linesOf = (text) => text.split("\n").flatMap((source, i) => (source === "M2" ? [] : [[i + 1, source]]));

test(
  "a restart at any line has the whole program's state at that line, and its records from there",
  { timeout: 0 },
  () => {
    const compiled = (text) => [...recordsOf(programFromText(text))];
    const unplaced = (records) =>
      records.flatMap((record) =>
        record.text === "here" || record.op === "expect" ? [] : { ...record, sourceLine: 0 },
      );
    const property = fc.property(programs, (text) => {
      const end = stateAfter(compiled(text));
      for (const [line, source] of linesOf(text)) {
        const records = [...recordsOf(fromLine(programFromText(text), line, REFERENCE_MACHINE))];
        expect(stateAfter(records), `from line ${line}`).toEqual(end);
        if (/^o\d/.test(source)) continue;
        // A message put before the line shows where a whole run first gets there.
        const marked = compiled(
          text
            .split("\n")
            .toSpliced(line - 1, 0, "(MSG, here)")
            .join("\n"),
        );
        const here = marked.findIndex((record) => record.text === "here");
        const start = records.findIndex(({ op }) => op === "mark") + 1;
        expect(stateAfter(records.slice(0, start)), `from line ${line}`).toEqual(stateAfter(marked.slice(0, here)));
        expect(unplaced(records.slice(start)), `from line ${line}`).toEqual(unplaced(marked.slice(here)));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 12 * SCALE });
  },
);

test(
  "a restart at any line has the whole run's warnings, and ends with the tool and the screws where that does",
  { timeout: 0 },
  async () => {
    const property = fc.asyncProperty(programs, async (text) => {
      const wholeJob = await jobOf(text);
      const whole = await run(wholeJob);
      expect(whole.ok).toBe(true);
      for (const [line] of linesOf(text)) {
        const job = await jobOf(text, line);
        expect(job.diagnostics).toEqual(wholeJob.diagnostics);
        const restart = await run(job);
        expect(restart.ok, `from line ${line}`).toBe(true);
        expect(apartUm(restart.toolMm, whole.toolMm), `from line ${line}`).toBeLessThan(0.1);
        expect(apartUm(restart.screwsMm, whole.screwsMm), `from line ${line}`).toBeLessThan(2.5);
      }
    });
    await fc.assert(property, { seed: 2, numRuns: SCALE, endOnFailure: true });
  },
);
