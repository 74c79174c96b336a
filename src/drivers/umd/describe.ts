// A read-out knows its rate and its phase, but not the optics, and so not its scale.
import type { Description } from "../../machine/description.js";
import type { Link } from "../link/link.js";
import type { UmdSpec } from "./definition.js";
import { hasDiagnostics, parseUmdLine, readoutOf, SLOTS, type UmdLine } from "./lines.js";

const SILENCE_SECONDS = 1;
/** The port may have been opened in the middle of a line, and on what an earlier program left unread. */
const DOUBTFUL_LINES = 2;
/** In air of 20 °C, 101.325 kPa and 50 % RH. */
const HE_NE_NM = 632.8197;

export async function describe(link: Link, spec: UmdSpec): Promise<Description> {
  link.framing = { end: /\n/, maxFrameBytes: 512 };
  const lines = await link.identifying(async () => {
    const received: UmdLine[] = [];
    for (let count = -DOUBTFUL_LINES; count < 2 * SLOTS; count++) {
      const frame = await link.read(SILENCE_SECONDS);
      const line = parseUmdLine(frame);
      if (line) received.push(line);
      else if (count >= 0) throw link.garbled(frame, "a line of 8 or 16 integers");
    }
    return received;
  });
  const slow = new Map(lines.map(({ slowCode, slowValue }) => [slowCode, slowValue]));
  const { version, sampleHz, phasePerCount, countsPerCycle } = readoutOf(slow, spec);
  const last = lines.at(-1)!;
  const axes = last.axes.length > 1 && hasDiagnostics(last) ? last.axes.slice(0, 1) : last.axes;
  const lit = axes.flatMap(({ measuredCycles }, i) => (measuredCycles >= last.referenceCycles / 100 ? i + 1 : []));
  const count = countsPerCycle
    ? `The wavelength in air divided by (${2 * countsPerCycle} × passes): "${(HE_NE_NM / 4 / countsPerCycle).toFixed(4)} nm" for He-Ne and a plane mirror`
    : "The wavelength in air divided by (2 × passes × counts per fringe), to six digits";
  return {
    identity: version ? `uMD, firmware ${version.toFixed(2)}` : "uMD",
    keys: { sample_rate: `${sampleHz} Hz`, ...(phasePerCount !== 0 && { phase_per_count: phasePerCount }) },
    unknown: { count },
    notes: lit.length === 0 ? ["It has no beam now. Its first channel is assumed."] : [],
    channels: (lit.length > 0 ? lit : [1]).map((channel) => ({ role: "sensor", channel })),
  };
}
