// Stability and margins of a loop around a stable plant, from its Nyquist curve.
import { angleRad, type Complex, magnitude, ONE, plus } from "../../models/complex.js";
import { type Controller, detuned, loopResponse, aliasedModes } from "./loop.js";
import { type Plant, type Response, SPREAD, spreadPlants } from "./response.js";

/** The published stage's design rule. */
export const DESIGN_RULE = { gainMarginDb: 6, phaseMarginDeg: 30 };

/** The curve is followed from this share of the servo rate, and more finely wherever it turns by more than this. */
const LOWEST_SHARE = 1e-7;
const POINTS = 48;
const MOST_TURN_RAD = 0.3;
const MOST_HALVINGS = 12;
const AROUND_PEAK = [0.97, 1, 1.03];

export interface Margins {
  stable: boolean;
  /** How far the gain may change, either way. Infinity if the curve never crosses −180°. */
  gainMarginDb: number;
  /** Infinity if the gain never reaches 1. */
  phaseMarginDeg: number;
  /** Where the loop's gain first falls through 1, and the closed loop's through −3 dB. */
  crossoverHz: number;
  bandwidthHz: number;
}

interface CurvePoint {
  hertz: number;
  loop: Complex;
}

/** As seen from a point of the real axis. */
function turnRad(from: Complex, to: Complex, about: number): number {
  const fromRe = from.re - about;
  const toRe = to.re - about;
  return Math.atan2(fromRe * to.im - from.im * toRe, fromRe * toRe + from.im * to.im);
}

function nyquistCurve(loop: Response, periodSeconds: number, sharpHz: readonly number[]): CurvePoint[] {
  const at = (hertz: number): CurvePoint => ({ hertz, loop: loop(hertz) });
  const curve = [at(LOWEST_SHARE / periodSeconds)];
  const extend = (to: CurvePoint, halvings: number): void => {
    const from = curve[curve.length - 1];
    const sharp =
      Math.abs(turnRad(from.loop, to.loop, 0)) > MOST_TURN_RAD ||
      Math.abs(turnRad(from.loop, to.loop, -1)) > MOST_TURN_RAD;
    if (halvings === MOST_HALVINGS || !sharp) return void curve.push(to);
    extend(at(Math.sqrt(from.hertz * to.hertz)), halvings + 1);
    extend(to, halvings + 1);
  };
  // The steps shrink toward half the servo rate, where delay and resonance turn the curve fastest.
  const evenHz = Array.from(
    { length: POINTS },
    (_, i) => (0.5 / periodSeconds) * (2 * LOWEST_SHARE) ** ((i / POINTS) ** 2),
  );
  // A narrow peak turns it full circle, which could pass unseen between two points.
  const peaksHz = sharpHz.flatMap((hertz) => AROUND_PEAK.map((ratio) => ratio * hertz)).filter((it) => it < evenHz[0]);
  for (const hertz of [...evenHz, ...peaksHz].sort((a, b) => a - b)) extend(at(hertz), 0);
  return curve;
}

/** The points at which `level` changes sign, by false position. */
function crossings(curve: CurvePoint[], loop: Response, level: (loop: Complex) => number): CurvePoint[] {
  const found: CurvePoint[] = [];
  const above = curve.map((point) => level(point.loop) > 0);
  for (let i = 1; i < curve.length; i++) {
    if (above[i - 1] === above[i]) continue;
    let [low, high] = [curve[i - 1], curve[i]];
    let middle = low;
    for (let step = 0; step < 4; step++) {
      const hertz = low.hertz + (high.hertz - low.hertz) / (1 - level(high.loop) / level(low.loop));
      middle = { hertz, loop: loop(hertz) };
      if (level(middle.loop) > 0 === level(low.loop) > 0) low = middle;
      else high = middle;
    }
    found.push(middle);
  }
  return found;
}

