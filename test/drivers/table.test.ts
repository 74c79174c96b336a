import { readFileSync } from "node:fs";
import { join } from "node:path";
import { format } from "prettier";
import { expect, test } from "vitest";
import { DRIVERS } from "../../src/drivers/table.js";
import { FEATURES, ROLES } from "../../src/machine/devices.js";
import { ROOT } from "../support/cli.js";

const WORDS = { spindle: "spindle", mist: "mist", flood: "flood", air: "air", material: "the part's temperature" };

function row([name, { definition }]) {
  const { models, can } = definition;
  const roles = ROLES.filter((role) => definition[role]).map((role) => `\`${role}\``);
  const more = [
    can.ownLoop && "own loop",
    can.gains && `\`set pid\` (\`${can.gains}\`)`,
    ...FEATURES.map((it) => can[it] && (can[it] === true ? WORDS[it] : `${WORDS[it]} (\`${can[it]}\`)`)),
  ];
  const page = `${name.split("-")[0]}.md`;
  return `| [\`${name}\`](${page}) | ${models} | ${roles.join(", ")} | ${can.follower ?? ""} | ${more.filter(Boolean).join(", ")} |`;
}

// `npm run editors` rewrites it.
test("the table of devices in docs/hardware.md is what the drivers state", async () => {
  const page = join(ROOT, "docs/hardware.md");
  const head = "| Driver | Devices | Roles | Follower | Also |\n|-|-|-|-|-|";
  const table = `${[head, ...Object.entries(DRIVERS).map(row)].join("\n")}\n`;
  const text = readFileSync(page, "utf8");
  expect(text).toMatch(/^\| Driver +\| Devices/m);
  await expect(
    await format(text.replace(/^\| Driver +\|(.*\n)+?(?=\n)/m, table), { parser: "markdown", printWidth: 120 }),
  ).toMatchFileSnapshot(page);
});
