// The machine file's JSON Schema, from the zod schema that reads the file. `npm run editors` writes it out.
import { z } from "zod";
import { DRIVERS } from "../../drivers/table.js";
import { AXES } from "../../lang/ir.js";
import { deviceKeys, roleKeys } from "../../machine/device-keys.js";
import { ROLES } from "../../machine/devices.js";
import type { KeyDefinitions } from "../../machine/driver-definition.js";
import { machineFileSchema } from "../../machine/schema.js";

interface Node {
  [keyword: string]: unknown;
  properties: Record<string, Node>;
}

/** Draft 7 is the newest that the TOML language servers all read. */
function toJson(schema: z.ZodType): Node {
  return z.toJSONSchema(schema, { io: "input", target: "draft-7" }) as Node;
}

function tableOf(keys: KeyDefinitions, more: Record<string, z.ZodType> = {}): Node {
  const shape = Object.values(keys).map(([key, schema, about]) => [key, schema.describe(about)] as const);
  return { ...toJson(z.strictObject({ ...Object.fromEntries(shape), ...more })), $schema: undefined };
}

export function machineJsonSchema(): object {
  const schema = toJson(machineFileSchema);
  const drivers = Object.entries(DRIVERS);
  const kinds = drivers.map(([name, { definition }]) => tableOf(deviceKeys(definition), { driver: z.literal(name) }));
  const older = { type: "object", description: "An older way to write [devices]" };
  const devices = { type: "object", description: "The devices, by name", additionalProperties: { anyOf: kinds } };
  Object.assign(schema.properties, { devices, bench: older, pmac: older });

  // A role's table does not name its driver, so it is offered the keys of them all.
  const { axis } = schema.properties;
  for (const { properties } of [axis, ...AXES.map((name) => axis.properties[name])]) {
    for (const role of ROLES) {
      const table = (properties[role] ??= { type: "object", additionalProperties: false, properties: {} });
      for (const [, { definition }] of drivers)
        if (definition[role]) Object.assign(table.properties, tableOf(roleKeys(definition, role)).properties);
      Object.assign(table.properties, {
        channel: { anyOf: [{ type: "integer" }, { type: "string" }], description: "Which of the device's axes it is" },
      });
    }
  }
  return { title: "mprog machine file", ...schema };
}
