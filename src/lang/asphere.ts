// The `asphere` directive: from a prescription, written out or in a lens file, to the moves that cut it.
import {
  type Asphere,
  type AsphereCut,
  domainMm,
  isConcave,
  mirrored,
  passedExtent,
  radialRangeMm,
  SurfacePoint,
  toolCenterMm,
  withinDomain,
} from "../models/asphere.js";
import type { Forbes } from "../models/surface/forbes.js";
import type { WarningCode } from "./diagnostic-codes.js";
import { corrected, type LoadedForm } from "./form-table.js";
import type { Point, RecordOf } from "./ir.js";
import type { LensSurface } from "./lens/surface.js";
import { type LinePart, Refusal } from "./refusal.js";
import { formatLength } from "./units.js";

export interface AsphereArguments {
  /** Of a Zemax file, a CODE V file or a sag table. */
  path?: string;
  surface?: number;
  radiusMm?: number;
  conic?: number;
  /** Element i is `a(i+1)`. */
  coefficients: readonly number[];
  forbes?: "qbfs" | "qcon";
  normRadiusMm?: number;
  /** Element m is `qm`. */
  forbesTermsMm?: number[];
  /** Mirrors the prescription in Z if it curves the other way. */
  shape?: "convex" | "concave";
  fromMm?: number;
  toMm?: number;
  toolRadiusMm: number;
  /** In mm/min. */
  feed: number;
}

interface Context {
  vertex: Point;
  form?: LoadedForm;
  sourceLine: number;
  readLens(path: string, surface: number | undefined): LensSurface;
  warn(code: WarningCode, message: string, hint: string, at?: LinePart): void;
}

const SHORTEST_CUT_MM = 1e-6;

/** The straight feed to the start, and the cut. */
export function cutAsphere(
  args: AsphereArguments,
  context: Context,
): [leadIn: RecordOf<"line">, cut: RecordOf<"asphere">] {
  const { form, sourceLine } = context;
  const { feed } = args;
  const design = describeCut(args, context);
  const cut = form ? corrected(design, form) : design;
  const vertex = { ...context.vertex, x: context.vertex.x + (form?.table.shiftMm ?? 0) };
  const place = (contactMm: number): Point => {
    const { x, z } = toolCenterMm(cut, contactMm);
    return { x: vertex.x + x, y: vertex.y, z: vertex.z + z };
  };
  const coefficients = [...cut.coefficients];
  return [
    { op: "line", to: place(cut.fromMm), feed, sourceLine },
    { op: "asphere", to: place(cut.toMm), vertex, ...cut, coefficients, feed, sourceLine },
  ];
}

/** What to say of a cut that reaches past the surface's edge, and which argument does. */
export function outsideDomain(cut: AsphereCut): { message: string; hint: string; word: string } {
  const [innerMm, outerMm] = radialRangeMm(cut);
  const reach = `The cut reaches ${formatLength(outerMm)} from the vertex`;
  const [word, innerWord] = Math.abs(cut.fromMm) > Math.abs(cut.toMm) ? ["from", "to"] : ["to", "from"];
  const extent = passedExtent(cut);
  if (extent) {
    const hint = "The surface is not defined there. Keep from= and to= within that.";
    if (innerMm >= extent.innerMm) {
      return { word, hint, message: `${reach}, past ${extent.name} at ${formatLength(extent.outerMm)}.` };
    }
    const message = `The cut comes within ${formatLength(innerMm)} of the axis, past ${extent.name} at ${formatLength(extent.innerMm)}.`;
    return { word: innerWord, hint, message };
  }
  if (!Number.isFinite(domainMm(cut))) {
    return {
      word,
      message: `${reach}, where the sag is too large to compute.`,
      hint: "Check the coefficients' exponents.",
    };
  }
  return {
    word,
    message: `${reach}, but the conic ends at ${formatLength(domainMm(cut))}.`,
    hint: "Keep from= and to= inside that, or check radius= and conic=.",
  };
}

