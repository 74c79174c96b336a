// `disable` is made from what the other definitions say can be switched off.
import type { Axis } from "../axes.js";
import { Refusal } from "../refusal.js";
import { defineDirective, type Definition, type Disabling, subjectOf } from "./definition.js";
import { onAxes } from "./traits.js";

type Disable<Feature> = { op: "disable"; feature: Feature; axes?: Axis[]; sourceLine: number; sourceFile?: string };

export function disableFor<Feature extends string>(
  definitions: readonly Definition<unknown, Feature>[],
): Definition<Disable<Feature>, never> {
  const features: Record<string, Disabling> = {};
  /** The word that follows `disable`, and its feature: `edlen` is `air`. */
  const words: Record<string, string> = {};
  for (const { op, syntax = [], disable } of definitions) {
    if (!disable) continue;
    Object.assign(features, disable);
    for (const word of [syntax].flat().map(subjectOf)) words[word] = op in disable ? op : word;
  }

  return defineDirective({
    op: "disable",
    fields: ({ z, axes }) => ({ feature: z.enum(Object.keys(features)), axes }),
    traits(record) {
      const { axes, timing, restart } = features[record.feature];
      const sets = axes ? onAxes(record, record.feature) : [record.feature];
      return { sets, timing, needs: {}, restart, preliminary: true };
    },
    syntax: {
      name: "disable",
      summary: "Undo an `enable`, a `load` or `set cutting`",
      example: "disable feedback X",
      axes: true,
      choices: Object.keys(words),
    },
    record({ choice = "", axes }, state) {
      const feature = words[choice];
      if (axes && !features[feature]?.axes) {
        const hint = "It applies to all axes or to none. Leave out the axis to disable it for all.";
        throw new Refusal("unknown-argument", `${choice} cannot be disabled for one axis.`, hint, axes[0]);
      }
      // `load form` ends in the interpreter, and leaves no record.
      return feature === "form" ? (state.form = undefined) : { feature, axes };
    },
  }) as Definition<Disable<Feature>, never>;
}
