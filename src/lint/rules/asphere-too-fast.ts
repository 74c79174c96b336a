import { significant } from "../../models/digits.js";
import { asphereSegments, canBeCut } from "../../runtime/planner/asphere-curve.js";
import { LimitUsage } from "../../runtime/planner/path-limits.js";
import { Limits } from "../../runtime/planner/limits.js";
import type { Rule } from "../rule.js";

export const asphereTooFast: Rule = {
  name: "asphere-too-fast",
  severity: "warning",
  summary: "The axes cannot follow an asphere at its feed",
  explanation: `X crosses an asphere at a constant speed, and Z must keep up where the surface is steepest and most
    curved. If Z would exceed one of its limits there, the whole cut runs slower than you wrote, which also changes
    the feed per revolution. A tool that only just fits a concave surface makes the path of its centre bend very
    sharply.`,
  bad: "asphere radius=1mm from=0.5mm to=0mm tool=0.99mm feed=2mm/s\nM2",
  good: "asphere radius=1mm from=0.5mm to=0mm tool=0.5mm feed=2mm/s\nM2",

  start({ machine, move, report }) {
    const limits = new Limits(machine);
    return {
      limits: (record) => limits.apply(record),
      asphere(record) {
        if (!canBeCut(move.fromMm, record)) return;
        const { mode, fromMm } = move;
        const feedMmPerS = record.feed / 60;
        const settings = { feedMmPerS, mode, limits: limits.of(record, mode), toleranceMm: 0 };
        const segments = asphereSegments([fromMm[0], fromMm[1], fromMm[2]], record, settings);
        const topMmPerS = Math.min(
          ...segments.map((part) => new LimitUsage().measure(part, 0, part.lengthMm).topSpeedMmPerS()),
        );
        if (topMmPerS >= feedMmPerS) return;
        // Less half a percent, so that the speed is still allowed once it is rounded.
        const [wanted, allowed] = [feedMmPerS, 0.995 * topMmPerS].map((speed) => significant(speed));
        report(record, {
          word: "feed",
          message: `The feed is ${wanted} mm/s, but the machine can follow this asphere at no more than ${allowed} mm/s.`,
          hint: "Lower feed= to that. In a hollow, a smaller tool can go faster.",
        });
      },
    };
  },
};
