import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mprog } from "../support/cli.js";
import { PARTS, recut, TOOLS } from "./loop.js";

const tools = Object.entries(TOOLS);

test.for(Object.keys(PARTS).map((name, i) => [name, tools[i % 2][0], 1 + i]))(
  "one recut takes %s from over 500 nm to under 50 nm, with a tool that is %s, on machine %d",
  async ([part, tool, number]) => {
    const [before, after] = await recut(PARTS[part], TOOLS[tool], number);
    expect(before.peakToValleyNm).toBeGreaterThan(500);
    expect(after.peakToValleyNm).toBeLessThan(50);
  },
);

test("the command's table serves compiled IR and emulated devices, and is never overwritten by its successor", () => {
  const cut = "asphere radius=-2mm from=0.6mm to=0mm tool=0.5mm feed=0.5mm/s\nM2\n";
  const tool = '[simulation.tool]\ncentring = "3 um"\n';
  const cwd = folderWith({
    "mprog.toml": tool,
    "pmac.toml": `rig = "pmac"\n[pmac]\nhost = "127.0.0.1"\n${tool}`,
    "first.mprog": `enable edlen\n${cut}`,
    "second.mprog": `enable edlen\nload form "form.json"\n${cut}`,
  });
  const run = (words) => mprog(words.split(" "), { cwd });
  const formOf = (words) => JSON.parse(run(`dry-run ${words} --format json`).stdout)[0].forms[0].peakToValleyNm;
  expect(formOf("first.mprog --profile trace.csv")).toBeGreaterThan(850);
  const found = JSON.parse(run("calibrate form trace.csv --program first.mprog -o form.json --format json").stdout);
  expect(found.toolCentring.valueMm).toBeCloseTo(0.003, 4);
  expect(run("calibrate form trace.csv --program second.mprog -o form.json").stderr).toMatch(/is an input of this run/);
  expect(formOf("second.mprog --machine pmac.toml")).toBeLessThan(formOf("first.mprog --machine pmac.toml") / 3);

  run("compile second.mprog -o second.jsonl");
  const fromSource = formOf("second.mprog");
  writeFileSync(join(cwd, "form.json"), "");
  expect(formOf("second.jsonl")).toBe(fromSource);
  expect(fromSource).toBeLessThan(50);
});
