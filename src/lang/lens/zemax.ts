// Reads one surface of a Zemax lens file (.zmx).
import type { Asphere } from "../../models/asphere.js";
import { ASPHERE_ORDERS, FORBES_TERMS } from "../directives/asphere.js";
import { chooseSurface, coefficientsOf, isComputable, type LensSurface, quoted } from "./surface.js";
import { readZone } from "./zemax-aperture.js";
import { find, type ZemaxLine, numberAt, refusal, SAVE_AGAIN, splitSurfaces, valueOf } from "./zemax-lines.js";

const UNITS_MM = new Map(Object.entries({ MM: 1, CM: 10, IN: 25.4, METER: 1000, M: 1000 }));

type ReadTerms = (lines: ZemaxLine[], unitMm: number, file: string) => Pick<Asphere, "coefficients" | "departures">;

const TYPES = new Map<string, ReadTerms>([
  ["STANDARD", () => ({ coefficients: [] })],
  ["EVENASPH", powers("PARM", 2)],
  ["ODDASPHE", powers("PARM", 1)],
  ["XASPHERE", powers("XDAT", 2)],
  ["XOSPHERE", powers("XDAT", 1)],
  ["QED_TYPE", forbes],
]);

/** The surface with that number, or else the file's only asphere. `file` is its name for messages. */
export function readZemaxSurface(text: string, file: string, wanted?: number): LensSurface {
  const { header, surfaces } = splitSurfaces(text, file);
  const isAsphere = (lines: ZemaxLine[]): boolean =>
    !["STANDARD", "COORDBRK", "PARAXIAL"].includes(typeOf(lines)) || valueOf(lines, "CONI", file) !== 0;
  const [number, lines] = chooseSurface(surfaces, wanted, isAsphere, file, refusal);
  const type = TYPES.get(typeOf(lines));
  if (!type) {
    throw refusal(
      `Surface ${number} of ${file} has the type ${quoted(typeOf(lines))}, which is not supported.`,
      `The types that can be read are ${[...TYPES.keys()].join(", ")}. If it is a surface of revolution, give it as a sag table.`,
    );
  }
  // Zemax writes DISZ after a surface's terms but CONI after that, so only what follows shows that nothing is lost.
  if (number === [...surfaces.keys()].at(-1) && !find(lines, "DIAM")) {
    throw refusal(`${file} ends in the middle of surface ${number}.`, SAVE_AGAIN);
  }
  refuseRepeats(lines, file);

  const unitMm = unitOf(header, file);
  const terms = type(lines, unitMm, file);
  const asphere = {
    curvaturePerMm: valueOf(lines, "CURV", file) / unitMm,
    conic: valueOf(lines, "CONI", file),
    ...terms,
  };
  if (!isComputable(asphere)) {
    throw refusal(`Surface ${number} of ${file} has a value too large to compute with.`, SAVE_AGAIN);
  }
  return { ...asphere, zone: readZone(lines, unitMm, file) };
}

/** Two values for one thing mean that a SURF line was lost, or an edit went wrong. */
function refuseRepeats(lines: ZemaxLine[], file: string): void {
  const seen = new Set<string>();
  for (const { number, keyword, values } of lines) {
    const name = keyword === "PARM" || keyword === "XDAT" ? `${keyword} ${Number(values[0])}` : keyword;
    if (seen.has(name)) throw refusal(`Line ${number} of ${file} gives its surface a second ${name}.`, SAVE_AGAIN);
    seen.add(name);
  }
}

function unitOf(header: ZemaxLine[], file: string): number {
  const name = find(header, "UNIT")?.values[0] ?? "MM";
  const unitMm = UNITS_MM.get(name.toUpperCase());
  if (unitMm) return unitMm;
  throw refusal(`${file} has the unknown lens unit ${quoted(name)}.`, "Use MM, CM, IN or METER.");
}

interface Row {
  line: ZemaxLine;
  /** From 1. */
  index: number;
  value: number;
}

function rowsOf(lines: ZemaxLine[], keyword: "PARM" | "XDAT", file: string): Row[] {
  return lines
    .filter((line) => line.keyword === keyword)
    .map((line) => ({ line, index: numberAt(line, 0, file), value: numberAt(line, 1, file) }));
}

function valueAt(rows: Row[], index: number): number | undefined {
  return rows.find((row) => row.index === index)?.value;
}

/** A type that keeps powers of r under `keyword`, with `powerStep` between them. */
function powers(keyword: "PARM" | "XDAT", powerStep: number): ReadTerms {
  return (lines, unitMm, file) => {
    let rows = rowsOf(lines, keyword, file);
    let normalRadius = 1;
    if (keyword === "XDAT") {
      // The extended types begin with the number of terms in use and the radius that they are scaled to.
      const count = valueAt(rows, 1) ?? 0;
      normalRadius = valueAt(rows, 2) ?? 0;
      rows = rows.flatMap((row) => (row.index > 2 && row.index <= count + 2 ? { ...row, index: row.index - 2 } : []));
      if (rows.length > 0 && normalRadius <= 0) {
        throw refusal(`${file} gives no normalising radius (XDAT 2) for its terms.`, SAVE_AGAIN);
      }
    }
    const terms = rows.map(({ line, index, value }) => {
      const power = index * powerStep;
      if (value !== 0 && (!Number.isInteger(index) || power < 1 || power > ASPHERE_ORDERS)) {
        throw refusal(
          `Line ${line.number} of ${file} has a term of order ${power}.`,
          `An asphere has terms of order 1 to ${ASPHERE_ORDERS}. Give this surface as a sag table instead.`,
        );
      }
      return { power, heightMm: value * unitMm, scaleMm: normalRadius * unitMm };
    });
    return { coefficients: coefficientsOf(terms) };
  };
}

/** XDAT holds the kind of polynomial, the number of terms in use, the normalising radius, and then the terms. */
function forbes(lines: ZemaxLine[], unitMm: number, file: string): ReturnType<ReadTerms> {
  const stray = rowsOf(lines, "PARM", file).find(({ value }) => value !== 0);
  if (stray) {
    const message = `Line ${stray.line.number} of ${file} has PARM ${stray.index}, whose meaning on a QED_TYPE is not known.`;
    throw refusal(message, "Give this surface as a sag table instead.");
  }
  const rows = rowsOf(lines, "XDAT", file);
  function needed(index: number, what: string, isValid = (value: number): boolean => Number.isFinite(value)): number {
    const value = valueAt(rows, index);
    if (value !== undefined && isValid(value)) return value;
    throw refusal(`${file} has ${value ?? "nothing"} in XDAT ${index}, where a QED_TYPE needs ${what}.`, SAVE_AGAIN);
  }
  const kind = needed(1, "0 for Q-bfs or 1 for Q-con", (value) => value === 0 || value === 1) === 0 ? "qbfs" : "qcon";
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0 && value <= FORBES_TERMS;
  const length = needed(2, `its number of terms, up to ${FORBES_TERMS}`, isCount);
  const termsMm = Array.from({ length }, (_, m) => needed(4 + m, `its term A${m}`) * unitMm);
  if (termsMm.every((term) => term === 0)) return { coefficients: [] };
  const normRadiusMm = needed(3, "its normalising radius", (value) => value > 0) * unitMm;
  return { coefficients: [], departures: [{ kind, normRadiusMm, termsMm }] };
}

function typeOf(lines: ZemaxLine[]): string {
  return find(lines, "TYPE")?.values[0].toUpperCase() ?? "STANDARD";
}
