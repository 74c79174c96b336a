// The first stage of planning: records become joined segments, with rests between them.
import {
  continues,
  type IrRecord,
  isMotion,
  type Mode,
  modeOf,
  type Motion,
  type RecordOf,
  traitsOf,
  type Vector,
} from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { takeUpSeconds } from "../servo/lost-motion.js";
import { ArcCurve } from "./arc-curve.js";
import { asphereSegments } from "./asphere-curve.js";
import { Chord, distanceMm } from "./chord.js";
import { EXACT_MM, joinSegments } from "./corner.js";
import { Limits } from "./limits.js";
import { mostOverrideOf, type ScanMotion } from "./override.js";
import { type Ending, type MoveSettings, type Rest, Segment, type PathMarker } from "./segment.js";
import { splineSegments } from "./spline-curve.js";
import { TurnCurve } from "./turn-curve.js";

/** After the screw's part of a sequential move, the piezo has this long to close the error. */
const SEQUENTIAL_REST_SECONDS = 0.03;
/** A move shorter than this is rounding, and is left to the next one. */
const NO_MOVE_MM = 1e-12;
/** With more records than this between two moves, the tool stops for them, so that they need not be kept. */
const MAX_PASSING = 1024;

export interface PathBuilder {
  add(record: IrRecord): void;
  /** Sends on everything that is held, ending at rest. */
  comeToRest(): void;
}

/** For a record that acts as the next move starts: a key that it shares with those which it replaces. */
export function armedAs(record: IrRecord): string | undefined {
  const { timing, sets } = traitsOf(record);
  return timing === "with-next-move" ? String(sets) : undefined;
}

/** Empties the list into markers at a segment's start. */
function stationsOf(records: IrRecord[]): PathMarker[] {
  return records.splice(0).map((record) => ({ record, atMm: 0, enters: undefined }));
}

