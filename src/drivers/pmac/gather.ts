// Data gathering: the servo counter, the progress variable, and each laser's commanded and actual position.
import type { Gatherer } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Changes } from "./changes.js";
import { motorVariable, type Pmac } from "./motors.js";
import type { Setup } from "./setup.js";
import { globalStatus } from "./status.js";

const SERVO_COUNTER = 0x400000;
/** A motor's 48-bit registers are at these addresses plus $80 times its number. */
const [COMMANDED, ACTUAL] = [0x800008, 0x80000b];
const HALF = 2 ** 24;
const BYTES_PER_WORD = 13;
/** The data is fetched in pieces this long, so that the machine is still polled. */
const PIECE_SECONDS = 0.25;

/** The rotary buffer must have been defined first. */
export async function gatherer(
  pmac: Pmac,
  { variable, definition, progressSource }: Setup,
  changes: Changes,
  indices: readonly number[],
  periodTicks: number,
): Promise<Gatherer> {
  const { machine, terminal } = pmac;
  const axes = machine.axes.filter(({ index }) => indices.includes(index));
  const registers = axes.flatMap(({ motors }) => [COMMANDED, ACTUAL].map((base) => base + 0x80 * motors.laser));
  const sources = [SERVO_COUNTER, progressSource, ...registers];
  const chosen = sources.map((source, index): [number, number] => [5001 + index, source]);
  await changes.set([[5000, 0], ...chosen, [5049, periodTicks], [5050, 2 ** sources.length - 1], [5051, 0]]);
  await terminal.tell(`DEFINE GATHER ${machine.pmac.gatherWords}`);

  // The servo counter and the progress variable share a word.
  const sampleWords = sources.length - 1;
  const pieceWords =
    sampleWords * Math.ceil(Math.min(500, PIECE_SECONDS / terminal.secondsPerByte / BYTES_PER_WORD) / sampleWords);
  const sample = { progress: 0, commandedMm: new Float64Array(3), errorMm: new Float64Array(3) };
  let fetchedWords = 0;
  let lastCounter: number | undefined;
  return {
    start: () => terminal.tell("GATHER"),
    async stop() {
      // It stops by itself when the buffer is full.
      const { gathering } = await globalStatus(pmac);
      await terminal.tell("ENDGATHER");
      return gathering;
    },
    async fetch(each) {
      // How the words are divided into lines is not documented, so nothing here depends on it.
      const halves: number[] = [];
      await terminal.list(`LIST GATHER ${fetchedWords},${pieceWords}`, (line) => {
        for (const word of line.trim().split(/ +/)) halves.push(...terminal.words(word, 2).reverse());
        if (halves.length > 2 * pieceWords) throw terminal.link.garbled(line, "no more gathered data");
      });
      if (halves.length % (2 * sampleWords) > 0)
        throw new Fault("data-missing", "The PMAC's gathered data ends in mid-sample.");
      for (let first = 0; first < halves.length; first += 2 * sampleWords) {
        axes.forEach(({ index, motors: { laser } }, slot) => {
          // A register is signed, and in units of 1/(32·Ixx08) count.
          const unitsPerMm = 32 * variable(motorVariable(laser, 8)) * definition(laser).scale;
          const mmAt = (at: number): number => (((halves[at + 1] << 8) >> 8) * HALF + halves[at]) / unitsPerMm;
          sample.commandedMm[index] = mmAt(first + 2 + 4 * slot);
          sample.errorMm[index] = mmAt(first + 4 + 4 * slot) - sample.commandedMm[index];
        });
        sample.progress = halves[first + 1];
        each(sample, (halves[first] - (lastCounter ?? halves[first]) + HALF) % HALF);
        lastCounter = halves[first];
      }
      fetchedWords += pieceWords;
      return halves.length === 2 * pieceWords && fetchedWords < machine.pmac.gatherWords;
    },
  };
}
