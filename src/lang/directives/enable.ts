// What is only on or off.
import { defineDirective, type Disabling, subjectOf } from "./definition.js";
import { onAxes } from "./traits.js";

const AGAIN = "back on, after `disable`";

/** A restart makes its approach with feedback and feedforward on, and with the leveling table at rest. */
const FEATURES = {
  filters: { axes: true, summary: `Switch the machine file's filters in the piezo's loop ${AGAIN}` },
  tones: { axes: true, summary: `Switch the machine file's rejection of steady vibrations ${AGAIN}` },
  decoupling: { axes: true, summary: `Switch the correction for one piezo pushing another ${AGAIN}` },
  feedback: { axes: true, restart: "after-approach", summary: `Switch the piezo's feedback loop ${AGAIN}` },
  feedforward: { axes: true, restart: "after-approach", summary: `Switch the piezo's feedforward ${AGAIN}` },
  leveling: { restart: "after-approach", summary: "Hold height, pitch and roll with the three-piezo table" },
} satisfies Record<string, Disabling & { summary: string }>;
type Feature = keyof typeof FEATURES;

export const enable = defineDirective({
  op: "enable",
  fields: ({ z, axes }) => ({ feature: z.enum(Object.keys(FEATURES) as Feature[]), axes }),
  traits({ feature, axes }) {
    const { restart }: Disabling = FEATURES[feature];
    const common = { needs: {}, restart, preliminary: true };
    // Lint has a rule of its own for a machine without a leveling table.
    if (feature === "leveling") return { ...common, sets: [feature], timing: "wait" };
    return { ...common, sets: onAxes({ axes }, feature) };
  },
  syntax: Object.entries(FEATURES).map(([feature, own]) => {
    const [name, axes] = [`enable ${feature}`, "axes" in own];
    return { name, summary: own.summary, example: axes ? `${name} X` : name, axes };
  }),
  record: ({ directive, axes }) => ({ feature: subjectOf(directive) as Feature, axes }),
  disable: FEATURES,
});
