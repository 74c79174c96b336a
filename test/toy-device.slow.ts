// The toy device of CONTRIBUTING.md, added to a copy of the source just as that page says.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "./support/cli.js";

test("a new device is one folder and one row of a table", () => {
  const blocks = readFileSync(join(ROOT, "CONTRIBUTING.md"), "utf8").matchAll(/^```\w+ title=(\S+)\n([^]*?)^```$/gm);
  const files = Object.fromEntries([...blocks].map(([, name, text]) => [name, text]));
  const cwd = folderWith({
    ...files,
    "step.mprog": "G1 X5um F100um/s\nsettle within=20nm for=20ms\nexpect position <= 20nm\nM2\n",
    "spin.mprog": "M3 S100\nM2\n",
  });
  for (const name of ["src", "scripts", "package.json", "tsconfig.json"])
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  const [importLine, row] = files["row.txt"].split("\n");
  const table = join(cwd, "src/drivers/table.ts");
  writeFileSync(table, `${importLine}\n${readFileSync(table, "utf8").replace(/^ {2}grbl: /m, `${row}\n$&`)}`);

  const node = (...words) => spawnSync(process.execPath, words, { cwd, encoding: "utf8" });
  expect(node("node_modules/typescript/bin/tsc", "--noEmit")).toMatchObject({ status: 0, stdout: "" });
  expect(node("scripts/build.js")).toMatchObject({ status: 0, stderr: "" });
  const mprog = (...words) => node("dist/bin.cjs", ...words, "--machine", "toy.toml", "--format", "json");
  expect(JSON.parse(mprog("dry-run", "step.mprog").stdout)).toMatchObject([
    {
      ok: true,
      emulated: true,
      devices: [{ driver: "toy" }, { driver: "umd" }],
      finalMm: { X: expect.closeTo(0.005, 4) },
    },
  ]);
  expect(mprog("lint", "spin.mprog").stdout).toContain("it has no spindle output");
});
