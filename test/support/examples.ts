// Runs the examples of a page, in order, in one scratch folder that starts with a copy of the example programs.
//   ```LANGUAGE title=NAME   is saved as NAME.
//   ```mprog                 with no title must lint without errors; ```toml must load as a machine file.
//   ```console               runs each `$ ` line, and gives its result to `check` with the lines shown after it.
//   ```js title=NAME         is run by a later `$ node NAME`, with this package installed. So is Python, with its client.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect } from "vitest";
import { BIN, folderWith, hasSocat, mprog, ROOT } from "./cli.js";

function save(folder, name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}

function replay(transcript, cwd, check) {
  const env = { ...process.env, PATH: join(cwd, "node_modules/.bin") + delimiter + process.env.PATH };
  env.PYTHONPATH = join(ROOT, "python");
  for (const step of transcript.split(/^\$ /m).slice(1)) {
    const [command, ...shown] = step.split("\n");
    if (command.includes("mprog emulate") && !hasSocat) continue;
    const { stdout, status } = spawnSync("bash", ["-c", `exec 2>&1; ${command}`], { cwd, env, encoding: "utf8" });
    check({ command, shown: shown.join("\n").trim(), stdout, status });
  }
}

export function runExamples(page, programs, check) {
  const folder = folderWith();
  cpSync(programs, join(folder, "programs"), { recursive: true });
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(BIN, join(folder, "node_modules/.bin/mprog"));
  symlinkSync(ROOT, join(folder, "node_modules/mprog"));

  const text = readFileSync(page, "utf8");
  for (const [, language, title, body] of text.matchAll(/^```(\w*)(?: title=(\S+))?\n([^]*?)^```$/gm)) {
    if (title) save(folder, title, body);
    else if (language === "console") replay(body, folder, check);
    else if (language === "mprog" || language === "toml") {
      save(folder, "example.mprog", language === "mprog" ? body : "M2\n");
      save(folder, "example.toml", language === "toml" ? body : "");
      const machine = language === "toml" ? ["--machine", "example.toml"] : [];
      const { status, stdout, stderr } = mprog(["lint", "example.mprog", ...machine], { cwd: folder });
      expect(status, `${body}\n${stdout}${stderr}`).toBe(0);
    }
  }
}
