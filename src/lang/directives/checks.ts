// Waiting for the stage, and judging it.
import type { Dimension } from "../units.js";
import { defineDirective, FROM_ZERO, subjectOf } from "./definition.js";

export const SETTLE_DEFAULTS = { withinMm: 20e-6, forSeconds: 0.02, graceSeconds: 2 };

export const settle = defineDirective({
  op: "settle",
  fields: ({ axes, positive, nonNegative }) => ({
    axes,
    withinMm: positive,
    forSeconds: nonNegative,
    timeoutSeconds: positive,
  }),
  // Lint has rules of its own for what a machine can measure.
  traits: () => ({ sets: [], needs: {}, timing: "wait" }),
  syntax: {
    name: "settle",
    summary: "Wait until the tool is in position. The run stops with a fault if that takes longer than the timeout",
    example: "settle within=20nm for=20ms timeout=1s",
    axes: true,
    arguments: [
      { name: "within", summary: "The error to stay within; 20 nm if left out", dimension: "length" },
      { name: "for", summary: "For how long; 20 ms if left out", dimension: "time", range: FROM_ZERO },
      { name: "timeout", summary: "The longest wait; 2 s more than `for` if left out", dimension: "time" },
    ],
  },
  record({ axes, numbers }) {
    const { within = SETTLE_DEFAULTS.withinMm, for: forSeconds = SETTLE_DEFAULTS.forSeconds } = numbers;
    const { timeout = forSeconds + SETTLE_DEFAULTS.graceSeconds } = numbers;
    return { axes, withinMm: within, forSeconds, timeoutSeconds: timeout };
  },
});

export const mark = defineDirective({
  op: "mark",
  fields: ({ z }) => ({ name: z.string() }),
  traits: () => ({ sets: [], needs: {}, timing: "at-speed" }),
  syntax: {
    name: "mark",
    summary: "Start a named section of the program, which the `expect` lines after it judge",
    example: 'mark "staircase"',
    text: { name: "name", required: true },
  },
  record: ({ text = "" }) => ({ name: text.normalize("NFC") }),
});

const METRICS = {
  tracking: ["the peak distance from where the tool should be at each instant", "length", "X <= 30nm", true],
  contour: ["the peak distance from the programmed path", "length", "<= 50nm", true],
  position: ["the position error at this line", "length", "X <= 10nm", true],
  points: ["the worst error of the mean position at a scan's points", "length", "<= 30nm", true],
  time: ["the time taken", "time", "<= 2s", false],
  form: ["the form error of the aspheres cut", "length", "<= 100nm", false],
  height: ["the leveling table's height error (three times its RMS)", "length", "<= 10nm", false],
  pitch: ["the leveling table's pitch error (three times its RMS)", "angle", "<= 0.1arcsec", false],
  roll: ["the leveling table's roll error (three times its RMS)", "angle", "<= 0.06arcsec", false],
} satisfies Record<string, [what: string, Dimension, example: string, axes: boolean]>;
type Metric = keyof typeof METRICS;

/** `limit` is in seconds for `time`, in radians for `pitch` and `roll`, and otherwise in millimetres. */
export const expect = defineDirective({
  op: "expect",
  fields: ({ z, axes, nonNegative }) => ({
    metric: z.enum(Object.keys(METRICS) as Metric[]),
    axes,
    limit: nonNegative,
  }),
  traits: ({ metric }) => ({ sets: [], needs: {}, timing: metric === "position" ? undefined : "at-speed" }),
  syntax: Object.entries(METRICS).map(([metric, [what, dimension, example, axes]]) => ({
    name: `expect ${metric}`,
    summary: `Check ${what}${metric === "position" ? "" : ", since the last mark"}`,
    example: `expect ${metric} ${example}`,
    axes,
    arguments: [{ name: "<=", summary: "The largest value that passes", dimension, required: true, range: FROM_ZERO }],
  })),
  record: ({ directive, axes, numbers }) => ({ metric: subjectOf(directive) as Metric, axes, limit: numbers["<="] }),
});
