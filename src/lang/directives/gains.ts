// The gains of the two loops, and the hand-over between them.
import { Refusal } from "../refusal.js";
import { defineDirective, FROM_ZERO, someOf } from "./definition.js";
import { given, onAxes } from "./traits.js";

export const pid = defineDirective({
  op: "pid",
  fields({ z, axes, nonNegative }) {
    const gain = nonNegative.optional();
    return { axes, loop: z.enum(["fine", "coarse"]), kp: gain, ki: gain, kd: gain, kii: gain };
  },
  // A new ki clears kii.
  traits: ({ axes, loop, kp, ki, kd, kii = ki }) => ({
    sets: onAxes({ axes }, `pid ${loop}`, given({ kp, ki, kd, kii })),
    timing: "at-speed",
    needs:
      loop === "coarse"
        ? { coarseGains: "tune a screw's loop" }
        : { piezo: "tune a fine loop", fineGains: "turn gains into the controller's units" },
    preliminary: true,
  }),
  syntax: {
    name: "set pid",
    summary: "Set the gains of the piezo's loop (fine) or the screw's (coarse), in µm of command per µm of error",
    example: "set pid X kp=0.01 ki=800 kd=5e-7",
    axes: true,
    choices: ["fine", "coarse"],
    defaultChoice: "fine",
    arguments: [
      { name: "kp", summary: "Proportional gain", range: FROM_ZERO },
      { name: "ki", summary: "Integral gain, per second", range: FROM_ZERO },
      { name: "kd", summary: "Derivative gain, in seconds", range: FROM_ZERO },
      { name: "kii", summary: "A second integrator, per second squared; fine loop only", range: FROM_ZERO },
    ],
  },
  record(call) {
    const { kp, ki, kd, kii } = someOf(call);
    if (call.choice === "coarse" && kii !== undefined) {
      const hint = "It takes kp, ki and kd; kii belongs to set pid fine.";
      throw new Refusal("unknown-argument", "The screw's loop has no kii.", hint, "kii");
    }
    return { axes: call.axes, loop: call.choice as "fine" | "coarse", kp, ki, kd, kii };
  },
});

export const handover = defineDirective({
  op: "handover",
  fields: ({ axes, positive }) => ({ axes, crawlMmPerS: positive.optional(), catchUpHz: positive.optional() }),
  traits: ({ axes, crawlMmPerS, catchUpHz }) => ({
    sets: onAxes({ axes }, "handover", given({ crawlMmPerS, catchUpHz })),
    needs: { handover: "change the hand-over" },
    preliminary: true,
  }),
  syntax: {
    name: "set handover",
    summary: "Set how the screw crosses its lost motion (backlash) when it reverses, and how fast it then catches up",
    example: "set handover X crawl=10um/s catchup=15Hz",
    axes: true,
    arguments: [
      { name: "crawl", summary: "The speed at which the screw meets its nut again", dimension: "speed" },
      { name: "catchup", summary: "The bandwidth with which it catches up with the plan", dimension: "frequency" },
    ],
  },
  record(call) {
    const { crawl, catchup } = someOf(call);
    return { axes: call.axes, crawlMmPerS: crawl, catchUpHz: catchup };
  },
});
