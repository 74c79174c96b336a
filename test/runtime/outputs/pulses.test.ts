import { expect, test } from "vitest";
import { runJob } from "../../../src/job.js";
import { holdIn, jobOf, runOnModule } from "./support.js";

const AIR = "enable edlen";
const apartNm = (a, b) => 1e6 * Math.hypot(...b.map((mm, i) => a[i] - mm));
const alternates = (events) => events.every(({ value }, i) => value === 1 - (i % 2)) && events.length % 2 === 0;

test("pulses every 7 um on a circle of 0.5 mm at 4 mm/s each lie within 45 nm of their place", async () => {
  const run = await runOnModule(`${AIR} / enable pulses output=1 every=7um width=20us / G3 X0 Y0 I-0.5 J0 F4mm/s`);
  expect(run.rises.length).toBe(Math.floor(Math.PI / 0.007) + 1);
  const missesNm = run.rises.map(({ mm }, n) =>
    apartNm(mm, [0.5 * Math.cos(0.014 * n) - 0.5, 0.5 * Math.sin(0.014 * n)]),
  );
  expect(Math.max(...missesNm)).toBeLessThan(45);
  expect(alternates(run.events)).toBe(true);
  for (let i = 0; i < run.events.length; i += 2)
    expect(run.events[i + 1].seconds - run.events[i].seconds).toBeCloseTo(20e-6, 11);
  expect(run.windows.map(({ point }) => point)).toEqual(run.rises.map((_, n) => n));
});

const SQUARE =
  "G64 P2um / enable pulses output=0 every=1um width=100us / G1 X0.1 F5mm/s / Y0.1 / X0 / Y0 / disable pulses / X-0.01";

test.for([
  ["a blend", undefined],
  ["a hold", holdIn(0.03, 0.15)],
  ["an override that would make them touch", (_, operator) => void (operator.feedOverride = 2.5)],
  [
    "an override that keeps changing",
    (seconds, operator) => void (operator.feedOverride = Math.floor(seconds * 50) % 3),
  ],
])("%s loses and doubles none", async ([, each]) => {
  const run = await runOnModule(SQUARE, { each });
  expect([run.result.ok, run.rises.length, run.windows.length, alternates(run.events)]).toEqual([true, 401, 401, true]);
});

test.for([
  ["max_rate", 'outputs.max_rate = "300 Hz"', "20us", 1 / 300],
  ["their width", 'outputs.min_width = "0.5 ms"', "3ms", 0.0035],
  ["nothing", "", "20us", 0.0025],
])("an override of 200 per cent is capped by %s, for as long as they are on", async ([, toml, width, seconds]) => {
  const text = `enable pulses output=0 every=5um width=${width} / G1 X0.2 F60 / disable pulses / Y0.3`;
  const each = (_, operator) => void (operator.feedOverride = 2);
  const { rises, result } = await runOnModule(text, { toml, each });
  expect(Math.min(...rises.slice(1).map((rise, k) => rise.seconds - rises[k].seconds))).toBeCloseTo(seconds, 7);
  // The last move would take 0.3 s and more at its own feed.
  expect(result.seconds - rises.at(-1).seconds).toBeLessThan(0.25);
});

test("they are switched at speed, and one train hands over to the next with one pulse", async () => {
  const pulses = (um) => `enable pulses output=0 every=${um}um width=20us`;
  const run = await runOnModule(
    `${AIR} / G1 X0.1 F2mm/s / ${pulses(50)} / X0.2 / ${pulses(20)} / X0.24 / disable pulses / X0.3`,
  );
  expect(run.rises.map(({ mm }) => Math.round(1e4 * mm[0]) / 10)).toEqual([100, 150, 200, 220, 240]);
  expect(run.windows.map(({ scan, point }) => `${scan}.${point}`)).toEqual(["0.0", "0.1", "1.0", "1.1", "1.2"]);
  expect(run.result.seconds).toBe((await runOnModule(`${AIR} / G1 X0.3 F2mm/s`)).result.seconds);
});

test("an output that is switched on during its last pulse stays on", async () => {
  const text = "enable pulses output=0 every=10um width=1ms / G1 X0.01 F60 / disable pulses / M62 P0 / X0.05";
  const { events } = await runOnModule(text);
  expect(events.filter(({ value }) => value === 0).map(({ mm }) => mm[0] > 0.049)).toEqual([false, true]);
});

test("a fine move has them too, and a wide one is let finish at the end", async () => {
  const run = await runOnModule("enable pulses output=0 every=1um width=10ms / move fine X3um F50um/s");
  expect([run.rises.length, alternates(run.events)]).toEqual([4, true]);
  expect(run.events[7].seconds - run.events[6].seconds).toBeCloseTo(0.01, 9);
});

