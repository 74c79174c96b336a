// Designs every axis's fine loop, checks its margins on the machine, and backs off until they are met there.
import type { RunExperiment } from "../calibrate/measurement.js";
import { meets } from "../calibrate/tuning/margins.js";
import { InputError } from "../lang/diagnostic.js";
import { type Machine, withAxes } from "../machine/machine.js";
import { Fault } from "../runtime/fault.js";
import type { MeasuredTables } from "./context.js";
import { type DesignBasis, designController, WANTED_MARGINS } from "./controller.js";
import { placeWithinTravel } from "./open-loop.js";
import { type Verification, verifyLoop } from "./verify.js";

const MOST_BACK_OFFS = 4;
/** The margins are checked at another place too if the resonance there is this far from the usual. */
const OTHER_RESONANCE = 0.03;

export interface ClosedLoops {
  machine: Machine;
  /** These are in the order of the machine's axes. */
  bases: DesignBasis[];
  verifications: Verification[][];
}

/** With `everywhere`, also where the resonance is another than at machine zero. */
export async function closeLoops(
  run: RunExperiment,
  start: Machine,
  tables: MeasuredTables,
  firstBases: DesignBasis[],
  everywhere: boolean,
): Promise<ClosedLoops> {
  let bases = firstBases;
  let machine = withAxes(start, (_, slot) => designController(start, bases[slot]));
  for (let round = 0; ; round++) {
    const checked = await verifyAll(run, machine, tables, bases, everywhere).catch((error: unknown) => {
      if (error instanceof Fault && error.code === "oscillation" && round < MOST_BACK_OFFS) return undefined;
      throw error;
    });
    // An oscillation may be of two axes together, so it backs them all off.
    const short = bases.map((_, slot) => checked?.[slot].filter(({ margins }) => !meets(margins, WANTED_MARGINS)));
    const failing = short.map((it) => it?.length !== 0);
    if (checked && !failing.includes(true)) return { machine, bases, verifications: checked };
    if (round === MOST_BACK_OFFS) {
      throw new InputError(
        `${machine.axes[failing.indexOf(true)].name}'s margins stay under ${WANTED_MARGINS.gainMarginDb} dB and ` +
          `${WANTED_MARGINS.phaseMarginDeg}° on the machine, after backing off ${MOST_BACK_OFFS} times.`,
        "The stage's response changes from one measurement to the next. Look for a loose payload or mirror, and commission it again.",
      );
    }
    bases = bases.map((basis, slot) => {
      const seen = [...basis.seen, ...(short[slot] ?? []).map(({ plant }) => plant)];
      return failing[slot] ? { ...basis, seen, caution: basis.caution + 1 } : basis;
    });
    machine = withAxes(machine, (_, slot) => (failing[slot] ? designController(start, bases[slot]) : {}));
  }
}

async function verifyAll(
  run: RunExperiment,
  machine: Machine,
  tables: MeasuredTables,
  bases: DesignBasis[],
  everywhere: boolean,
): Promise<Verification[][]> {
  const all: Verification[][] = [];
  for (const [slot, { axis, response, quiet }] of bases.entries()) {
    const [nearest, ...others] = response.places.toSorted((a, b) => Math.abs(a.positionMm) - Math.abs(b.positionMm));
    const differing = others.filter(
      ({ plant }) => Math.abs(plant.resonanceHz / nearest.plant.resonanceHz - 1) > OTHER_RESONANCE,
    );
    const verifications: Verification[] = [];
    for (const { positionMm, plant } of [
      { ...nearest, positionMm: placeWithinTravel(axis) },
      ...(everywhere ? differing : []),
    ])
      verifications.push(await verifyLoop(run, machine, tables, { slot, positionMm, plant, quiet }));
    all.push(verifications);
  }
  return all;
}
