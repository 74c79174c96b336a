import { formatLength } from "../../lang/units.js";
import { goesToTargets, slowLoopOf } from "../../machine/slow-loop.js";
import { leastToleranceMm } from "../../machine/targets.js";
import { cannot } from "../capabilities.js";
import { POINT_TO_POINT } from "../example-machines.js";
import type { Rule } from "../rule.js";

export const unheldPath: Rule = {
  name: "unheld-path",
  severity: "error",
  safety: true,
  summary: "A stage that only goes from point to point is asked to follow a path",
  explanation: `Such a stage takes one target at a time, and nothing keeps it in step with another axis. It can move
    alone at a set feed, make a rapid, and step and settle. On an arc, or in a feed move of several axes, the tool
    would leave the path.

    You can allow such moves with \`G64 P\`, which says how far the tool may be from the path. That tolerance must be
    large enough for the stages' steps and lost motion. mprog then divides the path into steps so short that the tool
    stays within the tolerance, whichever axis arrives first. The stages stop after each step, so the feed is only
    their top speed. A rapid is never divided, and the tool may pass anywhere in the box between its two ends.`,
  bad: "G2 X1 Y0 I0.5 J0 F60\nM2",
  good: "G64 P0.02\nG2 X1 Y0 I0.5 J0 F60\nM2",
  files: { "mprog.toml": POINT_TO_POINT },

  start({ machine, follower, move, startState, report }) {
    if (follower !== "queued" || startState?.jogging) return {};
    const spec = slowLoopOf(machine);
    if (spec.targets.length === 0) return {};
    let toleranceMm: number | undefined;
    const moves = ({ index }: { index: number }): boolean => move.lastMoved[index] === move.count;
    return {
      path: (record) => void (toleranceMm = record.toleranceMm),
      motion(record) {
        if (record.op === "rapid" || !goesToTargets(spec, move)) return;
        if (record.op === "line" && machine.axes.filter(moves).length < 2) return;
        const leastMm = leastToleranceMm(spec.screws.filter(moves));
        if ((toleranceMm ?? 0) >= leastMm) return;
        const names = spec.targets.filter(moves).map(({ name }) => name);
        const goes = `${names.join(" and ")} ${names.length > 1 ? "go" : "goes"} only from point to point`;
        const why = toleranceMm ? `${goes}, and cannot keep within the ${formatLength(toleranceMm)} of G64 P` : goes;
        const hint = `Move one axis at a time, or use G0 if the path does not matter. To follow the path in short steps, allow G64 P${(Math.ceil(10_000 * leastMm) / 10_000).toFixed(4)} (in mm) or more.`;
        report(record, cannot(machine, record.op === "line" ? "hold this path" : "follow this curve", [why, hint]));
      },
    };
  },
};
