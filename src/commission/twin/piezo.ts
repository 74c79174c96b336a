// The twin's fine stage.
import { leastSquares } from "../../calibrate/least-squares.js";
import { dot, fitLine, peak } from "../../calibrate/statistics.js";
import type { MeasuredPoint } from "../../calibrate/tuning/measure.js";
import { type Plant, plantResponse } from "../../calibrate/tuning/response.js";
import type { Axis } from "../../lang/ir.js";
import type { AxisSpec, Machine, PiezoMode } from "../../machine/machine.js";
import { type Complex, magnitude, minus } from "../../models/complex.js";
import { significant } from "../../models/digits.js";
import { clamp } from "../../runtime/servo/clamp.js";
import type { Keys } from "../context.js";
import type { MeasuredHysteresis } from "../hysteresis.js";
import type { AxisResponse } from "../response.js";
import { fitStack } from "./piezo-stack.js";
import type { TwinPart } from "./part.js";
import { listToWrite, microseconds, modeKeys, percent, voltsPerMs } from "../key-values.js";

const LEAST = { shift: 0.01, coupling: 0.0003 };
/** A further way of coupling is kept only if it leaves this share of the squared error, or less. */
const MERIT = 0.7;
/** So far above any mode that the flexure is as good as rigid. */
const RIGID = { resonanceHz: 1e5, dampingRatio: 1 };

export function hysteresisPart(axis: AxisSpec, measured: MeasuredHysteresis, smallSignalGain?: number): TwinPart {
  const creepPerDecade = clamp(measured.creepPerDecade, 0, 0.1);
  const fit = fitStack(measured.assessment.sweep, axis.piezo, creepPerDecade, smallSignalGain);
  const { gainRatio, hysteresisRatio, bowRatio, law, misfit } = fit;
  const piezo = {
    gain: significant(gainRatio, 4),
    hysteresis: percent(clamp(hysteresisRatio, 0, 0.4)),
    law: law && {
      gains: law.gains?.map((gain) => significant(gain, 4)),
      reach: law.reach && percent(law.reach),
      exponent: law.exponent && significant(law.exponent),
      unloading: law.unloading && significant(law.unloading),
    },
    bow: percent(clamp(bowRatio, -0.5, 0.5)),
    creep: percent(creepPerDecade),
  };
  // The sweep's RMS is about a quarter of the stroke, and its loops' about a quarter of their width.
  return {
    keys: { piezo },
    uncertainties: { piezo_gain: 4 * misfit, piezo_hysteresis: (4 * misfit) / hysteresisRatio },
  };
}

/** `all` are the responses of every axis that has one. */
export function dynamicsPart(machine: Machine, axis: AxisSpec, response: AxisResponse, all: AxisResponse[]): TwinPart {
  const { plant, places, slew } = response;
  const [positionsMm, resonancesHz] = [places.map((it) => it.positionMm), places.map((it) => it.plant.resonanceHz)];
  const line = fitLine(positionsMm, resonancesHz);
  const shift = (line.slope * (axis.maxMm - axis.minMm)) / line.at(0);
  const shifts = Math.abs(shift) > LEAST.shift;
  const hertzAt = (mm: number): number => (shifts ? line.at(mm) : plant.resonanceHz);
  const couplings = places[0].cross.map(({ axis: into }) => ({ into, ...fitCoupling(response, into, all) }));
  const shares = (name: "coupling" | "reaction"): Keys =>
    Object.fromEntries(couplings.flatMap((it) => (it[name] ? [[it.into, percent(clamp(it[name], -1, 1))]] : [])));
  const modes: (PiezoMode & { into?: Axis })[] = [
    ...(plant.modes ?? []),
    ...couplings.flatMap(({ into, mode }) => (mode ? { ...mode, into } : [])),
  ];
  const piezo = {
    resonance: significant(hertzAt(0) / axis.piezo.resonanceHz, 4),
    resonance_shift: shifts ? percent(clamp(shift, -0.8, 0.8)) : undefined,
    damping: significant(plant.dampingRatio),
    amplifier_lag: microseconds(plant.amplifierSeconds),
    delay: microseconds(plant.delayTicks * plant.periodSeconds),
    slew_rate: slew?.voltsPerS && voltsPerMs(slew.voltsPerS),
    modes: listToWrite(modes, machine.simulation.axes[axis.index].piezo.modes)?.map((mode) => ({
      ...modeKeys({ ...mode, share: clamp(mode.share, -2, 2) }),
      into: mode.into,
    })),
    coupling: shares("coupling"),
    reaction: shares("reaction"),
  };
  const scatter = peak(resonancesHz.map((it, i) => it / hertzAt(positionsMm[i]) - 1));
  return { keys: { piezo }, uncertainties: { piezo_resonance: 2 * scatter } };
}

interface Coupling {
  coupling: number;
  reaction: number;
  /** The other axis's first mode, where this piezo rings it. */
  mode?: PiezoMode;
}

/** The other laser is a sum of this piezo's motion, its flexure's deflection, and the other flexure's. */
function fitCoupling({ places }: AxisResponse, into: Axis, all: AxisResponse[]): Coupling {
  const { plant, points: own, cross } = places[places.length >> 1];
  const { points } = cross.find(({ axis }) => axis === into)!;
  const other = all.find(({ axis }) => axis === into)?.plant ?? RIGID;
  const weights = points.map(({ uncertainty }, i) => 1 / Math.hypot(uncertainty, 2e-4 * magnitude(own[i].response)));
  const column = (at: (point: MeasuredPoint) => Complex, list = own): number[] =>
    list.flatMap((point, i) => [weights[i] * at(point).re, weights[i] * at(point).im]);
  const alone = ({ resonanceHz, dampingRatio }: Pick<Plant, "resonanceHz" | "dampingRatio">): Plant => ({
    ...plant,
    ...{ resonanceHz, dampingRatio, modes: undefined, unmodelled: undefined },
  });
  const [rigid, otherMode] = [RIGID, other].map((it) => plantResponse(alone(it)));
  const columns = [
    column(({ response }) => response),
    column(({ response, hertz }) => minus(response, rigid(hertz))),
    column(({ hertz }) => minus(otherMode(hertz), rigid(hertz))),
  ];
  const wanted = column(({ response }) => response, points);
  let best = { shares: [0, 0, 0], cost: dot(wanted, wanted) };
  for (const count of other === RIGID ? [1, 2] : [1, 2, 3]) {
    const { weights: shares } = leastSquares(columns.slice(0, count), wanted);
    const cost = shares.reduce((left, share, i) => left - share * dot(columns[i], wanted), dot(wanted, wanted));
    if (cost < MERIT * best.cost) best = { shares, cost };
  }
  const [coupling, reaction, share] = [0, 1, 2].map((i) =>
    Math.abs(best.shares[i]) > LEAST.coupling ? best.shares[i] : 0,
  );
  // The simulator's mode carries its share at rest too, which the other two take back.
  const mode = share === 0 ? undefined : { resonanceHz: other.resonanceHz, dampingRatio: other.dampingRatio, share };
  return { coupling: coupling - share, reaction: reaction + share, mode };
}
