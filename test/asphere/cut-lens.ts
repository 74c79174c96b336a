import { prepareJob, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";

/** Cuts one of `CUTS` at 0.5 mm/s on the simulator. `number` picks the machine's own errors and its noise. */
export function cutLens({ lens, shape, toolMm }, fromMm, toMm, number) {
  const terms = lens.even.map((value, i) => `a${4 + 2 * i}=${value}`).join(" ");
  const prescription = `radius=${lens.radiusMm}mm conic=${lens.conic} ${terms} shape=${shape}`;
  return cutSurface(`${prescription} from=${fromMm}mm to=${toMm}mm tool=${toolMm}mm`, number);
}

export async function cutSurface(words, number) {
  const text = `enable edlen\nasphere ${words} feed=0.5mm/s\nM2`;
  const machine = { ...REFERENCE_MACHINE, simulation: { ...REFERENCE_MACHINE.simulation, specimen: number } };
  return runJob(await prepareJob(programFromText(text), machine), { seed: number });
}
