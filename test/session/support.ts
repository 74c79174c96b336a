import { setTimeout } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { connect } from "../../src/index.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";

/** A session that is closed when the test ends. */
export async function session(options = {}) {
  const stage = await connect({ fast: true, ...options });
  onTestFinished(() => stage.close());
  return stage;
}

/** The reference machine as a rig module, with its true X at every tick, its outputs, and a hook on its readings. */
export function watchedRig() {
  const simulator = openSimulator(REFERENCE_MACHINE, 1);
  const seen = { xMm: [], events: [], words: [], closed: false, onTick: undefined };
  const rig = {
    trueMm: simulator.trueMm,
    outputs: { digital: 2, analog: 0 },
    exchange(command, sensors) {
      simulator.exchange(command, sensors);
      seen.xMm.push(simulator.trueMm[0]);
      for (const { output, value } of command.events) seen.events.push({ output, value, xMm: simulator.trueMm[0] });
      seen.onTick?.(sensors);
    },
    output: (word) => void seen.words.push(word),
    close: () => void (seen.closed = true),
  };
  return { seen, rig: () => rig };
}

export async function until(done) {
  while (!done()) await setTimeout(1);
}
