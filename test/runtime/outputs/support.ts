import { join } from "node:path";
import { openSimulator } from "../../../src/drivers/sim/simulator.js";
import { prepareJob, runJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { prepareRestart } from "../../../src/restart-job.js";

/** In the program, ` / ` separates lines. */
export function jobOf(text, toml = "", rig = undefined, line = undefined) {
  const program = programFromText(`${text.replaceAll(" / ", "\n")}\nM2`, join(import.meta.dirname, "a.mprog"));
  const machine = parseMachine(toml, "mprog.toml");
  return line ? prepareRestart(program, line, machine, rig) : prepareJob(program, machine, rig);
}

/**
 * Runs on a module around the simulated stage, which notes each event with its time and the true position then.
 * `each` is called before every period, with the time, the operator and what has been seen.
 */
export async function runOnModule(
  text,
  { toml = "", each = undefined, line = undefined, stage = undefined, ...own } = {},
) {
  const job = await jobOf(text, toml, "module", line);
  const operator = { holding: false, stopping: false, feedOverride: 1, attend: () => void (operator.holding = true) };
  const seen = { events: [], words: [], windows: [], ticks: 0, atMm: [0, 0, 0] };
  function openRig({ periodSeconds }) {
    const inner = stage?.({ periodSeconds, seed: 1 }) ?? openSimulator(job.machine, 1);
    return {
      outputs: { digital: 2, analog: 1 },
      trueMm: inner.trueMm,
      output: (word) => void seen.words.push({ ...word, seconds: seen.ticks * periodSeconds, mm: seen.atMm }),
      exchange(command, sensors) {
        const [startSeconds, fromMm] = [seen.ticks++ * periodSeconds, seen.atMm];
        each?.(startSeconds, operator, seen);
        inner.exchange(command, sensors);
        seen.atMm = [...inner.trueMm];
        command.events.forEach(({ atSeconds, ...event }, i) => {
          if (!(atSeconds >= (command.events[i - 1]?.atSeconds ?? 0) && atSeconds < periodSeconds))
            throw new Error("An event is out of its period or of order.");
          const mm = seen.atMm.map((toMm, axis) => fromMm[axis] + ((toMm - fromMm[axis]) * atSeconds) / periodSeconds);
          seen.events.push({ ...event, seconds: startSeconds + atSeconds, mm });
        });
      },
      ...own,
    };
  }
  function tick({ windows = [], seconds }) {
    for (const window of windows) if (window.closeSeconds <= seconds) seen.windows.push({ ...window });
  }
  const result = await runJob(job, { openRig, operator, observers: [{ tick }] });
  return { ...seen, result, rises: seen.events.filter(({ value }) => value === 1) };
}

export const levelsOf = ({ events }) =>
  events.map(({ kind, output, value }) => `${kind[0]}${output}=${value}`).join(" ");

/** Holds from one time to another. */
export const holdIn = (from, to) => (seconds, operator) => void (operator.holding = seconds >= from && seconds < to);