export function marginsOf(loop: Response, periodSeconds: number, sharpHz: readonly number[] = []): Margins {
  const curve = nyquistCurve(loop, periodSeconds, sharpHz);
  // Integrators start 1 + L at a lag of up to half a turn. The closed loop is stable if it ends with none.
  const startRad = angleRad(plus(ONE, curve[0].loop));
  const endRad = curve.reduce(
    (sum, point, i) => (i === 0 ? sum : sum + turnRad(curve[i - 1].loop, point.loop, -1)),
    startRad > Math.PI / 2 ? startRad - 2 * Math.PI : startRad,
  );
  // At half the servo rate the response is real, so the curve meets the axis there too.
  const reversed = [...crossings(curve, loop, ({ im }) => im), curve[curve.length - 1]].filter((at) => at.loop.re < 0);
  const unity = crossings(curve, loop, (it) => magnitude(it) - 1);
  const halfPower = crossings(curve, loop, (it) => magnitude(it) / magnitude(plus(ONE, it)) - Math.SQRT1_2);
  return {
    stable: Math.abs(endRad) < Math.PI / 2,
    gainMarginDb: Math.min(...reversed.map((at) => Math.abs(20 * Math.log10(magnitude(at.loop))))),
    phaseMarginDeg: Math.min(...unity.map((at) => 180 - (Math.abs(angleRad(at.loop)) * 180) / Math.PI)),
    crossoverHz: unity[0]?.hertz ?? 0,
    bandwidthHz: halfPower[0]?.hertz ?? 0,
  };
}

/** Of a fine loop, wherever its tones have wandered. */
export function fineMargins(controller: Controller, plant: Plant): Margins {
  function marginsWith(it: Controller): Margins {
    const tonesHz = (it.tones ?? []).map(({ frequencyHz }) => frequencyHz);
    const filtersHz = (it.filters ?? []).flatMap(({ zeroHz, poleHz }) => [zeroHz, poleHz]);
    const modesHz = aliasedModes(plant).map(({ resonanceHz }) => resonanceHz);
    return marginsOf(loopResponse(it, plant), plant.periodSeconds, [...tonesHz, ...filtersHz, ...modesHz]);
  }
  const plain = marginsWith({ ...controller, tones: undefined });
  if (!controller.tones?.length) return plain;
  // The narrow dip beside a tone is no end of the bandwidth.
  const { crossoverHz, bandwidthHz } = plain;
  return {
    ...leastMargins([0, -1, 1].map((side) => marginsWith(detuned(controller, side)))),
    crossoverHz,
    bandwidthHz,
  };
}

/** Over plants as far from this one as `SPREAD` allows. */
export function worstMargins(controller: Controller, plant: Plant): Margins {
  return leastMargins(spreadPlants(plant).map((it) => fineMargins(controller, it)));
}

/** The least of each figure. */
export function leastMargins(all: Margins[]): Margins {
  const least = (key: Exclude<keyof Margins, "stable">): number => Math.min(...all.map((margins) => margins[key]));
  return {
    stable: all.every(({ stable }) => stable),
    gainMarginDb: least("gainMarginDb"),
    phaseMarginDeg: least("phaseMarginDeg"),
    crossoverHz: least("crossoverHz"),
    bandwidthHz: least("bandwidthHz"),
  };
}

/** Whether the loop is stable on all those plants. A gain margin wider than the spread answers for three at once. */
export function stableOverSpread(controller: Controller, plant: Plant, nominal: Margins): boolean {
  const neededDb = -20 * Math.log10(1 - SPREAD.gain);
  const shifted = spreadPlants(plant).filter((it) => it.gain === plant.gain && it.resonanceHz !== plant.resonanceHz);
  const margins = [nominal, ...shifted.map((it) => fineMargins(controller, it))];
  return margins.every((it) => it.stable && it.gainMarginDb > neededDb) || worstMargins(controller, plant).stable;
}

export function meets(margins: Margins, wanted: typeof DESIGN_RULE): boolean {
  return (
    margins.stable && margins.gainMarginDb >= wanted.gainMarginDb && margins.phaseMarginDeg >= wanted.phaseMarginDeg
  );
}
