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
    // In this smallest hollow, the tool that is too small leaves 100 nm at the very rim.
    expect(part === "Thorlabs 354710, concave" ? after.insideNm : after.peakToValleyNm).toBeLessThan(50);
  },
);

test("the command's table serves compiled IR and emulated devices, and is never overwritten by its successor", () => {
  const cut = "asphere radius=-2mm from=0.6mm to=0mm tool=0.5mm feed=0.5mm/s\nM2\n";
  const tool = '[simulation.tool]\ncentring = "3 um"\n';
  const devices = (driver, axis, roles) => `rig = "devices"\naxes = ["X", "Z"]\n${tool}
    [devices]\nstage = { driver = "${driver}", port = "mem/stage" }
    [axis]\nmin = "-1 mm"\nmax = "1.5 mm"\nvelocity = "2 mm/s"\n${axis}
    rapid.acceleration = "20 mm/s2"\nfeed.acceleration = "20 mm/s2"
    [axis.X]\n${roles(1)}\n[axis.Z]\n${roles(3)}`;
  const role = (name, channel, keys = "") => `${name} = { device = "stage", channel = ${channel}${keys} }\n`;
  const twoStages = `screw = { lead = "2 mm", counts_per_turn = 131072 }
    piezo = { min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um" }`;
  const pmacRoles = (n) =>
    role("coarse", n + 1) + role("sensor", 29 + n) + role("piezo", n, ", amplifier_gain = 10, cascade_gain = 0.01");
  const cwd = folderWith({
    "mprog.toml": tool,
    "timed.toml": devices("pmac", twoStages, pmacRoles),
    "queued.toml": devices("grbl", "", (n) => role("coarse", n, ', zero = "-2.5 mm", steps_per_mm = 12800')),
    "first.mprog": `enable edlen\n${cut}`,
    "bare.mprog": cut,
    "bare-recut.mprog": `load form "form.json"\n${cut}`,
    "second.mprog": `enable edlen\nload form "form.json"\n${cut}`,
  });
  const run = (words) => mprog(words.split(" "), { cwd });
  const resultOf = (words) => JSON.parse(run(`dry-run ${words} --format json`).stdout)[0];
  const formOf = (words) => resultOf(words).forms[0].peakToValleyNm;
  expect(formOf("first.mprog --profile trace.csv")).toBeGreaterThan(850);
  const found = JSON.parse(
    run("calibrate form trace.csv --program first.mprog --cutoff 0.1mm -o form.json --format json").stdout,
  );
  expect(found.toolCentring.valueMm).toBeCloseTo(0.003, 4);
  expect(run("calibrate form trace.csv --program second.mprog -o form.json").stderr).toMatch(/is an input of this run/);
  for (const machine of ["timed.toml", "queued.toml"]) {
    const [before, after] = ["bare", "bare-recut"].map((name) => resultOf(`${name}.mprog --machine ${machine}`));
    // These machines have errors of their own, which the table does not know.
    expect(after.forms[0].rmsNm, machine).toBeLessThan(0.75 * before.forms[0].rmsNm);
    expect(after.finalMm.X, machine).toBeCloseTo(-0.003, 3);
  }

  // A shop's own machine file has no simulated tool.
  writeFileSync(join(cwd, "shop.toml"), "");
  expect(formOf("second.mprog --machine shop.toml")).toBeLessThan(60);
  expect(run("dry-run second.mprog --machine shop.toml").stdout).toContain("RMS, from the corrected path");

  run("compile second.mprog -o second.jsonl");
  const fromSource = formOf("second.mprog");
  writeFileSync(join(cwd, "form.json"), "");
  expect(formOf("second.jsonl")).toBe(fromSource);
  expect(fromSource).toBeLessThan(50);
});
