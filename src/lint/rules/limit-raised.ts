import { concerns } from "../../lang/ir.js";
import type { AxisSpec, MotionLimits } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import type { Rule } from "../rule.js";

function highest(axis: AxisSpec, key: keyof MotionLimits): number {
  return Math.max(axis.rapid[key], axis.feed[key], axis.fine[key]);
}

const LIMITS = [
  { word: "velocity", key: "velocityMmPerS", unit: "mm/s" },
  { word: "acceleration", key: "accelerationMmPerS2", unit: "mm/s²" },
  { word: "jerk", key: "jerkMmPerS3", unit: "mm/s³" },
] as const;

export const limitRaised: Rule = {
  name: "limit-raised",
  severity: "error",
  safety: true,
  summary: "`set limits` asks for more than the machine allows",
  explanation: `A program may lower the machine's limits, but only the machine file can raise them. Rapids, feed moves
    and fine moves each have their own limits of acceleration and jerk. \`set limits\` caps all three, so a value is
    refused if it is above all three.`,
  bad: "set limits velocity=250mm/s\nG0 X5\nM2",
  good: "set limits velocity=25mm/s\nG0 X5\nM2",

  start: ({ machine, report }) => ({
    limits(record) {
      const axes = machine.axes.filter((axis) => concerns(record, axis.name));
      for (const { word, key, unit } of LIMITS) {
        const wanted = record[key];
        if (wanted === undefined || axes.length === 0) continue;
        const limits = axes.map((axis) => (key === "velocityMmPerS" ? axis[key] : highest(axis, key)));
        // With no axis named, a cap that bites on the fastest axis is meant for that one.
        const limit = record.axes ? Math.min(...limits) : Math.max(...limits);
        if (wanted <= limit * (1 + 1e-9)) continue;
        const { name } = axes[limits.indexOf(limit)];
        report(record, {
          word,
          message: `The ${word} of ${significant(wanted, 6)} ${unit} is above ${name}'s limit of ${limit} ${unit}.`,
          hint: "A program can only lower limits. Raise this one in the machine file, if the machine can stand it.",
        });
      }
    },
  }),
};
