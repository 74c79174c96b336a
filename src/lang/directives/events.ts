// G4, the usual M codes, and messages.
import { defineRecord } from "./definition.js";

const OUTPUT = { restart: "before-descent", session: "output" } as const;

export const dwell = defineRecord({
  op: "dwell",
  fields: ({ nonNegative }) => ({ seconds: nonNegative }),
  // A fly scan marks places on its path with dwells of no length.
  traits: (record) => ({
    sets: [],
    timing: "atSpeed" in record ? "at-speed" : undefined,
    needs: {},
    preliminary: true,
  }),
});

export const pause = defineRecord({
  op: "pause",
  fields: ({ z }) => ({ optional: z.boolean() }),
  traits: () => ({ sets: [], timing: "wait", needs: {} }),
});

export const spindle = defineRecord({
  op: "spindle",
  fields: ({ z, nonNegative }) => ({ direction: z.enum(["cw", "ccw", "off"]), rpm: nonNegative }),
  traits: ({ direction }) => ({
    ...OUTPUT,
    sets: ["spindle"],
    needs: direction === "off" ? {} : { spindle: "start the spindle" },
  }),
});

export const coolant = defineRecord({
  op: "coolant",
  fields: ({ z }) => ({ mist: z.boolean(), flood: z.boolean() }),
  traits: ({ mist, flood }) => ({
    ...OUTPUT,
    sets: ["coolant"],
    needs: { mist: mist ? "switch the mist on" : undefined, flood: flood ? "switch the coolant on" : undefined },
  }),
});

export const tool = defineRecord({
  op: "tool",
  fields: ({ index }) => ({ number: index }),
  traits: () => ({ sets: [], timing: "wait", needs: {}, restart: "before-descent" }),
});

export const message = defineRecord({
  op: "message",
  fields: ({ z }) => ({ text: z.string() }),
  traits: () => ({ sets: [], timing: "at-speed", needs: {}, preliminary: true }),
});
