import type { IrRecord, Motion, RecordOf } from "../../lang/ir.js";
import { namedOutput, outputNumber } from "../../machine/outputs.js";
import { significant } from "../../models/digits.js";
import { peakOverCut } from "../../models/asphere.js";
import { peakSpeedRatios } from "../../runtime/planner/geometry.js";
import { Limits } from "../../runtime/planner/limits.js";
import { pulseProblem } from "../outputs.js";
import type { Rule } from "../rule.js";

export const impossiblePulses: Rule = {
  name: "impossible-pulses",
  severity: "error",
  safety: true,
  summary: "Pulses would overlap, or their output cannot give them",
  explanation: `A pulse starts each time the tool has travelled the distance \`every\`, so its \`width\` must be less
    than that distance divided by the speed. The speed is the move's feed or, for a rapid, the highest speed that the
    axes allow. The table [outputs] in the machine file sets the shortest pulse and the highest rate.

    Each pulse needs a rising edge. So the output must be off before the pulses start, and its safe value must be 0.
    Until \`disable pulses\`, no other line may set that output, and no scan may run.`,
  bad: "enable pulses output=0 every=1um width=200us\nG1 X1 F10mm/s\nM2",
  good: "enable pulses output=0 every=1um width=20us\nG1 X1 F10mm/s\nM2",

  start({ machine, move, pin, report }) {
    const limits = new Limits(machine);
    const ratios = new Float64Array(3);
    /** The digital outputs that are on, each with the line that did it. */
    const on = new Map<number, IrRecord>();
    let train: RecordOf<"pulses"> | undefined;
    let passedMmPerS = 0;
    const numberOf = (output: number | string): number => outputNumber(machine, "digital", output) ?? -1;

    function speedMmPerS(record: Motion): number {
      if (record.op === "asphere") return (record.feed / 60) * peakOverCut(record, ({ cosine }) => 1 / cosine);
      const { velocityMmPerS } = limits.of(record, move.mode);
      // A spline is slowed only where an axis is at its limit, and is fastest where both are.
      if (record.op === "spline") return Math.min(record.feed / 60, Math.hypot(velocityMmPerS[0], velocityMmPerS[1]));
      const feed = record.op === "rapid" ? Infinity : record.feed;
      peakSpeedRatios(move.fromMm, record.op === "rapid" ? { ...record, op: "line", feed } : record, ratios);
      const topMmPerS = Math.min(...velocityMmPerS.map((mmPerS, i) => mmPerS / ratios[i]));
      return Number.isFinite(topMmPerS) ? Math.min(feed / 60, topMmPerS) : 0;
    }

    function checkMove(pulses: RecordOf<"pulses">, record: Motion): void {
      if (record.op !== "rapid" && record.op !== "asphere" && record.feed / 60 <= passedMmPerS) return;
      const mmPerS = speedMmPerS(record);
      if (!(mmPerS > passedMmPerS)) return;
      const finding = pulseProblem(machine, pulses.widthSeconds, pulses.everyMm / mmPerS);
      passedMmPerS = finding ? Infinity : mmPerS;
      if (!finding) return;
      const hint = record.op === "rapid" ? "Put disable pulses before the rapid." : finding.hint;
      const speed = `Line ${record.sourceLine} moves at up to ${significant(mmPerS, 4)} mm/s.`;
      report(pulses, { message: `${finding.message} ${speed}`, hint, related: { record, message: "this move" } });
    }

    /** For an output that is about to be pulsed. */
    function checkOff(record: IrRecord, output: number): void {
      const [named, setter] = [namedOutput(machine, "digital", output), on.get(output)];
      if (named?.safe) {
        const message = `${named.name} has the safe value 1, but a pulsed output must be off between pulses.`;
        report(record, {
          message,
          hint: "Pulse an output whose safe state is 0, and invert the signal in your wiring.",
        });
      } else if (setter) {
        report(record, {
          message: `Output ${output} is on already, so the first pulse would have no rising edge.`,
          hint: `Put M65 P${output} before this line.`,
          related: { record: setter, message: "on here" },
        });
      }
    }

    function refuseBeside(pulses: IrRecord, record: IrRecord, message: string): void {
      report(record, {
        message,
        hint: "Put disable pulses before this line.",
        related: { record: pulses, message: "pulses" },
      });
    }

    return {
      limits: (record) => limits.apply(record),
      pulses(record) {
        const finding = pulseProblem(machine, record.widthSeconds, Infinity);
        if (finding) report(record, { ...finding, word: "width" });
        checkOff(record, numberOf(record.output));
        pin((train = record));
        passedMmPerS = finding ? Infinity : 0;
      },
      disable({ feature }) {
        if (feature === "pulses") train = undefined;
      },
      output(record) {
        if (record.kind !== "digital") return;
        if (train && numberOf(train.output) === record.output)
          refuseBeside(train, record, `Output ${record.output} is giving pulses.`);
        if (record.value) on.set(record.output, record);
        else on.delete(record.output);
      },
      scan(record) {
        if (train) refuseBeside(train, record, "A scan cannot run while pulses are on.");
        const { trigger, dwellSeconds, motion } = record;
        if (trigger === undefined) return;
        checkOff(record, numberOf(trigger));
        const [widthSeconds, periodSeconds] =
          motion === "fly" ? [dwellSeconds / 2, dwellSeconds] : [dwellSeconds, Infinity];
        const finding = pulseProblem(machine, widthSeconds, periodSeconds);
        if (finding)
          report(record, {
            ...finding,
            word: "dwell",
            hint: "Lengthen the dwell. The limits are in the machine file's [outputs].",
          });
      },
      motion(record) {
        if (train) checkMove(train, record);
      },
    };
  },
};
