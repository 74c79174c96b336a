// A dry run of each released machine file, against the same program under `mprog emulate` over pseudo-terminals.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "..");
const RUNS = 5;
/** The released PMAC has one axis, and so no circle. */
const CASES = {
  line: () => "G1 X2 F1mm/s",
  reversal: () => "G1 X1 F1mm/s\nG1 X0",
  circle: (rig) => rig === "bench" && "G3 X0 Y0 I0.5 J0 F1mm/s",
  "fine step": () => "G4 P0.2\nmove fine X100nm F5um/s\nG4 P0.5",
};
/** Long enough for start-up not to count. */
const LONG = { bench: "G1 X20 F1mm/s\nG3 X20 Y0 I-4 J0\nG1 X0", pmac: "G1 X30 F1mm/s\nG1 X0" };

const folder = mkdtempSync(join(tmpdir(), "mprog-bench-"));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function mprog(...words) {
  const startMs = performance.now();
  const { stdout } = spawnSync(process.execPath, [join(ROOT, "dist/bin.cjs"), ...words, "--format", "json"], {
    cwd: folder,
  });
  const [result] = [JSON.parse(stdout)].flat();
  if (!result.ok) throw new Error(JSON.stringify(result));
  const peakNm = Math.max(...Object.values(result.axes).map(({ trackingPeakNm }) => trackingPeakNm));
  return { peakNm, speed: (1000 * result.seconds) / (performance.now() - startMs) };
}

const [errors, speeds] = [{}, {}];
for (const rig of ["bench", "pmac"]) {
  const machine = ["--machine", join(ROOT, `test/fixtures/released/b9ae6e9/${rig}.toml`)];
  // A PMAC's polls miss peaks, so an `expect` has it gather every sample.
  const save = (moves) =>
    writeFileSync(
      join(folder, "a.mprog"),
      `enable edlen\n${moves}\n${rig === "pmac" ? "expect tracking <= 1mm\n" : ""}M2\n`,
    );
  const five = (run) => Array.from({ length: RUNS }, (_, i) => run(["--seed", String(i + 1)]));
  for (const [name, moves] of Object.entries(CASES)) {
    if (!moves(rig)) continue;
    save(moves(rig));
    const dry = five((seed) => mprog("dry-run", "a.mprog", ...machine, ...seed));
    const real = five((seed) => mprog("emulate", ...machine, ...seed, "--", "run", "a.mprog", "--yes"));
    const [dryNm, realNm] = [dry, real].map((runs) => median(runs.map(({ peakNm }) => peakNm)));
    errors[`${rig}, ${name}`] = { "dry run, nm": dryNm, "emulate, nm": realNm, ratio: +(dryNm / realNm).toFixed(2) };
  }
  save(LONG[rig]);
  const speed = median(five((seed) => mprog("dry-run", "a.mprog", ...machine, ...seed).speed));
  speeds[rig] = { "times real time": +speed.toFixed(1) };
}
rmSync(folder, { recursive: true });
console.log(`Peak errors, each the median of ${RUNS} seeds:`);
console.table(errors);
console.table(speeds);
