// A Turbo PMAC's serial port: control characters, command lines, and the framing of its answers.
import { byteSeconds } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import type { PmacSpec } from "../definition.js";
import { asPmacMachine } from "../wiring.js";
import { interpret } from "./commands.js";
import { PmacState } from "./controller.js";
import { ERR, CommandError } from "./refusal.js";

const LONGEST_LINE = 255;
/** The time that it takes to read a line and start its answer. */
const TURNAROUND_SECONDS = 0.0005;
const BOOT_SECONDS = 0.5;
/** Output is handed to the port in pieces of about this much wire time, so that ^X can discard the rest. */
const PIECE_SECONDS = 0.02;

type EmulatedPmac = Required<EmulatedDevice> & { inside(): PmacState };

/** A controller that was commissioned for this machine, and left homed at zero. */
export function emulate(plant: EmulatedPlant, send: Send, spec: PmacSpec, anyMachine: Machine): EmulatedPmac {
  const machine = asPmacMachine(spec, anyMachine);
  const { material } = spec.settings;
  const bytesPerSecond = Math.min(1e6, 1 / byteSeconds(spec.port));
  let pmac = new PmacState(machine, plant, true);
  let [line, output] = ["", ""];
  let [nextOutputSeconds, deafUntilSeconds, refusing] = [0, 0, false];

  plant.onTick(() => {
    pmac.servoCycle();
    if (output === "" || plant.seconds < nextOutputSeconds) return;
    const piece = output.slice(0, Math.ceil(PIECE_SECONDS * bytesPerSecond));
    output = output.slice(piece.length);
    nextOutputSeconds = plant.seconds + piece.length / bytesPerSecond - plant.periodSeconds;
    send(piece);
  });

  function answer(command: string): string {
    const replies: string[] = [];
    let refusal: CommandError | undefined;
    try {
      if (/[\x80-\xff]/.test(command)) throw new CommandError(ERR.character);
      if (command.length > LONGEST_LINE || refusing) throw new CommandError(ERR.data);
      // A real machine would have a PLC to keep this up to date.
      if (material) pmac[material[0] as "M" | "P"][+material.slice(1)] = plant.sensors.materialCelsius;
      interpret(pmac, command, replies);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      refusal = error;
    }
    refusing = false;

    const { 3: handshake, 4: integrity, 6: errorMode } = pmac.I;
    const lineFeed = handshake % 2 === 1 ? "\n" : "";
    const total = (text: string): number => [...text].reduce((sum, byte) => sum + byte.charCodeAt(0), 0);
    const sum = (text: string): string => (integrity % 2 === 1 ? String.fromCharCode(total(text) % 256) : "");
    const data = replies.map((reply) => `${lineFeed}${reply}\r${sum(`${lineFeed}${reply}\r`)}`).join("");
    if (!refusal) return data + ["", "\n", "\x06", "\x06"][handshake] + sum(command);
    return `${data}\x07${errorMode === 3 ? "\r" : ""}${errorMode % 2 === 1 ? `${lineFeed}${refusal.message}\r` : ""}`;
  }

  /** Each acts at once, and leaves a line that is half typed as it was. */
  const CONTROLS: Record<string, () => void> = {
    "\r": () => {
      if (output === "") nextOutputSeconds = Math.max(nextOutputSeconds, plant.seconds + TURNAROUND_SECONDS);
      output += answer(line);
      line = "";
    },
    "\x18": () => {
      line = "";
      output = pmac.I[63] === 1 ? "\x18" : "";
    },
    "\x01": () => {
      for (const motor of pmac.motors) if (motor.I[0] === 1) motor.closeLoop();
      for (const system of pmac.systems) system.abort();
    },
    "\x0b": () => {
      for (const motor of pmac.motors) motor.kill();
      for (const system of pmac.systems) system.abort();
    },
    "\x0f": () => pmac.systems.forEach((system) => system.feedHold()),
    "\x11": () => pmac.systems.forEach((system) => system.quit()),
  };

  return {
    receive(bytes) {
      if (plant.seconds < deafUntilSeconds) return;
      for (const byte of bytes) {
        if (byte < " ") CONTROLS[byte]?.();
        else if (line.length <= LONGEST_LINE) line += byte;
      }
    },
    reset() {
      pmac = new PmacState(machine, plant, false);
      line = output = "";
      deafUntilSeconds = plant.seconds + BOOT_SECONDS;
    },
    refuseNext: () => void (refusing = true),
    trip: () => pmac.stages[0].trip(),
    get moving() {
      return pmac.stages.some((stage) => stage.moving());
    },
    inside: () => pmac,
  };
}
