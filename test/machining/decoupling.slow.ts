import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { POSE_PER_VOLT } from "../../programs/leveling/camera-rig.mjs";
import { readDecoupling } from "../../src/calibrate/leveling/format.js";
import { DecouplingIteration } from "../../src/calibrate/leveling/iteration.js";
import { prepareJob, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { nominalDecoupling, REFERENCE_TABLE } from "../../src/machine/machining.js";
import { parseMachine } from "../../src/machine/parse.js";
import { folderWith, mprog, ROOT } from "../support/cli.js";
import { TABLE, X_ONLY } from "./support.js";

const NAMING = `${X_ONLY}${TABLE}decoupling = "leveling.json"\n`;
/** The height that a unit of height, pitch and roll makes at the edge of the field. */
const EDGE_MM = [1, 10, 10];

describe("the iteration", () => {
  test("decouples the true table within three rounds, from a guess that is 20 % wrong in every element", async () => {
    const signs = [1, -1, 1, -1, 1, 1, 1, 1, -1];
    const machine = parseMachine(`${X_ONLY}${TABLE}[simulation.leveling]\ngains = [1, 1, 1]`, "m.toml");
    const { leveling: table, periodSeconds } = machine;
    const guess = nominalDecoupling(table).map((values, i) => values.map((it, j) => it * (1 + 0.2 * signs[3 * i + j])));
    const job = await prepareJob(programFromText("enable leveling\nM2", "a.mprog"), machine);
    let iteration;
    const truth = new Map();
    const { ok } = await runJob(job, {
      attach: (rig) => [(iteration = new DecouplingIteration(rig, table, guess, periodSeconds, 3))],
      observers: [{ tick: (tick) => truth.has(iteration.cameraReadings.length) || note(tick.table.truePose) }],
    });
    function note(pose) {
      truth.set(
        iteration.cameraReadings.length,
        pose.map((it, i) => it * EDGE_MM[i]),
      );
    }

    // A part's steps are three plateaus of 86 frames, and then 92 frames of rest. The truth is read at their ends.
    const trueCoupling = (trial) =>
      Math.max(
        ...[0, 1, 2].flatMap((part) => {
          const [up, down] = [86, 172].map((frames) => truth.get(350 * (3 * trial + part) + frames - 1));
          const moved = up.map((mm, i) => mm - down[i]);
          expect(moved[part] * 1e6).toBeGreaterThan(20);
          return [...moved].map((mm, i) => (i === part ? 0 : Math.abs(mm / moved[part])));
        }),
      );
    expect(ok).toBe(true);
    expect(trueCoupling(0)).toBeGreaterThan(0.2);
    expect(trueCoupling(3)).toBeLessThan(0.01);
    expect(iteration.trials[3].crossCoupling).toBeLessThan(0.01);
  });
});

test("calibrate leveling inverts a rig module's table, and writes what the machine file names", () => {
  const cwd = folderWith({ "mprog.toml": NAMING });
  const rig = join(ROOT, "programs/leveling/camera-rig.mjs");
  const flags = ["--rig", rig, "--rounds", "1", "--output", "leveling.json", "--report", "a.html", "--format", "json"];
  const { status, stdout } = mprog(["calibrate", "leveling", ...flags], { cwd });
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, rounds: [{ round: 0 }, { round: 1 }] });
  expect(readFileSync(join(cwd, "a.html"), "utf8")).toContain("Convergence");

  const decoupling = readDecoupling(join(cwd, "leveling.json"), REFERENCE_TABLE);
  for (const seen of [0, 1, 2]) {
    for (const wanted of [0, 1, 2]) {
      const moved = POSE_PER_VOLT[seen].reduce((sum, perVolt, i) => sum + perVolt * decoupling[i][wanted], 0);
      const ratio = (moved * EDGE_MM[seen]) / EDGE_MM[wanted];
      expect(Math.abs(ratio - Number(seen === wanted))).toBeLessThan(seen === wanted ? 0.03 : 0.005);
    }
  }
});