function describeCut(args: AsphereArguments, context: Context): AsphereCut {
  const { zone, warning, ...surface } = prescription(args, context);
  if (warning) context.warn("uncertain-sag", warning.message, warning.hint, '"');
  const { toolRadiusMm } = args;
  const [fromMm, toMm] = endsOf(args, zone);
  if (fromMm === undefined || toMm === undefined) {
    const cause = args.path === undefined ? "" : `, since ${args.path} gives this surface no aperture`;
    refuse(
      `The asphere needs from= and to=${cause}.`,
      "Give the contact point's first and last X, such as from=9mm to=0mm.",
    );
  }
  if (Math.abs(toMm - fromMm) < SHORTEST_CUT_MM) {
    refuse(`The asphere starts and ends at ${formatLength(toMm)}.`, "Give from= and to= different values.", "from");
  }
  const cut = { ...surface, fromMm, toMm, toolRadiusMm };
  if (!withinDomain(cut)) {
    const { message, hint, word } = outsideDomain(cut);
    refuse(message, hint, word);
  }
  return args.shape ? { ...cut, ...oriented(cut, args.shape, context) } : cut;
}

/** A lens file knows its aperture, and a lathe cuts from the edge inward, on one side of the axis. */
function endsOf({ fromMm, toMm }: AsphereArguments, zone: LensSurface["zone"]): (number | undefined)[] {
  if (!zone || (fromMm !== undefined && toMm !== undefined)) return [fromMm, toMm];
  if (zone instanceof Refusal) throw zone;
  const startMm = fromMm ?? zone.outerMm;
  return [startMm, toMm ?? (startMm < 0 ? 0 - zone.innerMm : zone.innerMm)];
}

function prescription(args: AsphereArguments, context: Context): LensSurface {
  const { path, surface, radiusMm, conic, coefficients, forbes, normRadiusMm, forbesTermsMm = [] } = args;
  const isForbes = forbes !== undefined || normRadiusMm !== undefined || forbesTermsMm.length > 0;
  const hasTerms = isForbes || coefficients.length > 0;
  if (path !== undefined) {
    if (radiusMm !== undefined || conic !== undefined || hasTerms) {
      refuse("The asphere's shape is given twice.", "Name a lens file, or write radius=, conic= and the coefficients.");
    }
    return context.readLens(path, surface);
  }
  if (surface !== undefined) {
    refuse("surface= belongs to a lens file.", 'Name the file first: asphere "lens.zmx" surface=1.', "surface");
  }
  if (radiusMm === 0 || (radiusMm === undefined && (!hasTerms || conic !== undefined))) {
    refuse(
      "The asphere needs a radius other than zero.",
      "Give radius= or a lens file. For a flat base, leave out radius= and conic=, and give only coefficients.",
      "radius",
    );
  }
  const base = { curvaturePerMm: radiusMm ? 1 / radiusMm : 0, conic: conic ?? 0, coefficients };
  return isForbes ? { ...base, departures: [forbesOf(args)] } : base;
}

function forbesOf({ forbes, normRadiusMm, forbesTermsMm = [], coefficients }: AsphereArguments): Forbes {
  if (coefficients.length > 0) {
    refuse(
      "The asphere has both powers of r and Forbes polynomials.",
      "A drawing may call its Forbes coefficients A0, A1 and so on. Write those as q0=, q1= and so on.",
      `a${coefficients.length}`,
    );
  }
  if (forbes && normRadiusMm && forbesTermsMm.length > 0) return { kind: forbes, normRadiusMm, termsMm: forbesTermsMm };
  refuse(
    `The Forbes surface needs ${!forbes ? "forbes=qbfs or forbes=qcon" : !normRadiusMm ? "norm=, its normalising radius" : "a coefficient"}.`,
    "Write it as in forbes=qbfs norm=12mm q0=0.01 q1=-0.002.",
  );
}

/** The prescription alone decides, so that all cuts of it lie on one surface. */
function oriented(cut: AsphereCut, shape: "convex" | "concave", context: Context): Asphere {
  const concave = isConcave(cut);
  const outerMm = radialRangeMm(cut)[1];
  const { sagMm } = new SurfacePoint(cut).at(outerMm);
  if (concave ? sagMm < 0 : sagMm > 0) {
    const edge = `${formatLength(Math.abs(sagMm))} ${shape === "convex" ? "above" : "below"}`;
    const message = `The surface is cut ${shape} at its vertex, and so lies ${edge} the vertex at ${formatLength(outerMm)}.`;
    const hint = `If that is the wrong way up, write shape=${shape === "convex" ? "concave" : "convex"} on each of its cuts.`;
    context.warn("ambiguous-shape", message, hint, "shape");
  }
  return concave === (shape === "concave") ? cut : mirrored(cut);
}

function refuse(message: string, hint: string, argument?: string): never {
  throw new Refusal("invalid-asphere", message, hint, argument);
}
