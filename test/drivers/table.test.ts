import { readFileSync } from "node:fs";
import { join } from "node:path";
import { format } from "prettier";
import { expect, test } from "vitest";
import { benchOf } from "../../src/cli/init/survey.js";
import { DRIVERS } from "../../src/drivers/table.js";
import { FEATURES, ROLES } from "../../src/machine/devices.js";
import { ROOT } from "../support/cli.js";

const WORDS = { spindle: "spindle", mist: "mist", flood: "flood", air: "air", material: "the part's temperature" };

/** The way of following can depend on the model, and on what else the machine has. */
async function waysOf(driver) {
  const { examples = [], can: usual } = DRIVERS[driver].definition;
  const named = { name: "it", driver, port: "port", keys: {} };
  const machines = await Promise.all(examples.map((example) => benchOf(named, example)));
  const ways = machines.map(({ devices: [{ can, coarse }] }) =>
    can.targets && coarse.length > 0 ? "point to point" : can.follower,
  );
  return [...new Set(ways)].join(", ") || (usual.follower ?? "");
}

async function row([name, { definition }]) {
  const { models, can } = definition;
  const roles = ROLES.filter((role) => definition[role]).map((role) => `\`${role}\``);
  const more = [
    can.ownLoop && "own loop",
    can.gains && `\`set pid\` (\`${can.gains}\`)`,
    can.outputs && `outputs (\`${can.outputs}\`)`,
    can.laserMode && "laser mode",
    ...FEATURES.map((it) => can[it] && (can[it] === true ? WORDS[it] : `${WORDS[it]} (\`${can[it]}\`)`)),
  ];
  const page = `${name.split("-")[0]}.md`;
  return `| [\`${name}\`](${page}) | ${models} | ${roles.join(", ")} | ${await waysOf(name)} | ${more.filter(Boolean).join(", ")} |`;
}

// `npm run editors` rewrites it.
test("the table of devices in docs/hardware.md is what the drivers state", async () => {
  const page = join(ROOT, "docs/hardware.md");
  const head = "| Driver | Devices | Roles | How it moves | Also supports |\n|-|-|-|-|-|";
  const table = `${[head, ...(await Promise.all(Object.entries(DRIVERS).map(row)))].join("\n")}\n`;
  const text = readFileSync(page, "utf8");
  expect(text).toMatch(/^\| Driver +\| Devices/m);
  await expect(
    await format(text.replace(/^\| Driver +\|(.*\n)+?(?=\n)/m, table), { parser: "markdown", printWidth: 120 }),
  ).toMatchFileSnapshot(page);
});
