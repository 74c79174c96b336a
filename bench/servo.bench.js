// The accuracy figures of docs/servo.md: peak true error, the worst of several seeds.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { simulate } from "../dist/index.js";

const SEEDS = [1, 2, 3, 4, 5];
const folder = mkdtempSync(join(tmpdir(), "mprog-bench-"));
cpSync(join(import.meta.dirname, "../programs"), folder, { recursive: true });

const section = (approach, moves) =>
  `enable edlen\n${approach}\nG4 P0.2\nmark "m"\n${moves}\nexpect tracking <= 1mm\nM2`;
const rests = ["X40", "X-50 Y50 Z-50", "X50 Y-13.7 Z50"].map(
  (to) => `G0 ${to}\nG4 P0.1\nmark "m"\nG4 P2\nexpect tracking <= 1mm`,
);
const COUPLED = {
  "at rest": `enable edlen\n${rests.join("\n")}\nM2`,
  "45 mm at 1 mm/s": section("", "G1 X45 F1mm/s\nG4 P0.1"),
  "45 mm at 10 mm/s": section("", "G1 X45 F10mm/s\nG4 P0.1"),
  "1 mm circle": section("G0 X1", "G3 X1 Y0 I-1 F0.5mm/s\nG4 P0.1"),
  "100 mm rapid": section("G0 X-50", "G0 X50\nG4 P0.1"),
  "from 20 ms after it": section("G0 X-50", 'G0 X50\nG4 P20ms\nmark "m"\nG4 P0.5'),
  "published gains, 2 mm/s": section("set pid kp=0.01 ki=800 kd=5e-7", "G1 X40 F2mm/s\nG4 P0.1"),
};
const fineCircle = readFileSync(join(folder, "fine-circle.mprog"), "utf8");
const FINE = {
  "100 Hz circle": fineCircle,
  "the same, no lead": fineCircle.replace(/enable lead.*/, ""),
  "the same, zero at 318 Hz": fineCircle.replace(/zero=\S+/, "zero=318Hz"),
};
const LEARNED = ["45 mm at 10 mm/s", "1 mm circle", "100 Hz circle", "100 mm rapid"];

/** For each section's name. With `specimens`, each seed is another machine too. */
async function worstNm(file, { text, specimens = false, seeds = SEEDS } = {}) {
  const worst = {};
  for (const seed of seeds) {
    const machine = join(folder, "machine.toml");
    writeFileSync(machine, `simulation.specimen = ${specimens ? seed : 1}`);
    const { expectations, fault } = await simulate(join(folder, file), { text, machine, seed });
    if (fault) throw new Error(fault.message);
    for (const { section, value } of expectations) worst[section] = Math.max(worst[section] ?? 0, value);
  }
  return worst;
}

async function afterLearning(text) {
  const file = join(folder, "learn.mprog");
  writeFileSync(file, `load learned "learn.json"\n${text}`);
  const args = [join(import.meta.dirname, "../dist/mprog.js"), "learn", file, "--seed", "100", "--format", "json"];
  const { trials } = JSON.parse(execFileSync(process.execPath, args));
  return { "learned, nm": Object.values(await worstNm("learn.mprog"))[0], trials: trials.length };
}

const rows = {};
for (const [name, text] of Object.entries({ ...COUPLED, ...FINE })) {
  const [peakNm] = Object.values(await worstNm("a.mprog", { text, specimens: name in COUPLED }));
  rows[name] = { "peak, nm": peakNm, ...(LEARNED.includes(name) && (await afterLearning(text))) };
}
for (const name of ["triangle", "steps", "open-loop-steps", "staircases"]) {
  for (const [part, peakNm] of Object.entries(await worstNm(`published/${name}.mprog`))) {
    rows[`${name}: ${part}`] = { "peak, nm": peakNm };
  }
}
console.table(rows);
rmSync(folder, { recursive: true });
