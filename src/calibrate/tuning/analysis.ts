import type { Axis } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import type { Identified } from "./identify.js";
import { type Margins, worstMargins } from "./margins.js";
import type { MeasuredPoint } from "./measure.js";
import { type Controller } from "./loop.js";
import { type Plant } from "./response.js";
import { type JudgedLoop, judgeFineLoop, type Stability } from "./stability.js";
import { type StepResponse, stepResponse } from "./step.js";

/** A loop of some axes, and where its gains come from. */
export interface NamedLoop extends JudgedLoop {
  /** Axes with the same stage and gains are analysed once. */
  axes: Axis[];
  origin: "machine" | "program" | "proposal";
  /** Of the directive that set it, in a program. */
  line?: number;
}

/** Of a fine loop. */
export interface LoopAnalysis extends NamedLoop {
  controller: Controller;
  plant: Plant;
  /** Where the plant was measured: the verdict on the machine file's plant, which is all that lint knows. */
  stated?: Stability;
  /** Over the spread of plants. */
  worst: Margins;
  /** Only for a stable loop. */
  step?: StepResponse;
}

export interface MeasuredPlant extends Identified {
  axis: AxisSpec;
  points: MeasuredPoint[];
}

export function analyse(loop: Omit<LoopAnalysis, keyof JudgedLoop | "worst" | "step">): LoopAnalysis {
  const { controller, plant } = loop;
  const { margins, stability } = judgeFineLoop(controller, plant);
  const step = margins.stable ? stepResponse(controller, plant) : undefined;
  return { ...loop, margins, stability, worst: worstMargins(controller, plant), step };
}

/** The measurement moves the piezo by about a micrometre, where hysteresis lowers its gain. Loops are judged at the mean. */
export function meanPlant({ axis, plant }: MeasuredPlant): Plant {
  return { ...plant, gain: plant.gain / axis.piezo.smallSignalRatio };
}
