// Every rule by name, and the severity that each has on a given machine and rig.
import type { Problem } from "../machine/toml-table.js";
import type { Machine } from "../machine/machine.js";
import { invalidIgnore, objectionToSilencing, unusedIgnore } from "./ignores.js";
import { LANGUAGE_RULES } from "./language-rules.js";
import { RULES } from "./rule-list.js";
import type { RigKind, RuleDoc } from "./rule.js";

export const CATALOG: ReadonlyMap<string, RuleDoc> = new Map(
  [...RULES, ...LANGUAGE_RULES, invalidIgnore, unusedIgnore].map((rule) => [rule.name, rule]),
);

export type ConfiguredRule = RuleDoc & { off?: boolean };

/** Throws an InputError if the machine file names a rule that does not exist, or softens a safety error. */
export async function configureRules(machine: Machine, rig: RigKind): Promise<ReadonlyMap<string, ConfiguredRule>> {
  const rules = new Map<string, ConfiguredRule>(CATALOG);
  const problems: Problem[] = [];
  for (const [name, severity] of Object.entries(machine.lint?.rules ?? {})) {
    const rule = rules.get(name);
    const objection = rule && severity === "error" ? undefined : objectionToSilencing(name, rules, "setting");
    if (objection) problems.push({ keys: ["lint", "rules", name], ...objection });
    else if (rule) rules.set(name, severity === "off" ? { ...rule, off: true } : ({ ...rule, severity } as RuleDoc));
  }
  if (problems.length > 0) throw (await import("./refuse-settings.js")).refuseSettings(machine, problems);
  const unknownTool = CATALOG.get("unknown-tool");
  if (unknownTool && rig !== "sim") rules.set(unknownTool.name, { ...unknownTool, severity: "error", safety: true });
  return rules;
}
