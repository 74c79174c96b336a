// Reads one surface of a Zemax lens file (.zmx).
import type { Asphere } from "../models/asphere.js";
import type { Refusal } from "./refusal.js";
import { readZone, type Zone } from "./zemax-aperture.js";
import { find, type Line, numberAt, quoted, refusal, SAVE_AGAIN, splitSurfaces, valueOf } from "./zemax-lines.js";

const MAX_ASPHERE_ORDER = 20;
export interface ZemaxSurface extends Asphere {
  /** Absent where the file gives no size. An aperture that cannot be read matters only to a cut that needs it. */
  zone?: Zone | Refusal;
}

const UNITS_MM = new Map(Object.entries({ MM: 1, CM: 10, IN: 25.4, METER: 1000, M: 1000 }));

/** Where each type keeps its terms, and the step between their powers of r. */
const TYPES = new Map<string, { terms?: "PARM" | "XDAT"; powerStep: number }>([
  ["STANDARD", { powerStep: 0 }],
  ["EVENASPH", { terms: "PARM", powerStep: 2 }],
  ["ODDASPHE", { terms: "PARM", powerStep: 1 }],
  ["XASPHERE", { terms: "XDAT", powerStep: 2 }],
  ["XOSPHERE", { terms: "XDAT", powerStep: 1 }],
]);

/** The surface with that number, or else the file's only asphere. `file` is its name for messages. */
export function readZemaxSurface(text: string, file: string, wanted?: number): ZemaxSurface {
  const { header, surfaces } = splitSurfaces(text, file);
  const number = wanted ?? onlyAsphere(surfaces, file);
  const lines = surfaces.get(number);
  if (!lines) {
    const numbers = [...surfaces.keys()];
    throw refusal(`${file} has no surface ${number}.`, `Its surfaces are ${numbers[0]} to ${numbers.at(-1)}.`);
  }
  const type = TYPES.get(typeOf(lines));
  if (!type) {
    throw refusal(
      `Surface ${number} of ${file} has the type ${quoted(typeOf(lines))}, which is not supported.`,
      `The types that can be read are ${[...TYPES.keys()].join(", ")}. Fit one of them to the surface, and check what the fit leaves.`,
    );
  }
  // Zemax writes DISZ after a surface's terms but CONI after that, so only what follows shows that nothing is lost.
  if (number === [...surfaces.keys()].at(-1) && !find(lines, "DIAM")) {
    throw refusal(`${file} ends in the middle of surface ${number}.`, SAVE_AGAIN);
  }
  refuseRepeats(lines, file);

  const unitMm = unitOf(header, file);
  const coefficients: number[] = [];
  for (const { line, index, value, normalRadius } of readTerms(lines, type.terms, file)) {
    if (value === 0) continue;
    const power = index * type.powerStep;
    if (!Number.isInteger(index) || power < 1 || power > MAX_ASPHERE_ORDER) {
      throw refusal(
        `Line ${line.number} of ${file} has a term of order ${power}.`,
        `An asphere has terms of order 1 to ${MAX_ASPHERE_ORDER}. Refit the surface with those, and check what the fit leaves.`,
      );
    }
    while (coefficients.length < power) coefficients.push(0);
    coefficients[power - 1] = (value * unitMm) / (normalRadius * unitMm) ** power;
  }
  const curvaturePerMm = valueOf(lines, "CURV", file) / unitMm;
  if (![curvaturePerMm, ...coefficients].every(Number.isFinite)) {
    throw refusal(`Surface ${number} of ${file} has a value too large to compute with.`, SAVE_AGAIN);
  }
  return { curvaturePerMm, conic: valueOf(lines, "CONI", file), coefficients, zone: readZone(lines, unitMm, file) };
}

/** Two values for one thing mean that a SURF line was lost, or an edit went wrong. */
function refuseRepeats(lines: Line[], file: string): void {
  const seen = new Set<string>();
  for (const { number, keyword, values } of lines) {
    const name = keyword === "PARM" || keyword === "XDAT" ? `${keyword} ${Number(values[0])}` : keyword;
    if (seen.has(name)) throw refusal(`Line ${number} of ${file} gives its surface a second ${name}.`, SAVE_AGAIN);
    seen.add(name);
  }
}

function onlyAsphere(surfaces: Map<number, Line[]>, file: string): number {
  const isAsphere = (lines: Line[]): boolean =>
    !["STANDARD", "COORDBRK", "PARAXIAL"].includes(typeOf(lines)) || valueOf(lines, "CONI", file) !== 0;
  const numbers = [...surfaces].filter(([, lines]) => isAsphere(lines)).map(([number]) => number);
  if (numbers.length === 1) return numbers[0];
  throw refusal(
    numbers.length > 0 ? `${file} has ${numbers.length} aspheric surfaces.` : `${file} has no aspheric surface.`,
    `Say which surface to cut, such as surface=${numbers[0] ?? 1}.`,
  );
}

function unitOf(header: Line[], file: string): number {
  const name = find(header, "UNIT")?.values[0] ?? "MM";
  const unitMm = UNITS_MM.get(name.toUpperCase());
  if (unitMm) return unitMm;
  throw refusal(`${file} has the unknown lens unit ${quoted(name)}.`, "Use MM, CM, IN or METER.");
}

interface Term {
  line: Line;
  /** From 1. */
  index: number;
  value: number;
  /** The term is a power of r over this. */
  normalRadius: number;
}

function readTerms(lines: Line[], keyword: "PARM" | "XDAT" | undefined, file: string): Term[] {
  const rows = lines
    .filter((line) => line.keyword === keyword)
    .map((line) => ({ line, index: numberAt(line, 0, file), value: numberAt(line, 1, file), normalRadius: 1 }));
  if (keyword !== "XDAT") return rows;

  // The extended types begin with the number of terms in use and the radius that they are scaled to.
  const [count, normalRadius] = [1, 2].map((index) => rows.find((row) => row.index === index)?.value ?? 0);
  const terms = rows.filter(({ index }) => index > 2 && index <= count + 2);
  if (terms.length > 0 && normalRadius <= 0) {
    throw refusal(`${file} gives no normalising radius (XDAT 2) for its terms.`, SAVE_AGAIN);
  }
  return terms.map((term) => ({ ...term, index: term.index - 2, normalRadius }));
}

function typeOf(lines: Line[]): string {
  return find(lines, "TYPE")?.values[0].toUpperCase() ?? "STANDARD";
}
