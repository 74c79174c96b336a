// Reads one surface of a CODE V sequence (.seq).
import { readZone } from "./codev-aperture.js";
import { type CodeVCommand, refusal, SAVE_AGAIN, valueOf } from "./codev-commands.js";
import { APERTURES, readLens, type Surface, TERMS, TYPES, UNSUPPORTED } from "./codev-lens.js";
import { chooseSurface, coefficientsOf, isComputable, type LensSurface, quoted } from "./surface.js";

/** M is millimetres. */
const UNITS_MM = new Map(Object.entries({ M: 1, MM: 1, C: 10, CM: 10, I: 25.4, IN: 25.4 }));

/** The surface with that number, or else the file's only asphere. `file` is its name for messages. */
export function readCodeVSurface(text: string, file: string, wanted?: number): LensSurface {
  const { dimensions, surfaces } = readLens(text, file);
  const isAsphere = ({ commands }: Surface): boolean =>
    commands.some(({ name }) => name === "CON" || name === "ASP" || UNSUPPORTED.has(name));
  const [number, surface] = chooseSurface(surfaces, wanted, isAsphere, file, refusal);
  const unitMm = unitOf(dimensions, file);
  const shape = shapeCommands(surface, file);
  const value = (name: string): number => (shape.has(name) ? valueOf(shape.get(name)!, file) : 0);
  if (value("CUF") !== 0) throw unsupported(shape.get("CUF")!, "a Fresnel surface", file);

  const terms = TERMS.map((name, i) => ({ power: 4 + 2 * i, heightMm: value(name) * unitMm, scaleMm: unitMm }));
  const asphere = {
    curvaturePerMm: curvatureOf(surface, shape.get("curvature"), file) / unitMm,
    conic: value("K"),
    coefficients: coefficientsOf(terms),
  };
  if (!isComputable(asphere)) {
    throw refusal(`Surface ${number} of ${file} has a value too large to compute with.`, SAVE_AGAIN);
  }
  const apertures = surface.commands.filter(({ name }) => APERTURES.includes(name));
  return { ...asphere, zone: readZone(apertures, unitMm, file) };
}

/** By what each sets. A value given twice, or one that the type lacks, means that a line was lost or an edit went wrong. */
function shapeCommands({ commands }: Surface, file: string): Map<string, CodeVCommand> {
  const shape = new Map<string, CodeVCommand>();
  for (const command of commands) {
    const { line, name, words } = command;
    if (name === "PIK") throw unsupported(command, `a ${words[0]} that is picked up from another surface`, file);
    if (name === "ZOO") throw unsupported(command, `a ${words[0]} that changes with the zoom position`, file);
    if (UNSUPPORTED.has(name)) throw unsupported(command, UNSUPPORTED.get(name)!, file);
    if (APERTURES.includes(name)) continue;
    const key = TYPES.includes(name) ? "type" : name === "RDY" || name === "CUY" ? "curvature" : name;
    if (key === "type" && words.length > 0) throw unsupported(command, `followed by ${quoted(words.join(" "))}`, file);
    if (shape.has(key)) throw refusal(`Line ${line} of ${file} gives its surface a second ${key}.`, SAVE_AGAIN);
    const needs = TERMS.includes(name) ? ["ASP"] : name === "K" ? ["CON", "ASP"] : undefined;
    if (needs && !needs.includes(shape.get("type")?.name ?? "")) {
      throw refusal(`Line ${line} of ${file} has ${name} on a surface with no ${needs.join(" or ")}.`, SAVE_AGAIN);
    }
    shape.set(key, command);
  }
  return shape;
}

function unsupported({ line, name, words }: CodeVCommand, what: string, file: string): Error {
  const type = name === "SPS" ? /^\w{0,8}/.exec(words[0] ?? "")![0] : "";
  return refusal(
    `Line ${line} of ${file} has ${`${name} ${type}`.trim()}, ${what}, which is not supported.`,
    /^Q(CN|BF)/.test(type)
      ? "Copy its numbers to this line, as radius=, conic=, forbes=, norm= and q0= onward."
      : `The types that can be read are ${TYPES.join(", ")}, with plain numbers. Or give the surface as a sag table.`,
  );
}

/** In the lens's own unit. A radius of 0 is flat, as a curvature of 0 is. */
function curvatureOf({ opening, isRadius }: Surface, later: CodeVCommand | undefined, file: string): number {
  const command = later ?? { ...opening, words: opening.words.slice(0, 1) };
  const givesRadius = later ? later.name === "RDY" : isRadius;
  const value = givesRadius && /^INF(INITY)?$/.test(command.words.join(" ")) ? 0 : valueOf(command, file);
  if (value === 0) return 0;
  if (givesRadius !== undefined) return givesRadius ? 1 / value : value;
  throw refusal(
    `${file} does not say whether the ${value} on line ${command.line} is a radius or a curvature.`,
    "Start the file with RDM Y for radii, or with RDM N for curvatures.",
  );
}

function unitOf(dimensions: CodeVCommand | undefined, file: string): number {
  const name = dimensions?.words.join(" ");
  const unitMm = UNITS_MM.get(name ?? "");
  if (unitMm) return unitMm;
  throw refusal(
    name === undefined ? `${file} does not give its unit.` : `${file} has the unknown unit ${quoted(name)}.`,
    "Write DIM M for millimetres, DIM C for centimetres or DIM I for inches.",
  );
}
