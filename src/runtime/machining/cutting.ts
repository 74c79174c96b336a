import type { RecordOf } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import type { Attachment } from "../attachment.js";
import type { Cut, Rig } from "../rig.js";
import type { CutSample } from "../tick.js";

/** The chip grows over one turn of the spindle, and dies away over another. This is a turn at 1200 rpm. */
const ENTRY_SECONDS = 0.05;

/**
 * Tells a simulated rig where the material is, and passes on the force that the rig finds. The servo learns nothing
 * of the cut: it meets the force as a disturbance, through the laser.
 */
export function cutting(rig: Rig, { axes, periodSeconds }: Machine): Attachment {
  /** What the program has set. The tool leaves the last cut before it enters this one. */
  let wanted: RecordOf<"cutting"> | undefined;
  /** How far the tool is into the cut, from 0 to 1. It goes on to 2 while the holder settles. */
  const tool = { entry: 0 };
  const cut: Cut = { axis: 0, newtonsPerMm: 0, surfaceMm: 0 };
  const sample: CutSample = { record: undefined, mainN: 0, steady: false };
  return {
    apply(record) {
      if (record.op === "cutting") wanted = record;
      if (record.op === "disable" && record.feature === "cutting") wanted = undefined;
    },
    prepare({ command, timeline }) {
      if (tool.entry === 0 && wanted && wanted !== sample.record) {
        sample.record = wanted;
        cut.axis = axes.findIndex(({ name }) => name === wanted?.axis);
        command.cut = cut;
      }
      const { record } = sample;
      if (!record) return;

      const { motion, moving } = timeline.phaseAt(timeline.now);
      const feeding = moving && motion !== undefined && motion.op !== "rapid" && record === wanted;
      const pace = periodSeconds / ENTRY_SECONDS;
      tool.entry = feeding ? Math.min(2, tool.entry + pace) : Math.max(0, Math.min(1, tool.entry) - pace);
      const share = Math.min(1, tool.entry);
      sample.steady = tool.entry === 2;
      cut.newtonsPerMm = share * share * (3 - 2 * share) * record.specificForceMpa * record.feedMmPerRev;
      cut.surfaceMm = timeline.positionMm[timeline.slot(timeline.now) + axes[cut.axis].index] + record.depthMm;
    },
    observe({ tick }) {
      const { forceN } = rig;
      if (forceN === undefined) return;
      sample.mainN = forceN;
      tick.cut = sample;
    },
  };
}
