// Data gathering: the servo counter, the progress variable, and each laser's commanded and actual position.
import { sleep } from "../../runtime/clock.js";
import type { Gatherer } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import { assign, type VariableSetting, type Pmac } from "./setup.js";
import { globalStatus } from "./status.js";
import { ixx } from "./wiring.js";

const SERVO_COUNTER = 0x400000;
/** A motor's 48-bit registers are at these addresses plus $80 times its number. */
const [COMMANDED, ACTUAL] = [0x800008, 0x80000b];
const HALF = 2 ** 24;
const BYTES_PER_WORD = 13;
/** The data is fetched in pieces no longer than this, so that the machine is still polled. */
const PIECE = { seconds: 0.25, words: 500 };

/** The rotary buffer must have been defined first. */
export async function gatherer(pmac: Pmac, indices: readonly number[], periodTicks: number): Promise<Gatherer> {
  const { machine, terminal, variable, definition } = pmac;
  const lasers = machine.motors.filter(({ role, axis }) => role === "laser" && indices.includes(axis.index));
  const registers = lasers.flatMap(({ number }) => [COMMANDED + 0x80 * number, ACTUAL + 0x80 * number]);
  const sources = [SERVO_COUNTER, pmac.progressSource, ...registers].map((at, i): VariableSetting => [5001 + i, at]);
  await assign(pmac, [[5000, 0], ...sources, [5049, periodTicks], [5050, 2 ** sources.length - 1], [5051, 0]]);
  await terminal.execute(`DEFINE GATHER ${machine.pmac.gatherWords}`);

  // The servo counter and the progress variable share a word.
  const sampleWords = sources.length - 1;
  const sampleSeconds = sampleWords * BYTES_PER_WORD * terminal.secondsPerByte;
  const pieceWords = sampleWords * Math.ceil(Math.min(PIECE.words / sampleWords, PIECE.seconds / sampleSeconds));
  const sample = { progress: 0, commandedMm: new Float64Array(3), errorMm: new Float64Array(3) };
  let fetchedWords = 0;
  let lastCounter: number | undefined;
  return {
    sampleSeconds,
    start: () => terminal.execute("GATHER"),
    async stop() {
      // One more sample must show the end. It stops by itself when the buffer is full.
      await sleep(pmac.clock, periodTicks * machine.periodSeconds);
      const { gathering } = await globalStatus(pmac);
      await terminal.execute("ENDGATHER");
      return gathering;
    },
    async fetch(each) {
      // Nothing here depends on how words are divided into lines. Pieces overlap by a word, so none starts past the end.
      const overlap = Math.min(1, fetchedWords);
      const words: number[][] = [];
      await terminal.list(`LIST GATHER ${fetchedWords - overlap},${pieceWords + overlap}`, (line) => {
        for (const word of line.trim().split(/ +/)) words.push(terminal.words(word, 2));
        if (words.length > pieceWords + overlap) throw terminal.link.garbled(line, "no more gathered data");
      });
      if ((words.length - overlap) % sampleWords !== 0)
        throw new Fault("data-missing", "The PMAC's gathered data ends in mid-sample.");
      for (let first = overlap; first < words.length; first += sampleWords) {
        const [[progress, counter], ...positions] = words.slice(first, first + sampleWords);
        for (const laser of lasers) {
          // A register is signed, and in units of 1/(32·Ixx08) count.
          const unitsPerMm = 32 * variable(ixx(laser, 8)) * definition(laser).scale;
          const [commandedMm, actualMm] = positions
            .splice(0, 2)
            .map(([high, low]) => (((high << 8) >> 8) * HALF + low) / unitsPerMm);
          sample.commandedMm[laser.axis.index] = commandedMm;
          sample.errorMm[laser.axis.index] = actualMm - commandedMm;
        }
        sample.progress = progress;
        each(sample, (counter - (lastCounter ?? counter) + HALF) % HALF);
        lastCounter = counter;
      }
      fetchedWords += pieceWords;
      return words.length === pieceWords + overlap && fetchedWords < machine.pmac.gatherWords;
    },
  };
}
