// Commissions the simulator or a rig module: measure with the loops open, design, verify, and fit the twin.
import type { RunExperiment } from "../calibrate/measurement.js";
import { controllerOf } from "../calibrate/tuning/loop.js";
import { type AxisSpec, type Machine, withAxes } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import type { Spectrum } from "../models/spectrum.js";
import { initialTuning } from "../runtime/servo/tuning.js";
import { type ClosedLoops, closeLoops } from "./close-loops.js";
import type { Commissioned, StepContext, MeasuredTables } from "./context.js";
import { measuredCoupling } from "./controller.js";
import { type MeasuredDrive, measureDrive } from "./drive/measure.js";
import { unexplainedDrives, withDrive } from "./drive/nominal.js";
import { type MeasuredHysteresis, measureHysteresis } from "./hysteresis.js";
import { firstHandover, tuneEncoderTaps, tuneHandover, tuneLimits } from "./motion-settings.js";
import { withQuiet, withResponses } from "./nominal.js";
import { type AxisQuiet, measureQuiet } from "./quiet.js";
import { type AxisResponse, measureResponse } from "./response.js";
import { type MeasuredScrew, measureScrew } from "./screw.js";
import { servoKeys } from "./servo-keys.js";
import { type AxisTrial, errorSpectrum, type MoveKind, restSpectra, tryMoves } from "./trial-moves.js";
import { checkTwin, type TwinCheck } from "./twin/check.js";
import { fitTwin } from "./twin/fit.js";
import { measureClimate } from "./twin/room.js";
import type { Verification } from "./verify.js";
import { measureWiring } from "./wiring.js";

const SECONDS = { shared: 85, forAxis: 150 };
/** Rapids and fine moves are slowed only while their error is over this many times that of feed moves. */
const OTHER_MOVES_RATIO = 2;

/** What is measured of an axis with every loop open. */
interface OpenLoopFindings {
  quiet: AxisQuiet;
  hysteresis: MeasuredHysteresis;
  screw: MeasuredScrew;
  response: AxisResponse;
  drive: MeasuredDrive;
}

export interface AxisFindings extends OpenLoopFindings {
  /** As commissioned. */
  axis: AxisSpec;
  /** The margins on the machine, the first at machine zero. */
  verifications: Verification[];
  /** How often the design had to be made more cautious for them. */
  backOffs: number;
  /** Of the laser at rest with the loops closed, to set beside `quiet.spectrum`. */
  restSpectrum: Spectrum;
  /** The laser's error in trial moves under the final settings. */
  trials: Record<MoveKind, AxisTrial>;
}

export interface CommissioningFindings extends Commissioned {
  /** In the order of the machine's axes. */
  axes: AxisFindings[];
  /** The limits that were lowered, as the sheet had them. */
  sheet: Machine;
  twin: TwinCheck;
}

/** Machine time, roughly, for the confirmation and the progress bar. */
export function expectedSeconds({ axes }: Machine): number {
  return SECONDS.shared + SECONDS.forAxis * axes.length;
}

