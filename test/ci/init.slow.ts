import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { workflow } from "../../src/cli/init/templates.js";
import { folderWith, mprog, ROOT } from "../support/cli.js";

const stepsIn = (project) => parse(readFileSync(join(project, ".github/workflows/mprog.yml"), "utf8")).jobs.check.steps;

test("a new project's workflow passes, with the package that the project carries", () => {
  const folder = folderWith();
  const project = join(folder, "my stage");
  expect(mprog(["init", "my stage"], { cwd: folder }).status).toBe(0);
  const [install, ...checks] = stepsIn(project).filter(({ run }) => run);
  const [, megabytes] = /mprog\.tgz.* under (\d+) MB/.exec(readFileSync(join(ROOT, "docs/ci.md"), "utf8"));
  expect(statSync(join(project, install.env.MPROG_PACKAGE)).size).toBeLessThan(megabytes * 1e6);

  // What npm would do, with this checkout's dependencies in place of the registry's.
  expect(spawnSync("tar", ["-xzf", join(project, install.env.MPROG_PACKAGE)], { cwd: folder }).status).toBe(0);
  const { bin, scripts } = JSON.parse(readFileSync(join(folder, "package/package.json"), "utf8"));
  expect(scripts).toBeUndefined();
  mkdirSync(join(folder, "bin"));
  symlinkSync(join(folder, "package", bin.mprog), join(folder, "bin/mprog"));
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));

  const env = { ...process.env, PATH: join(folder, "bin") + delimiter + process.env.PATH };
  const logs = checks.map(({ run }) => {
    const { status, stdout, stderr } = spawnSync("bash", ["-ec", run], { cwd: project, env, encoding: "utf8" });
    expect(status, `${run}\n${stdout}${stderr}`).toBe(0);
    return stdout;
  });
  expect(logs.at(-1)).toContain("in 20 of 20 runs");
});

test("init keeps what is there, and --package replaces the copy", () => {
  const cwd = folderWith({ "mprog.toml": "# mine\n" });
  const source = 'git+ssh://lab/"mprog".git#v1: $HOME';
  expect(mprog(["init", "--package", source], { cwd }).stdout).toMatch(/^kept +mprog.toml\ncreated/);
  expect(readFileSync(join(cwd, "mprog.toml"), "utf8")).toBe("# mine\n");
  expect(readdirSync(join(cwd, ".github"))).toEqual(["workflows"]);
  expect(stepsIn(cwd).find(({ env }) => env).env).toEqual({ MPROG_PACKAGE: source });
});

const hasActionlint = spawnSync("actionlint", ["-version"]).status === 0;
if (!hasActionlint) console.warn("actionlint is absent: the workflows are not checked with it.");

const WORKFLOWS = [
  workflow("./.github/mprog.tgz"),
  ...Array.from(
    readFileSync(join(ROOT, "docs/ci.md"), "utf8").matchAll(/title=\.github\S+\n([^]*?)```/g),
    ([, text]) => text,
  ),
];

test.for(WORKFLOWS)("workflow %# needs no package manager's cache, and lets every shard finish", (text) => {
  for (const { strategy, steps } of Object.values(parse(text).jobs)) {
    expect(steps.find(({ uses }) => uses?.includes("setup-node")).with["package-manager-cache"]).toBe(false);
    if (strategy) expect(strategy["fail-fast"]).toBe(false);
  }
});

test.skipIf(!hasActionlint).for(WORKFLOWS)("actionlint accepts workflow %#", (input) => {
  expect(spawnSync("actionlint", ["-"], { input, encoding: "utf8" })).toMatchObject({ stdout: "", status: 0 });
});
