import { expect, test } from "vitest";
import { traitsOf } from "../../src/lang/ir.js";
import { irRecordSchema } from "../../src/lang/ir-schema.js";
import { CODES } from "../../src/lang/reference/codes.js";
import { DIRECTIVES } from "../../src/lang/reference/directives.js";
import { perform } from "../../src/runtime/handlers.js";
import { compile, recordsOf } from "./support/compile.js";

test.for([
  ["enable edlen", { op: "air", model: "edlen" }],
  ["ENABLE Edle\u0301n", { op: "air", model: "edlen" }],
  [
    "enable ciddor temperature=20.1°C pressure=101.2kPa humidity=45%",
    { op: "air", model: "ciddor", celsius: 20.1, pascals: 101200, humidityPercent: 45 },
  ],
  ["enable thermal cte=11.5ppm/K", { op: "thermal", expansionPerK: 11.5e-6 }],
  ['load hysteresis x "tables\\Pzt.csv"', { op: "load", table: "hysteresis", axes: ["X"], path: "tables/Pzt.csv" }],
  ["load learned “a;b (1).json” ; note", { op: "load", table: "learned", path: "a;b (1).json" }],
  [
    "set pid X kp=0.01 ki=800 kd=5e-7 kii=1e5",
    { op: "pid", axes: ["X"], loop: "fine", kp: 0.01, ki: 800, kd: 5e-7, kii: 1e5 },
  ],
  ["set pid Z Y coarse ki = [2 * #1]", { op: "pid", axes: ["Y", "Z"], loop: "coarse", ki: 6 }],
  ["enable lead zero=320Hz pole=2kHz", { op: "lead", zeroHz: 320, poleHz: 2000 }],
  ["enable notch XY frequency=1265 Hz", { op: "notch", axes: ["X", "Y"], frequencyHz: 1265 }],
  ["enable lowpass cutoff=#1kHz", { op: "lowpass", cutoffHz: 3000 }],
  ["enable leveling", { op: "enable", feature: "leveling" }],
  ["disable feedback X", { op: "disable", feature: "feedback", axes: ["X"] }],
  ["disable ciddor", { op: "disable", feature: "air" }],
  ["set mode sequential", { op: "mode", mode: "sequential" }],
  ["move fine X#1nm F5um/s", { op: "line", to: { x: 3e-6, y: 0, z: 0 }, feed: 0.3, mode: "fine" }],
  [
    "set limits velocity=60mm/min acceleration=1m/s² jerk=5mm/s^3",
    { op: "limits", velocityMmPerS: 1, accelerationMmPerS2: 1000, jerkMmPerS3: 5 },
  ],
  ["settle within=20nm for=20ms timeout=1s", { op: "settle", withinMm: 2e-5, forSeconds: 0.02, timeoutSeconds: 1 }],
  ["N5 settle X", { op: "settle", axes: ["X"], withinMm: 2e-5, forSeconds: 0.02, timeoutSeconds: 2.02 }],
  ['mark "Finish"', { op: "mark", name: "Finish" }],
  ["expect tracking X<=30nm", { op: "expect", metric: "tracking", axes: ["X"], limit: 3e-5 }],
  ["expect time ≤ 1min", { op: "expect", metric: "time", limit: 60 }],
  ["expect pitch <= 2urad", { op: "expect", metric: "pitch", limit: 2e-6 }],
  [
    "set cutting X ks=2GPa depth=50um feed=0.03mm/rev",
    { op: "cutting", axis: "X", specificForceMpa: 2000, depthMm: 0.05, feedMmPerRev: 0.03 },
  ],
])("%s", ([line, record]) => {
  expect(recordsOf(`#1=3 | ${line}`)).toEqual([{ ...record, sourceLine: 2 }]);
});

test("move leaves G1 and its feed in force, but not its mode", () => {
  expect(recordsOf("move coarse X1 F60 | X2")[1]).toEqual({
    op: "line",
    to: { x: 2, y: 0, z: 0 },
    feed: 60,
    sourceLine: 2,
  });
});

test("an asphere's vertex is work zero, and the program goes on from its end", () => {
  const [leadIn, cut, after] = recordsOf("G52 X1 Z2 | asphere radius=5mm from=0mm to=3mm feed=1mm/s | G91 G0 X1");
  expect(leadIn.to).toEqual({ x: 1, y: 0, z: 2 });
  expect(cut).toMatchObject({ vertex: leadIn.to, feed: 60 });
  expect([after.to.x, after.to.z]).toEqual([expect.closeTo(5, 12), expect.closeTo(3, 12)]);
});

test("the example of every directive gives valid IR", () => {
  // That one reads its file at once, and leaves no record of its own.
  for (const { example } of DIRECTIVES.filter(({ name }) => name !== "load form")) {
    const records = recordsOf(example);
    expect(records.length, example).toBeGreaterThan(0);
    for (const record of records) irRecordSchema.parse(record);
  }
});

test("disable replaces all that it undoes, and a restart runs it at the same point", () => {
  const { choices } = DIRECTIVES.find(({ name }) => name === "disable");
  for (const word of choices.filter((word) => word !== "form")) {
    const { example } = DIRECTIVES.find(({ name }) => name.endsWith(` ${word}`));
    const [on, off] = recordsOf(`${example} | disable ${word}`).map(traitsOf);
    expect(on.sets.length, word).toBeGreaterThan(0);
    expect(off.sets, word).toEqual(expect.arrayContaining(on.sets));
    expect(off.restart, word).toBe(on.restart);
  }
});

test("a record that has got past lint stops a machine that lacks what it needs", () => {
  const applied = [];
  const sequence = { follower: { lacks: ["filters"], apply: (record) => void applied.push(record) } };
  const [filter, gains] = recordsOf("enable lowpass cutoff=1kHz | set pid ki=10");
  expect(() => perform(filter, sequence)).toThrow("cannot honour it");
  perform(gains, sequence);
  expect(applied).toEqual([gains]);
});

test("the example of every code runs", () => {
  const nurbs = CODES.filter(({ name }) => name === "G5.2" || name === "G5.3");
  for (const code of CODES) {
    const { example } = code;
    const whole = nurbs.includes(code) ? nurbs.map((it) => it.example).join(" | X2 Y0 P1 | ") : example;
    expect(compile(`M70 | ${whole} | M2 | O100 | M99`).errors, example).toEqual([]);
  }
});
