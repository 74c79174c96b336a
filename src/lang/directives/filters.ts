// The filters that a program can add to the piezo's loop.
import type { Axis } from "../axes.js";
import { defineDirective } from "./definition.js";
import { onAxes, type Traits } from "./traits.js";

const HERTZ = { dimension: "frequency", required: true } as const;
const DISABLE = { axes: true, timing: "at-speed" } as const;

function filter(name: string, record: { axes?: Axis[] }): Traits {
  const needs = { filters: `add a ${name} filter` };
  return { sets: onAxes(record, name), timing: "at-speed", needs, preliminary: true };
}

export const lead = defineDirective({
  op: "lead",
  fields: ({ axes, positive }) => ({ axes, zeroHz: positive, poleHz: positive }),
  traits: (record) => filter("lead", record),
  syntax: {
    name: "enable lead",
    summary: "Add phase lead to the piezo's feedforward",
    example: "enable lead X zero=320Hz pole=2000Hz",
    axes: true,
    arguments: [
      { name: "zero", summary: "The frequency at which the lead begins", ...HERTZ },
      { name: "pole", summary: "The frequency at which it ends", ...HERTZ },
    ],
  },
  record: ({ axes, numbers }) => ({ axes, zeroHz: numbers.zero, poleHz: numbers.pole }),
  disable: { lead: DISABLE },
});

export const notch = defineDirective({
  op: "notch",
  fields: ({ axes, positive }) => ({ axes, frequencyHz: positive, widthHz: positive.optional() }),
  traits: (record) => filter("notch", record),
  syntax: {
    name: "enable notch",
    summary: "Add a notch filter to the piezo's loop",
    example: "enable notch X frequency=1265Hz width=700Hz",
    axes: true,
    arguments: [
      { name: "frequency", summary: "The centre of the notch", ...HERTZ },
      { name: "width", summary: "The width of the notch; half of its frequency if left out", dimension: "frequency" },
    ],
  },
  record: ({ axes, numbers }) => ({ axes, frequencyHz: numbers.frequency, widthHz: numbers.width }),
  disable: { notch: DISABLE },
});

export const lowpass = defineDirective({
  op: "lowpass",
  fields: ({ axes, positive }) => ({ axes, cutoffHz: positive }),
  traits: (record) => filter("lowpass", record),
  syntax: {
    name: "enable lowpass",
    summary: "Add a low-pass filter to the piezo's loop",
    example: "enable lowpass X cutoff=1500Hz",
    axes: true,
    arguments: [{ name: "cutoff", summary: "The filter's corner frequency", ...HERTZ }],
  },
  record: ({ axes, numbers }) => ({ axes, cutoffHz: numbers.cutoff }),
  disable: { lowpass: DISABLE },
});
