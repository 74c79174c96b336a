// A session's connection to the simulator, or to a rig module.
import { checkModule } from "../job.js";
import { openTickRig, type RigOptions } from "../open-rig.js";
import type { Attachment } from "../runtime/attachment.js";
import { tickFollower } from "../runtime/follow/tick.js";
import { machiningAttachments } from "../runtime/machining/equipment.js";
import type { Run } from "../runtime/run.js";
import type { Connection } from "./connection.js";
import { inRealTime } from "./real-time.js";

interface Options extends RigOptions {
  /** Whether a stage that could run faster keeps to the wall clock just now. */
  paced: () => boolean;
}

export async function connectTickRig(run: Run, { seed, openRig, paced }: Options): Promise<Connection> {
  const { machine } = run;
  const rig = await openTickRig(machine, openRig ? "module" : "sim", { seed, openRig });
  const attachments: Attachment[] = [];
  const served = new Set<string>();
  return {
    follower: tickFollower(inRealTime(rig, machine.periodSeconds, paced), run, attachments),
    // The plan runs 13 ms ahead of the stage.
    jogs: { reactionSeconds: 0.02, speedRatios: [0.01, 100] },
    admit(job) {
      if (openRig) checkModule(rig, job, run.operator);
      attachments.unshift(...machiningAttachments(rig, job, served));
    },
    close: async () => rig.close?.(),
  };
}
