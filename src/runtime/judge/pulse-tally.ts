import type { Gauge } from "./gauge.js";

/** Counts the pulses whose windows have closed. */
export function pulseTally(): Gauge {
  let pulses = 0;
  return {
    metrics: {},
    tick({ windows, seconds }) {
      if (!windows) return;
      for (let i = 0; i < windows.length; i++)
        if (windows[i].closeSeconds <= seconds && windows[i].record?.op !== "scan") pulses++;
    },
    summary: () => ({ pulses }),
  };
}