export async function commission(
  run: RunExperiment,
  sheet: Machine,
  context: StepContext,
): Promise<CommissioningFindings> {
  const { step } = context;
  const { machine: measured, tables, found } = await measureOpenLoop(run, sheet, context);
  const responses = found.map(({ response }) => response);

  step("closing the loops");
  const bases = measured.axes.map((axis, slot) => ({ axis, ...found[slot], seen: [], caution: 0 }));
  const first = await closeLoops(run, measured, tables, bases, false);
  step("hand-over");
  const handedOver = await tuneHandover(run, await tuneLimits(run, first.machine, tables, "feed", Infinity), tables);
  step("loops in motion");
  const loops = await redesign(
    run,
    { ...first, machine: await tuneEncoderTaps(run, handedOver, tables, responses) },
    tables,
  );
  step("limits of motion");
  const feed = await tuneLimits(run, loops.machine, tables, "feed", 0);
  const enoughMm = OTHER_MOVES_RATIO * Math.max(...feed.trials.map(({ peakMm }) => peakMm));
  const rapid = await tuneLimits(run, feed.machine, tables, "rapid", enoughMm);
  const fine = await tuneLimits(run, rapid.machine, tables, "fine", enoughMm);
  const { machine } = fine;
  const spectra = await restSpectra(run, machine, tables);

  const axes = machine.axes.map((axis, slot) => ({
    ...found[slot],
    axis,
    verifications: loops.verifications[slot],
    backOffs: loops.bases[slot].caution,
    restSpectrum: spectra[slot],
    trials: { feed: feed.trials[slot], rapid: rapid.trials[slot], fine: fine.trials[slot] },
  }));

  step("the twin");
  const forTwin = axes.map((it) => ({ ...it, axis: it.axis.name, map: it.screw, reversals: it.screw.reversals }));
  const keys = { ...servoKeys(machine, sheet), ...fitTwin(machine, forTwin, await measureClimate(run, machine)) };
  const twin = await checkTwin(run, context.machineWith(keys, tables), context.simulate);
  return { keys, tables, notMeasured: unexplainedDrives(axes.map(({ drive }) => drive)), axes, sheet, twin };
}

async function measureOpenLoop(
  run: RunExperiment,
  sheet: Machine,
  { step }: StepContext,
): Promise<{ machine: Machine; tables: MeasuredTables; found: OpenLoopFindings[] }> {
  step("the room");
  const quiet = await measureQuiet(run, sheet);
  const counted = withQuiet(sheet, quiet);
  step("sign and scale");
  await measureWiring(run, counted, quiet);
  const statics: Pick<OpenLoopFindings, "hysteresis" | "screw">[] = [];
  for (const axis of counted.axes) {
    step(`hysteresis of ${axis.name}`);
    const hysteresis = await measureHysteresis(run, counted, axis);
    step(`screw of ${axis.name}`);
    statics.push({ hysteresis, screw: await measureScrew(run, counted, axis) });
  }
  step("frequency responses");
  const responses = await measureResponse(run, counted, quiet, { tables: statics.map((it) => it.hysteresis.table) });

  const identified = withResponses(counted, responses);
  const drives: MeasuredDrive[] = [];
  for (const axis of identified.axes) {
    step(`drive of ${axis.name}`);
    drives.push(await measureDrive(run, identified, axis));
  }

  const machine = withAxes(identified, ({ screw }, slot) => {
    const { leadMm = screw.leadMm, lostMotionMm } = statics[slot].screw;
    return {
      screw: withDrive(
        { ...screw, leadMm, lostMotionMm: significant(Math.max(0, lostMotionMm)) },
        drives[slot],
        identified,
      ),
      handover: firstHandover(statics[slot].screw),
      modalFeedforward: responses[slot].plant.resonanceHz * sheet.periodSeconds < 0.45,
      decoupling: measuredCoupling(responses[slot], responses),
    };
  });
  return {
    machine,
    tables: statics.flatMap(({ hysteresis, screw }) => [hysteresis.table, screw.table]),
    found: statics.map((it, slot) => ({
      ...it,
      quiet: quiet[slot],
      response: responses[slot],
      drive: drives[slot],
    })),
  };
}

/** The first loops were made for sharp starts in general. These are made for the error that this stage has in motion. */
async function redesign(run: RunExperiment, first: ClosedLoops, tables: MeasuredTables): Promise<ClosedLoops> {
  const { machine } = first;
  const trials = await tryMoves(run, machine, tables, "feed");
  const bases = first.bases.map((basis, slot) => {
    const controller = controllerOf(initialTuning(machine.axes[slot]));
    return { ...basis, moving: { spectrum: errorSpectrum(trials[slot], machine.periodSeconds), controller } };
  });
  return closeLoops(run, machine, tables, bases, true);
}
