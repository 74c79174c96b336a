// Curves as a CAM system writes them: short lines, with coordinates rounded to 0.1 µm.
import fc from "fast-check";
import { decades } from "./programs.js";
import { arc, blend, line, rapid, times } from "./support.js";

const TURN = 2 * Math.PI;

/** Each goes from the origin, as t goes from 0 to 1. Sizes are in millimetres. */
export const SHAPES = {
  circle: (size) => (t) => [size * (Math.cos(TURN * t) - 1), size * Math.sin(TURN * t), 0],
  spiral: (size) => (t) => [
    size * ((1 - t / 2) * Math.cos(2 * TURN * t) - 1),
    size * (1 - t / 2) * Math.sin(2 * TURN * t),
    0,
  ],
  wave: (size) => (t) => [8 * size * t, (size / 4) * Math.sin(2 * TURN * t), 0],
  helix: (size) => (t) => [size * (Math.cos(2 * TURN * t) - 1), size * Math.sin(2 * TURN * t), size * t],
  saddle: (size) => (t) => [
    size * (Math.cos(TURN * t) - 1),
    size * Math.sin(TURN * t),
    (size / 4) * Math.sin(2 * TURN * t),
  ],
};

export function chordsOf(shape, count, mmPerS, decimals = 4) {
  return times(count, (i) => line(mmPerS, ...shape(i / count).map((mm) => Number(mm.toFixed(decimals)))));
}

const unit = decades(-1, 1).map(Math.log10);

const stroke = fc.record({
  before: fc.constantFrom("nothing", "nothing", "corner", "kink", "line", "arc", "rapid", "stop"),
  count: decades(0.6, 2.6).map(Math.round),
  numbers: fc.tuple(unit, unit, unit, unit),
  climbs: fc.boolean(),
  uneven: fc.boolean(),
  extra: fc.constantFrom("none", "none", "none", "marks", "outputs", "feeds"),
});

function build([chordMm, mmPerS, toleranceMm, strokes]) {
  const records: object[] = [blend(toleranceMm)];
  let [at, heading, pitch] = [[0, 0, 0], 0, 0];
  const rounded = (point) => point.map((mm) => Number(mm.toFixed(4)));
  const ahead = (mm) => {
    const direction = [Math.cos(heading) * Math.cos(pitch), Math.sin(heading) * Math.cos(pitch), Math.sin(pitch)];
    return rounded((at = at.map((start, i) => start + mm * direction[i])));
  };
  for (const { before, count, numbers, climbs, uneven, extra } of strokes) {
    if (before === "corner" || before === "kink") heading += numbers[0] * (before === "kink" ? 0.3 : 3);
    if (before === "line") records.push(line(mmPerS, ...ahead(100 * chordMm)));
    if (before === "rapid") records.push(rapid(...ahead(20 * chordMm)));
    if (before === "stop") records.push({ op: "dwell", seconds: 0.001 });
    if (before === "arc") {
      const [[x, y, z], mm] = [rounded(at), 20 * chordMm];
      const center = [x - mm * Math.sin(heading), y + mm * Math.cos(heading)];
      heading += 1;
      at = rounded([center[0] + mm * Math.sin(heading), center[1] - mm * Math.cos(heading), z]);
      records.push(arc(mmPerS, at as [number, number, number], center as [number, number]));
    }
    // Chords that sag by up to twice the tolerance.
    const turn = Math.min(0.3, (8 * toleranceMm) / chordMm);
    for (let i = 0; i < count; i++) {
      heading += turn * (numbers[1] ** 3 + numbers[2] ** 3 * Math.sin(i / 20));
      if (climbs) pitch += turn * numbers[3] ** 3 * Math.cos(i / 15);
      if (extra === "marks" && i % 7 === 3) records.push({ op: "mark", name: "" });
      if (extra === "outputs" && i % 5 === 2)
        records.push({ op: "output", kind: "digital", output: 0, synchronised: true });
      const feed = extra === "feeds" ? mmPerS * (1 + (Math.floor(i / 9) % 3) / 4) : mmPerS;
      records.push(line(feed, ...ahead(chordMm * (uneven ? 1 + 0.9 * Math.sin(i * i) : 1))));
    }
  }
  return records;
}

/** Curves of chords, with corners, long lines, arcs and stops between them. */
export const camPrograms = fc
  .tuple(decades(-3.3, -1.7), decades(0.3, 1.6), decades(-4.2, -2.3), fc.array(stroke, { minLength: 1, maxLength: 4 }))
  .map(build);
