// The lines after a `$ ` command must be its output, where `…` stands for anything. With none, it must succeed.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/cli.js";
import { runExamples } from "./support/examples.js";

const pages = [".", "docs"].flatMap((folder) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name)),
);

function pattern(shown) {
  const escaped = shown.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\s*…\s*/g, "[^]*?")}$`);
}

test.for(pages)("the examples in %s do what the page says", (page) => {
  runExamples(join(ROOT, page), join(ROOT, "programs"), ({ command, shown, stdout, status }) => {
    if (shown) expect(stdout.replace(/ +$/gm, "").trim(), command).toMatch(pattern(shown));
    else expect(status, `${command}\n${stdout}`).toBe(0);
  });
});
