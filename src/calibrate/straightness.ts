// Straightness read against a plane mirror: reading = the mirror's form + the stage's sideways motion.
import { InputError } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import { formatLength } from "../lang/units.js";
import type { Curve } from "../models/error-map.js";
import { crossValidate, interpolation, levelled, type ResidualSummary, subtract } from "./curves.js";
import {
  exceedsNoise,
  LEAST_POSITIONS_TO_JUDGE,
  NEGLIGIBLE_MM,
  type Repeatability,
  noiseOfRepeats,
  predicts,
} from "./significance.js";
import { meanCurve, Stations } from "./stations.js";
import { standardDeviation } from "./statistics.js";
import { assignColumns } from "./table/columns.js";
import { scanTable, type Taken } from "./table/read-table.js";
import type { ColumnChoices, ColumnRole } from "./table/roles.js";
import type { Source } from "./table/source.js";
import { openTable } from "./table/open-table.js";
import { ANY_ERROR, anyWord, OTHER_ERROR, SCATTER } from "./table/vocabulary.js";

export interface Straightness {
  reading: Curve;
  /** The mirror's form, where it is known. */
  form: Curve | undefined;
  motion: Curve;
  heldOut: ResidualSummary | undefined;
}

/** Sideways readings along an axis, or a mirror's form. */
export interface StraightnessProfile {
  curve: Curve;
  noise: Repeatability | undefined;
  taken: Taken;
}

const POSITION: ColumnRole = {
  dimension: "length",
  names: /\b(?:pos|position|target|nominal|travel)\b|^[xyz] \S+$/,
  otherNames: anyWord("station|distance"),
  except: [SCATTER, ANY_ERROR, { words: anyWord("straightness"), is: "a reading" }],
};
const PLAIN = "straightness|reading|deviation|error|measured|laser|probe|sensor|mirror|surface|total";

/** Z is taken to be vertical, and X and Y horizontal. The readings that `calibrate axis --save` keeps name their axis. */
export function straightnessRoles(across: Axis, along?: Axis): Record<"reading" | "position", ColumnRole> {
  const letter = across.toLowerCase();
  const lie = across === "Z" ? "|vertical|vert" : along === "Z" ? "" : "|horizontal|horiz|lateral";
  const reading: ColumnRole = {
    dimension: "length",
    names: anyWord(`straightness|reading|deviation|error|across ${letter}`),
    otherNames: anyWord(`(?!)${lie}`),
    except: [
      SCATTER,
      OTHER_ERROR,
      { words: anyWord("(?:position|positioning|linear) (?:error|deviation)"), is: "along the axis" },
    ],
    plain: anyWord(PLAIN),
    prefer: anyWord(`d?${letter}${lie}`),
  };
  return { reading, position: { ...POSITION, prefer: along && anyWord(along.toLowerCase()) } };
}

export function readStraightness(
  source: Source,
  across: Axis,
  along: Axis,
  choices: ColumnChoices = {},
): StraightnessProfile {
  return readProfile(source, straightnessRoles(across, along), "reading", choices);
}

export function readMirrorForm(source: Source, columns?: ColumnChoices["columns"]): StraightnessProfile {
  const names = anyWord("form|height|profile|flatness|deviation|error");
  const form: ColumnRole = { dimension: "length", names, except: [SCATTER], plain: anyWord(PLAIN) };
  return readProfile(source, { form, position: POSITION }, "form", { columns, flag: "--mirror-column" });
}

function readProfile(
  source: Source,
  roles: Record<string, ColumnRole>,
  name: string,
  choices: ColumnChoices,
): StraightnessProfile {
  const table = openTable(source);
  const columns = assignColumns(table, roles, choices);
  const { position, [name]: reading } = columns;
  const gathered = new Stations(source.file);
  const taken = scanTable(table, columns, choices, () => gathered.add(position.value, reading.value));
  const stations = gathered.sorted();
  if (stations.length >= 3) return { curve: meanCurve(stations), noise: noiseOfRepeats(stations), taken };
  throw new InputError(
    `${source.file} has fewer than three positions.`,
    "Measure more positions: two points always lie on a straight line.",
  );
}

/** Whether a curve shows nothing that comes back, from pass to pass or from one position to the next. */
export function isNoise(curve: Curve, noise: Repeatability | undefined): boolean {
  const { errorMm } = curve;
  const unmappedMm = standardDeviation(errorMm);
  const heldOut = crossValidate([curve], (kept) => kept.map(interpolation));
  if (unmappedMm < NEGLIGIBLE_MM || predicts(heldOut, unmappedMm, errorMm.length)) return false;
  return noise ? !exceedsNoise(errorMm, noise) : errorMm.length >= LEAST_POSITIONS_TO_JUDGE;
}

/** A loose mirror's tilt is only how it was set down. That of the machine's own mirror is the machine's squareness. */
export function separateMirror(reading: Curve, form: Curve | undefined, keepTilt: boolean): Straightness {
  if (form) checkCover(form, reading);
  const tilted = form ? subtract(reading, interpolation(form)) : reading;
  const motion = keepTilt ? tilted : levelled(tilted);
  return { reading, form, motion, heldOut: crossValidate([motion], (kept) => kept.map(interpolation)) };
}

function checkCover(form: Curve, reading: Curve): void {
  const [known, needed] = [form, reading].map(({ atMm }) => [atMm[0], atMm[atMm.length - 1]]);
  if (known[0] <= needed[0] && known[1] >= needed[1]) return;
  const [knownText, neededText] = [known, needed].map((ends) => ends.map(formatLength).join(" to "));
  throw new InputError(
    `The mirror's form is known from ${knownText}, but the reading goes from ${neededText}.`,
    "Use the axis's own positions in both files, and leave out any readings beyond the range of the mirror's form.",
  );
}
