import { join } from "node:path";
import { compile, lint } from "../../src/library.js";
import { folderWith } from "../support/cli.js";

const pathOf = (files) => join(folderWith(files ?? {}), "part.mprog");

/** The moves of a program that has `files` beside it. */
export async function recordsFrom(text, files?) {
  return (await compile(pathOf(files), { text: `${text}\nM2` })).filter(({ to }) => to);
}

export async function findings(text, files?) {
  return lint(pathOf(files), { text: `enable edlen\n${text}\nM2` });
}
