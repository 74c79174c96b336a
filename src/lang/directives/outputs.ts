// Digital and analogue outputs.
import { defineDirective, defineRecord, FROM_ZERO } from "./definition.js";

/** M62 to M68. One that is synchronised acts as the next move starts, and any other at once. */
export const output = defineRecord({
  op: "output",
  fields: ({ z, index, number }) => ({
    kind: z.enum(["digital", "analog"]),
    output: index,
    value: number,
    synchronised: z.boolean(),
  }),
  conflict: ({ kind, value }) => (kind === "analog" || value === 0 || value === 1 ? undefined : ["value", "0 or 1"]),
  traits: ({ kind, output, synchronised }) => ({
    sets: [`${kind} ${output}`],
    timing: synchronised ? "with-next-move" : undefined,
    needs: { outputs: "set an output", queuedOutputs: synchronised ? "set an output in motion" : undefined },
    restart: "after-approach",
    session: "output",
  }),
});

export const pulses = defineDirective({
  op: "pulses",
  fields: ({ index, digitalOutput, positive, nonNegative }) => ({
    /** Counted with the program's scans, from 0. */
    number: index,
    output: digitalOutput,
    everyMm: positive,
    widthSeconds: positive,
    /** After a restart: how much of the path that it covers was left out. */
    doneMm: nonNegative.optional(),
  }),
  traits: () => ({
    sets: ["pulses"],
    timing: "with-next-move",
    needs: { pulses: "give pulses by distance" },
    restart: "after-approach",
    session: "output",
  }),
  syntax: {
    name: "enable pulses",
    summary: "Give a pulse as the next move starts, and then at equal distances along the path",
    example: "enable pulses output=0 every=1um width=20us",
    arguments: [
      {
        name: "output",
        summary: "The digital output, by number or name",
        required: true,
        output: true,
        range: FROM_ZERO,
      },
      { name: "every", summary: "The length of path between two pulses", dimension: "length", required: true },
      { name: "width", summary: "How long each pulse lasts", dimension: "time", required: true },
    ],
  },
  record: ({ numbers, words }, state) => ({
    number: state.scans++,
    output: words.output ?? numbers.output,
    everyMm: numbers.every,
    widthSeconds: numbers.width,
  }),
  disable: { pulses: { timing: "with-next-move", restart: "after-approach" } },
});