test("on an asphere they go by the length of the curve, also after a restart beyond it", async () => {
  // A sphere of 1 mm from its vertex to x = 0.5 is an arc of π/6.
  const text = `${AIR} / enable pulses output=0 every=10um width=20us / asphere radius=1mm from=0mm to=0.5mm feed=2mm/s / G1 X0.52 F1mm/s`;
  const { rises } = await runOnModule(text);
  const missesNm = rises.slice(0, 53).map(({ mm }, n) => apartNm(mm, [Math.sin(0.01 * n), 0, 1 - Math.cos(0.01 * n)]));
  expect(Math.max(...missesNm)).toBeLessThan(100);
  const restart = await runOnModule(text, { line: 4 });
  for (const { 0: first, length } of [rises.slice(53), restart.rises]) {
    expect(length).toBe(2);
    expect(first.mm[0]).toBeCloseTo(0.5 + 0.53 - Math.PI / 6, 3);
  }
});

test("a million of them do not drift", async () => {
  const job = await jobOf("enable pulses output=0 every=10nm width=0.2us / G1 X10 F9mm/s", 'axes = ["X"]');
  const seen = { count: 0, middleMm: 0, seconds: 0, mm: 0 };
  function tick({ windows, seconds, referenceMm: [mm] }) {
    for (const { point, openSeconds, closeSeconds } of windows) {
      if (closeSeconds <= seconds) seen.count++;
      if (point === 900_000 && openSeconds >= seen.seconds)
        seen.middleMm = seen.mm + ((mm - seen.mm) * (openSeconds - seen.seconds)) / (seconds - seen.seconds);
    }
    Object.assign(seen, { seconds, mm });
  }
  await runJob(job, { observers: [{ tick }] });
  expect(seen.count).toBe(1_000_001);
  expect(seen.middleMm).toBeCloseTo(9, 9);
});

const LIMITED =
  '[outputs]\nmin_width = "5 us"\nmax_rate = "2 kHz"\nnames.gate = { digital = 1 }\nnames.brake = { digital = 2, safe = 1 }';

test.for([
  ["enable pulses output=0 every=1um width=999us / G1 X1 F1mm/s", ""],
  ["enable pulses output=0 every=1um width=1ms / G1 X1 F1mm/s", "1 impossible-pulses"],
  ["set limits velocity=0.5mm/s / enable pulses output=0 every=1um width=1ms / G0 X1", ""],
  ["enable pulses output=0 every=1um width=1ms / G1 X1 F30 / G0 X0", "1 impossible-pulses"],
  ["enable pulses output=0 every=1um width=1ms / G1 X1 F30 / disable pulses / G0 X0", ""],
  ["enable pulses output=0 every=1um width=5us / G1 X1 F2mm/s", ""],
  ["enable pulses output=0 every=1um width=5us / G1 X1 F2.01mm/s", "1 impossible-pulses"],
  ["enable pulses output=0 every=1um width=4.9us / G1 X1 F2mm/s", "1 impossible-pulses"],
  [
    "enable pulses output=0 every=1um width=5us / asphere radius=1mm from=0mm to=0.5mm feed=1.9mm/s",
    "1 impossible-pulses",
  ],
  ["enable pulses output=Gate every=1um width=5us / G1 X1 F60", ""],
  ["enable pulses output=gait every=1um width=5us / G1 X1 F60", "1 missing-output"],
  ["enable pulses output=8 every=1um width=5us / G1 X1 F60", "1 missing-output"],
  ["enable pulses output=0.5 every=1um width=5us / G1 X1 F60", "1 invalid-value"],
  ["enable pulses output=0 every=0um width=5us / G1 X1 F60", "1 invalid-value"],
  ["enable pulses output=brake every=1um width=5us / G1 X1 F60", "1 impossible-pulses"],
  ["M64 P1 / enable pulses output=gate every=1um width=5us / G1 X1 F60", "2 impossible-pulses"],
  ["enable pulses output=gate every=1um width=5us / M62 P1 / G1 X1 F60", "2 impossible-pulses"],
])("lint of %j finds %j", async ([text, found]) => {
  const { diagnostics } = await jobOf(text, LIMITED);
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  expect(errors.map(({ line, code }) => `${line} ${code}`).join()).toBe(found);
});

test("on a curve that is fitted to chords they keep their spacing through a hold, and M62 acts at its vertex", async () => {
  const at = (rad) => [0.3 * Math.sin(rad), 0.3 - 0.3 * Math.cos(rad)];
  const chord = (i) => at(i / 100).map((mm, axis) => "XY"[axis] + mm.toFixed(4));
  const chords = Array.from({ length: 200 }, (_, i) => `${i === 120 ? "M62 P0 / " : ""}${chord(i + 1).join(" ")}`);
  const text = `${AIR} / G64 P0.0002 / enable pulses output=1 every=7um width=20us / G1 F3mm/s ${chords.join(" / ")}`;
  const run = await runOnModule(text, { each: holdIn(0.12, 0.22) });
  const pulses = run.rises.filter(({ output }) => output === 1);
  expect(pulses.length).toBe(Math.floor(0.6 / 0.007) + 1);
  // The tolerance, the rounding, and the length that the rounding's zigzag adds.
  expect(Math.max(...pulses.map(({ mm }, n) => apartNm(mm, at((0.007 * n) / 0.3))))).toBeLessThan(350);
  expect(apartNm(run.rises.find(({ output }) => output === 0).mm, at(1.2))).toBeLessThan(300);
  expect(run.result.seconds).toBeLessThan(0.6);
});
