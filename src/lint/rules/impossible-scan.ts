import { formatLength } from "../../lang/units.js";
import { significant } from "../../models/digits.js";
import type { ScanPath } from "../../runtime/scan/path.js";
import { cannot, noOutputs } from "../capabilities.js";
import type { Finding, Rule } from "../rule.js";

export const impossibleScan: Rule = {
  name: "impossible-scan",
  severity: "error",
  safety: true,
  summary: "The machine cannot make a scan as it is written",
  explanation: `The speed of a fly scan is the distance between its points divided by \`dwell\`. If that is above the
    machine's limits, the scan is refused, because slowing it down would make every window longer than the program
    says.

    A fly scan must also time its windows to a fraction of a servo tick. Only the simulator and a rig module can do
    that. On other devices, use motion=step.`,
  bad: "scan line X length=10mm points=11 dwell=5ms motion=fly\nM2",
  good: "scan line X length=1mm points=11 dwell=50ms motion=fly\nM2",

  start({ machine, follower, report }) {
    function problemOf({ scan, geometry, flyMotion }: ScanPath): Finding | undefined {
      const { firstPoint = 0, trigger } = scan;
      if (firstPoint >= geometry.points) {
        const message = `The scan has no point ${firstPoint}: its points are 0 to ${geometry.points - 1}.`;
        return { message, hint: "Give --from-point the point that the aborted run named." };
      }
      if (follower !== "tick" && flyMotion) {
        const why = "its devices report their positions too late to time a window while they move";
        return { ...cannot(machine, "fly a scan", [why, "Use motion=step."]), word: "motion" };
      }
      if (follower !== "tick" && trigger !== undefined && !machine.devices.some(({ outputs }) => outputs))
        return { ...cannot(machine, "trigger a scan", noOutputs(machine, "take trigger= out")), word: "trigger" };
      if (!flyMotion || flyMotion.speedMmPerS <= flyMotion.topMmPerS * (1 + 1e-9)) return undefined;
      const [speed, top] = [flyMotion.speedMmPerS, flyMotion.topMmPerS].map((mmPerS) => `${formatLength(mmPerS)}/s`);
      const leastMs = significant((1001 * flyMotion.pitchMm) / flyMotion.topMmPerS, 4);
      return {
        word: "dwell",
        message: `Points ${formatLength(flyMotion.pitchMm)} apart with this dwell need ${speed}, and the limits allow ${top}.`,
        hint: `Give dwell=${leastMs}ms or more, or put the points closer together.`,
      };
    }
    return {
      scanPath(path) {
        const problem = problemOf(path);
        if (problem) report(path.scan, problem);
      },
    };
  },
};
