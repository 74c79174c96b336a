// The built command, in an empty folder, as a new user meets it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DRIVERS } from "../../../src/drivers/table.js";
import { BIN, folderWith, hasSocat, mprog } from "../../support/cli.js";

const STAGES = Object.keys(DRIVERS).filter((name) => DRIVERS[name].definition.coarse || DRIVERS[name].definition.piezo);

function succeeding(cwd, ...words) {
  const { status, stdout, stderr } = mprog(words, { cwd });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

test.for(STAGES)("%s=emulator makes a machine that moves 40 µm, to within 0.5 µm", (driver) => {
  const cwd = folderWith();
  succeeding(cwd, "init", "--device", `${driver}=emulator`);
  writeFileSync(join(cwd, "programs/move.mprog"), "G1 X0.04 F6\nG4 P0.1\nM2\n");
  const words = ["programs/move.mprog", "--format", "json"];
  const [example, dry] = JSON.parse(succeeding(cwd, "dry-run", "programs", "--format", "json"));
  expect(example).toMatchObject({ ok: true, diagnostics: [] });
  const real = hasSocat ? [JSON.parse(succeeding(cwd, "emulate", "--", "run", ...words, "--yes"))] : [];
  for (const { finalMm } of [dry, ...real]) expect(Math.abs(finalMm.X - 0.04)).toBeLessThanOrEqual(0.0005);
});

test("a machine file that exists is kept, and no device is asked", () => {
  const cwd = folderWith({ "mprog.toml": "mine" });
  expect(mprog(["init", "--device", "grbl=absent"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("is kept"),
  });
  expect([readdirSync(cwd), readFileSync(join(cwd, "mprog.toml"), "utf8")]).toEqual([["mprog.toml"], "mine"]);
});

describe.skipIf(!hasSocat)("on ports", () => {
  test("devices on a pseudo-terminal and on TCP are described, and pass the check", async () => {
    const bench = folderWith();
    const options = ["--device", "grbl=emulator,axes=X", "--device", "pi-gcs=emulator", "--device", "umd=emulator"];
    succeeding(bench, "init", ...options, "--set", "devices.pi.port=tcp://127.0.0.1:1");
    const emulator = spawn(process.execPath, [BIN, "emulate"], { cwd: bench });
    const exit = once(emulator, "exit");
    onTestFinished(async () => void (emulator.kill() && (await exit)));
    let said = "";
    emulator.stdout.on("data", (bytes) => (said += bytes));
    await vi.waitUntil(() => said.includes("READY"), { timeout: 30_000, interval: 20 });
    const [grbl, pi, umd] = ["grbl", "pi", "umd"].map((name) => new RegExp(`^ *${name} +(\\S+)`, "m").exec(said)[1]);

    const cwd = folderWith({ "programs/example.mprog": "mine" });
    const wrong = mprog(["init", "--device", `pi-gcs=${grbl}`], { cwd });
    expect([wrong.status, wrong.stderr]).toEqual([3, expect.stringContaining("another device")]);
    const devices = [`grbl=${grbl}`, `pi-gcs=${pi}`, `umd=${umd}`].flatMap((option) => ["--device", option]);
    expect(succeeding(cwd, "init", ...devices)).toMatch(/kept +programs.example.mprog[^]*fill in devices.umd.count/);
    expect(mprog(["check"], { cwd }).stderr).toContain("devices.umd.count has yet to be filled in");
    const file = join(cwd, "mprog.toml");
    writeFileSync(file, readFileSync(file, "utf8").replace('"?"', '"79.10246 nm"'));
    expect(succeeding(cwd, "check")).toMatch(/tcp:\/\/127[^]*READY/);
  });
});
