import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN, folderWith, mprog } from "../support/cli.js";

const SHEET = '# mine\naxes = ["X"]\n';
/** An ideal stage. It sends Ctrl-C to the command once the screw moves fast, and notes its last step. */
const RIG = `import { writeFileSync } from "node:fs";
export default function open() {
  writeFileSync("opened", "");
  let [lastMm, stepMm, sent] = [0, 0, false];
  return {
    exchange({ coarseMm: [mm], piezoVolts: [volts] }, { laserMm, encoderMm }) {
      [stepMm, lastMm] = [mm - lastMm, mm];
      laserMm[0] = mm + ((volts - 75) * 0.04) / 150 + 2e-6 * (Math.random() - 0.5);
      encoderMm[0] = mm;
      if (Math.abs(stepMm) < 1e-4 || sent) return;
      sent = true;
      if (process.env.BREAK) laserMm[0] = NaN;
      else {
        process.kill(process.pid, "SIGINT");
        return new Promise((resolve) => setTimeout(resolve, 50));
      }
    },
    close: () => writeFileSync("closed", JSON.stringify({ stepMm, sent })),
  };
}`;
const WORDS = ["commission", "--machine", "s.toml", "--output", "s.toml", "--rig", "rig.mjs"];

test.for([
  [[], /from -50 mm to 50 mm[^]*was not confirmed/],
  [["--yes", "--report", "s.toml"], /is an input/],
  [["--yes", "--output", "absent/m.toml"], /absent/],
  [["--yes", "--machine", "/dev/null", "--output", "m.toml"], /is empty/],
  [["--yes", "--home"], /no device to home/],
])("with %j the rig is never opened", ([more, message]) => {
  const cwd = folderWith({ "s.toml": SHEET, "rig.mjs": RIG });
  const { status, stderr } = mprog([...WORDS, ...more], { cwd, input: "n\n" });
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
  expect(readdirSync(cwd).sort()).toEqual(["rig.mjs", "s.toml"]);
});

test.for([
  ["Ctrl-C", "", 130],
  ["a lost beam", "1", 3],
])("%s in motion leaves the stage at rest and the files as they were", async ([, BREAK, expected]) => {
  const cwd = folderWith({ "s.toml": SHEET, "rig.mjs": RIG });
  const env = { ...process.env, BREAK };
  const child = spawn(process.execPath, [BIN, ...WORDS, "--yes", "--report", "r.html"], { cwd, env });
  let said = "";
  child.stderr.on("data", (bytes) => (said += bytes));
  expect(await once(child, "close"), said).toEqual([expected, null]);
  expect(said).toContain("Nothing was written.");
  expect(JSON.parse(readFileSync(join(cwd, "closed"), "utf8"))).toEqual({ stepMm: expect.closeTo(0, 7), sent: true });
  expect(readdirSync(cwd).sort()).toEqual(["closed", "opened", "rig.mjs", "s.toml"]);
  expect(readFileSync(join(cwd, "s.toml"), "utf8")).toBe(SHEET);
});