/** A move goes through three hands: it grows as `chord`, waits for its far corner as `last`, and goes to the sink. */
export function pathBuilder(
  machine: Machine,
  emit: (segment: Segment) => void,
  rest: (rest: Rest) => void,
  startMm?: Vector,
): PathBuilder {
  const programLimits = new Limits(machine);
  let positionMm: Vector = startMm ?? [0, 0, 0];
  let defaultMode: Mode = "coupled";
  let pathToleranceMm = machine.pathToleranceMm;
  let lastManner: MoveSettings | undefined;
  let last: Segment | undefined;
  let chord: Chord | undefined;
  /** Records that pass at speed: those between `last` and `chord`, and those since the latest move. */
  let leading: IrRecord[] = [];
  let passing: IrRecord[] = [];
  /** Records that wait for the next move, and those for the start of the segment being made. They never shape the path. */
  const armed = new Map<string, IrRecord>();
  const opening: IrRecord[] = [];
  let pulses: RecordOf<"pulses"> | undefined;
  let takeUpLeftSeconds = startMm ? 0 : Math.max(...machine.axes.map(takeUpSeconds));

  /** A program that starts at once waits for the screws to find their nuts, or its first move would strike them. */
  function takeUpBacklash(record: IrRecord): void {
    const coupled = defaultMode === "coupled";
    if (record.op === "dwell" && coupled) takeUpLeftSeconds -= record.seconds;
    if (traitsOf(record).preliminary) return;
    if (coupled) rest({ record: undefined, ticks: ticksIn(takeUpLeftSeconds) });
    takeUpLeftSeconds = 0;
  }

  function add(record: IrRecord): void {
    if (takeUpLeftSeconds > 0) takeUpBacklash(record);
    if (isMotion(record)) return addMotion(record);
    const key = armedAs(record);
    if (key === "pulses") pulses = record.op === "pulses" ? record : undefined;
    if (key !== undefined) return void armed.set(key, record);
    if (record.op === "mode") defaultMode = record.mode;
    if (record.op === "limits") programLimits.apply(record);
    if (record.op === "path") pathToleranceMm = toleranceOf(record);

    if (passing.length < MAX_PASSING && (chord ?? last) && traitsOf(record).timing === "at-speed") {
      passing.push(record);
    } else {
      comeToRest();
      rest({ record, ticks: record.op === "dwell" ? ticksIn(record.seconds) : 0 });
    }
  }

  function comeToRest(): void {
    closeChord();
    release("land");
    restFor(passing);
  }

  function toleranceOf({ control, toleranceMm = machine.pathToleranceMm }: RecordOf<"path">): number {
    return control === "blend" ? toleranceMm : control === "exact-path" ? EXACT_MM : 0;
  }

  /** A wait is never cut short. */
  function ticksIn(seconds: number): number {
    return Math.max(0, Math.ceil(seconds / machine.periodSeconds - 1e-6));
  }

  function addMotion(record: ScanMotion): void {
    const fromMm = positionMm;
    const toMm: Vector = [record.to.x, record.to.y, record.to.z];
    const settings = mannerOf(record);
    if (record.turn) {
      const { feed, lengthMm } = record.turn;
      const turning = { ...settings, feedMmPerS: feed / 60, turning: true };
      addCurve(new Segment(fromMm, toMm, lengthMm, turning, new TurnCurve(record.turn)), record);
    } else if (record.op === "arc") {
      const curve = new ArcCurve(fromMm, record);
      if (curve.lengthMm < NO_MOVE_MM) return;
      addCurve(new Segment(fromMm, toMm, curve.lengthMm, settings, curve), record);
    } else if (record.op === "spline") {
      // An exact stop is for the curve's end alone.
      const within = settings.toleranceMm > 0 ? settings : { ...settings, toleranceMm: EXACT_MM };
      for (const segment of splineSegments(fromMm, record, within)) addCurve(segment, record);
      if (within !== settings && !continues(record)) comeToRest();
    } else if (record.op === "asphere") {
      for (const segment of asphereSegments(fromMm, record, settings)) addCurve(segment, record);
    } else {
      if (distanceMm(fromMm, toMm) < NO_MOVE_MM) return;
      if (
        chord?.settings === settings &&
        chord.extend(toMm, armed.size > 0 ? [...passing, ...armed.values()] : passing, record)
      ) {
        if (armed.size > 0) armed.clear();
        if (passing.length > 0) passing = [];
      } else {
        beginMove();
        chord = new Chord(fromMm, toMm, record, settings);
      }
      chord.mostOverride = Math.min(chord.mostOverride, mostOverrideOf(record, pulses, machine));
    }
    positionMm = toMm;

    if (settings.mode === "sequential" && !continues(record)) {
      comeToRest();
      rest({ record: undefined, ticks: ticksIn(SEQUENTIAL_REST_SECONDS) });
    }
  }

  /** The same object for as long as moves are alike. */
  function mannerOf(record: Motion): MoveSettings {
    const mode = modeOf(record, defaultMode);
    const limits = programLimits.of(record, mode);
    const feedMmPerS = record.op === "rapid" ? Infinity : record.feed / 60;
    const toleranceMm = record.op === "asphere" ? 0 : pathToleranceMm;
    const alike = lastManner?.feedMmPerS === feedMmPerS && lastManner.mode === mode && lastManner.limits === limits;
    if (alike && lastManner?.toleranceMm === toleranceMm) return lastManner;
    return (lastManner = { feedMmPerS, mode, limits, toleranceMm });
  }

  function addCurve(segment: Segment, record: Motion): void {
    beginMove();
    segment.mostOverride = mostOverrideOf(record, pulses, machine);
    segment.markers.push({ record, atMm: 0, enters: undefined });
    append(segment);
  }

  function beginMove(): void {
    closeChord();
    [leading, passing] = [passing, leading];
    if (armed.size === 0) return;
    opening.push(...armed.values());
    armed.clear();
  }

  function closeChord(): void {
    if (chord) append(chord.toSegment());
    chord = undefined;
  }

  function append(segment: Segment): void {
    if (opening.length > 0) segment.markers.unshift(...stationsOf(opening));
    const sameMode = last?.settings.mode === segment.settings.mode;
    const turning = last?.settings.turning ?? segment.settings.turning;
    if (!last || !sameMode || !(turning ?? (segment.seamless || joinSegments(last, segment, machine.axes)))) {
      release(sameMode && leading.length === 0 ? "stop" : "land");
      restFor(leading);
    } else {
      release("flow");
      if (leading.length > 0) segment.markers.unshift(...stationsOf(leading));
    }
    segment.markers[0].enters = segment;
    last = segment;
  }

  function release(ending: Ending): void {
    if (!last) return;
    last.ending = ending;
    emit(last);
    last = undefined;
  }

  function restFor(records: IrRecord[]): void {
    if (records.length > 0) for (const record of records.splice(0)) rest({ record, ticks: 0 });
  }

  return { add, comeToRest };
}
