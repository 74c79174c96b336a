// The gains and filters that leave the least error while they keep stated margins on every stated plant.
import type { Gains } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import type { Biquad } from "../../models/filters.js";
import { minimise } from "../../models/minimise.js";
import { Random } from "../../models/random.js";
import { clamp } from "../../runtime/servo/clamp.js";
import { type Controller, aliasedModes } from "./loop.js";
import { type LoopProblem, loopRater, type Requirement } from "./loop-cost.js";
import { fineMargins, meets } from "./margins.js";
import { type Plant, SPREAD, withResonancesAt } from "./response.js";

/** What may change beside the gains: nothing, the one notch that a program can set, or a biquad for each mode. */
export type Freedom = "gains" | "notch" | "filters";

const MOST_FILTERS = 3;
/** Every start gets a short search, and the best a long one. These are trials for each free value. */
const TRIALS = { short: 100, long: 250 };
/** Where the zeros start, over the mode's frequency. Off to one side, a notch turns the mode's phase rather than hides it. */
const ZERO_STARTS = [1, 1.25, 0.8];
/** The logarithm of a second integrator's share, at which it is left out. */
const NO_KII = -9;
const BARELY = { gainMarginDb: 0.5, phaseMarginDeg: 5 };
const BACK_OFF = { ratio: 0.97, steps: 150 };

/** The error that a ramp leaves: the usual demand on a loop, where nothing has been measured. */
export function rampDisturbance(fromHz: number, toHz: number): number {
  return fromHz ** -3 - toHz ** -3;
}

function scaleGains({ kp, ki, kd, kii }: Gains, factor: number): Gains {
  const [p, i, d, ii] = [kp, ki, kd, kii].map((gain) => significant(gain * factor));
  return { kp: p, ki: i, kd: d, kii: ii };
}

/** So that lint finds nothing to warn of, on the plant as a machine file states it. */
export function lintRequirements(stated: Plant, margins: Requirement["margins"]): Requirement[] {
  const shifted = [-1, 1].map((side) => withResonancesAt(stated, 1 + side * SPREAD.resonance));
  return [
    { plant: stated, margins, gainSpread: 0 },
    ...shifted.map((plant) => ({ plant, margins: BARELY, gainSpread: SPREAD.gain })),
  ];
}

export function keepsMargins(controller: Controller, requirements: Requirement[]): boolean {
  return requirements.every(({ plant, margins, gainSpread }) =>
    [1, -1].every((side) =>
      meets(fineMargins(controller, { ...plant, gain: plant.gain * (1 + side * gainSpread) }), margins),
    ),
  );
}

/** `fixed` has the filters that stay, and `earlier` a design to improve on. Undefined if nothing keeps the margins. */
export function designLoop(
  problem: LoopProblem,
  fixed: Omit<Controller, "gains">,
  freedom: Freedom,
  earlier?: Controller,
): { controller: Controller; cost: number } | undefined {
  const { nominal } = problem;
  const highestHz = 0.48 / nominal.periodSeconds;
  const modes = aliasedModes(nominal).filter(({ resonanceHz }) => resonanceHz < highestHz);
  const radPerS = 2 * Math.PI * Math.min(nominal.resonanceHz, highestHz / 2);
  const within = (log: number, least: number, most: number): number => clamp(Math.exp(log), least, most);
  const hertz = (log: number): number => within(log, highestHz / 100, highestHz);

  /** The gains come as shares of ki at the resonance, and the rest as logarithms. */
  function shapeAt(point: ArrayLike<number>): Controller {
    const gains = {
      ...{ kp: Math.max(0, point[0]), ki: radPerS, kd: Math.max(0, point[1]) / radPerS },
      kii: point[2] <= NO_KII ? 0 : radPerS ** 2 * Math.exp(point[2]),
    };
    if (freedom === "notch")
      return { ...fixed, gains, notch: { frequencyHz: hertz(point[3]), widthHz: hertz(point[4]) } };
    const filters: Biquad[] = [];
    for (let i = 3; i < point.length; i += 4) {
      const [zeroDamping, poleDamping] = [within(point[i + 1], 0.01, 2), within(point[i + 3], 0.1, 2)];
      filters.push({ zeroHz: hertz(point[i]), zeroDamping, poleHz: hertz(point[i + 2]), poleDamping });
    }
    return { ...fixed, gains, ...(freedom === "filters" && { filters }) };
  }

  const starts = ZERO_STARTS.map((ratio, attempt) => {
    const notches = modes.slice(0, MOST_FILTERS).map(({ resonanceHz, dampingRatio }, i) => {
      const zeroHz = resonanceHz * (i === 0 ? ratio : 1);
      return [zeroHz, Math.max(dampingRatio, 0.03), resonanceHz, i === 0 ? 0.9 : 0.5].map(Math.log);
    });
    const notch = [ratio, 1].map((it) => Math.log(it * Math.min(nominal.resonanceHz, highestHz / 2)));
    if (freedom === "gains") return [0.1 + attempt / 3, 0.1 + attempt / 2, -6];
    return [0.1, 0.05, -5, ...(freedom === "notch" ? notch : notches.flat())];
  });
  if (earlier) {
    const { gains, filters = [] } = earlier;
    const shares = [
      (gains.kp * radPerS) / gains.ki,
      (gains.kd * radPerS ** 2) / gains.ki,
      Math.log(gains.kii / gains.ki / radPerS || 1e-6),
    ];
    const values = filters.flatMap((it) => [it.zeroHz, it.zeroDamping, it.poleHz, it.poleDamping]);
    starts.splice(1, Infinity, [...shares, ...values.map(Math.log)]);
  }
  // Where the gain must be low, a second integrator takes all the phase margin. Without one, some gain always does.
  starts.push(starts[0].with(2, NO_KII));
  const rate = loopRater(problem);
  const random = new Random(1);
  const search = (start: ArrayLike<number>, step: number, trials: number): ReturnType<typeof minimise> =>
    minimise((point) => rate(shapeAt(point)).cost, start, { step, trials: trials * start.length, random });
  const [best] = starts.map((start) => search(start, 0.15, TRIALS.short)).sort((a, b) => a.cost - b.cost);
  const { point, cost } = search(best.point, 0.05, TRIALS.long);

  if (cost === Infinity) return undefined;
  const shape = shapeAt(point);
  const scaled = { ...rounded(shape), ...fixed, gains: scaleGains(shape.gains, rate(shape).gain) };
  const controller = backedOff(
    freedom === "notch" ? { ...scaled, notch: rounded(shape).notch } : scaled,
    problem.requirements,
  );
  return controller && { controller, cost };
}

/** The whole loop made slower by this ratio. Its second integrator's corner falls with it. */
export function slowed(controller: Controller, ratio: number): Controller {
  const gains = scaleGains(controller.gains, ratio);
  return { ...controller, gains: { ...gains, kii: significant(gains.kii * ratio) } };
}

/** The search's grid and the rounding can cost a little margin, so the exact margins have the last word. */
function backedOff(controller: Controller, requirements: Requirement[]): Controller | undefined {
  for (let step = 0; step < BACK_OFF.steps; step += 1 + Math.floor(step / 3)) {
    const tried = slowed(controller, BACK_OFF.ratio ** step);
    if (keepsMargins(tried, requirements)) return tried;
  }
  return undefined;
}

function rounded({ filters, notch, ...rest }: Controller): Controller {
  const short = <T extends object>(values: T): T =>
    Object.fromEntries(Object.entries(values).map(([key, value]) => [key, significant(value as number)])) as T;
  return { ...rest, notch: notch && short(notch), ...(filters && { filters: filters.map(short) }) };
}
