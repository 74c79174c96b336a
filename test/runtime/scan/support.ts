import { join } from "node:path";
import { openSimulator } from "../../../src/drivers/sim/simulator.js";
import { prepareJob, runJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { prepareRestart } from "../../../src/restart-job.js";
import { folderWith } from "../../support/cli.js";

const PERIOD_SECONDS = 0.0002;

/**
 * Runs on a rig module that carries the simulated stage, and notes for itself when output 0 changes and where the stage
 * truly is. `each` is given the operator and the rises so far, in every period.
 */
export async function scanOnModule(text, { toml = "", files = undefined, from = undefined, each = undefined } = {}) {
  const machine = parseMachine(`axes = ["X", "Y"]\n${toml}`, "mprog.toml");
  const program = programFromText(`${text}\nM2`, files && join(folderWith(files), "scan.mprog"));
  const job = await (from ? prepareRestart(program, from, machine, "module") : prepareJob(program, machine, "module"));
  const operator = { holding: false, stopping: false, feedOverride: 1, attend() {} };
  const stage = openSimulator(machine, 1);
  const [truthUm, rises, falls] = [[[0, 0]], [], []];
  function exchange(command, sensors) {
    const startSeconds = (truthUm.length - 1) * PERIOD_SECONDS;
    for (const { output, value, atSeconds } of command.events)
      if (output === 0) (value ? rises : falls).push(startSeconds + atSeconds);
    stage.exchange(command, sensors);
    truthUm.push([1000 * stage.trueMm[0], 1000 * stage.trueMm[1]]);
    each?.(operator, rises.length, startSeconds);
  }
  const words = [];
  const output = ({ direction }) => void words.push([direction, (truthUm.length - 1) * PERIOD_SECONDS]);
  const openRig = () => ({ exchange, output, outputs: { digital: 1, analog: 0 }, inputs: { detector: 0 } });
  const result = await runJob(job, { openRig, operator });

  function trueUmAt(seconds) {
    const ticks = seconds / PERIOD_SECONDS;
    const [before, after] = truthUm.slice(Math.floor(ticks), Math.floor(ticks) + 2);
    return before.map((um, i) => um + (ticks % 1) * (after[i] - um));
  }
  /** The farthest that the stage was from each point, so long after its trigger. */
  const worstNm = (pointsUm, afterSeconds) =>
    1000 *
    Math.max(...pointsUm.flatMap((um, k) => trueUmAt(rises[k] + afterSeconds).map((at, i) => Math.abs(at - um[i]))));
  return { result, rises, falls, words, worstNm };
}

/** In the order of travel. */
export function gridUm(columns, rows, pitchUm, snake = false) {
  return Array.from({ length: columns * rows }, (_, k) => {
    const row = Math.floor(k / columns);
    return [pitchUm * (snake && row % 2 ? columns - 1 - (k % columns) : k % columns), pitchUm * row];
  });
}
