import { concerns, type RecordOf } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { byAxis, readingMm } from "../../machine/devices.js";
import { cannot } from "../capabilities.js";
import { GRBL_ALONE } from "../example-machines.js";
import type { Rule } from "../rule.js";

export const unmeasurableExpect: Rule = {
  name: "unmeasurable-expect",
  severity: "error",
  safety: true,
  summary: "An `expect` or a `settle` needs a measurement that the machine cannot make",
  explanation: `An axis with no sensor is judged on the readings of its own devices, which show little. A coarse stage
    reports where it has come to rest, to the nearest step, but its readings come too late to show a path. A piezo
    that closes its own loop reports its strain gauge, and a piezo in open loop reports nothing. A check that needs
    more than this is refused, because a pass would mean nothing.`,
  bad: "G1 X1 F60\nexpect position <= 50nm\nM2",
  good: "G1 X1 F60\nexpect position <= 1um\nM2",
  files: { "mprog.toml": GRBL_ALONE },

  start({ machine, follower, move, report }) {
    const [screws, piezos, sensors] = [byAxis(machine, "coarse"), byAxis(machine, "piezo"), byAxis(machine, "sensor")];
    const unsensed = machine.axes.filter(({ index }) => !sensors[index]);
    const encoders = sensors.flatMap((sensor) => (sensor?.stepsPerMm ? sensor : []));
    if (follower === "tick" || unsensed.length + encoders.length === 0) return {};
    let movesAtMark = 0;

    function check(record: RecordOf<"expect" | "settle">, what: string, limitMm: number, inMotion: boolean): void {
      const coarser = encoders.find((encoder) => concerns(record, encoder.name) && limitMm < readingMm(encoder));
      if (coarser) {
        const why = `the ${coarser.name} encoder reads only to ${formatLength(readingMm(coarser))}`;
        return report(record, cannot(machine, what, [why, "Use a limit that is at least that large."]));
      }
      for (const { name, index } of unsensed.filter(
        (axis) => concerns(record, axis.name) || /contour|form/.test(what),
      )) {
        const [screw, piezo] = [screws[index], piezos[index]];
        const stepMm = screw && move.lastMoved[index] > 0 ? readingMm(screw) : 0;
        const why =
          (piezo && !piezo.ownLoop && "its piezo is in open loop") ||
          (screw &&
            inMotion &&
            move.lastMoved[index] > movesAtMark &&
            "its coarse stage reports too late to show a path") ||
          (limitMm < stepMm && `its coarse stage reports its position only in steps of ${formatLength(stepMm)}`);
        const hint = `Give ${name} a sensor, or check only what its devices can measure.`;
        if (why) return report(record, cannot(machine, what, [`${name} has no sensor, and ${why}`, hint]));
      }
    }
    return {
      mark: () => void (movesAtMark = move.count),
      settle: (record) => check(record, "settle so", record.withinMm, false),
      expect(record) {
        const { metric, limit } = record;
        if (metric !== "time") check(record, `judge ${metric}`, limit, metric !== "position" && metric !== "points");
      },
    };
  },
};
