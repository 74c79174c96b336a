// Grbl 1.1h, or grblHAL, stepping the plant's screw drives. It starts homed, with the stage at zero.
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import { type GrblSpec, maskOf, placeOf } from "../definition.js";
import { boardFor } from "./board.js";
import { readBlock, readNumber, startingModes } from "./gcode.js";
import { Steppers } from "./steppers.js";

const GRBL = { banner: "Grbl 1.1h ['$' for help]", version: "1.1h.20190830", blocks: 15, bytes: 128 };
const HAL = { banner: "GrblHAL 1.1f ['$' or '$HELP' for help]", version: "1.1f.20260817", blocks: 100, bytes: 1023 };
const LINE_BYTES = 80;
const WHOLE_SETTINGS = /^([01]|1[03]|2[0-3]|32|4.|63)$/;

/** A line's work, which may take many ticks, and its error number or 0. */
type Work = Generator<void, number>;
const answer = (error: number): string => (error ? `error:${error}` : "ok");

export function emulate(plant: EmulatedPlant, send: Send, spec: GrblSpec): EmulatedDevice {
  const [board, steppers] = [boardFor(spec), new Steppers()];
  const [{ hal, settings, switchSteps }, { steps, blocks }] = [board, steppers];
  if (plant.spindleIsLaser) Object.assign(settings, { 32: 1 }, hal && { 63: 3 });
  const firmware = hal ? HAL : GRBL;
  /** The steps that a power cycle or homing has added to each count, with no motion. */
  const shiftSteps = [0, 0, 0];
  const screws = spec.coarse.map((axis) => {
    const zeroSteps = (steps[placeOf(axis)] = Math.round(axis.zeroMm * axis.stepsPerMm));
    return { ...axis, place: placeOf(axis), zeroSteps };
  });
  const say = (...lines: string[]): void => send(lines.map((line) => `${line}\r\n`).join(""));
  const positionMm = (): number[] => steps.map((count, axis) => count / settings[100 + axis]);
  const homesDown = (axis: number): boolean => (settings[23] & (1 << axis)) !== 0;
  const setsZero = (): boolean => board.options.includes("Z");
  /** `tripped` is an alarm that only a reset ends. */
  let state: "booting" | "ready" | "homing" | "alarm" | "tripped" = "ready";
  let loop = mainLoop();
  let received = "";
  let greetingSeconds = Infinity;
  let reports = 0;
  /** grblHAL repeats an error until it gets an empty line. */
  let lastError = 0;
  let refusing = false;
  /** What is in the queue came from `$J=`. */
  let jogs = false;
  const jogging = (): boolean => jogs && blocks.length > 0;

  function recount(axis: number, mm: number): void {
    const count = Math.round(mm * settings[100 + axis]);
    shiftSteps[axis] += count - steps[axis];
    steps[axis] = count;
  }

  /** How far an axis is from its lower or its upper switch. */
  function roomSteps(axis: number, down: boolean): number {
    const trueSteps = steps[axis] - shiftSteps[axis];
    return down ? trueSteps - switchSteps[axis][0] : switchSteps[axis][1] - trueSteps;
  }

  function powerUp(): void {
    for (const axis of [0, 1, 2]) recount(axis, 0);
    state = settings[22] & 1 && (!hal || settings[22] & 4) ? "alarm" : "ready";
    restart();
  }

  function restart(alarm = 0): void {
    if (alarm) say(`ALARM:${alarm}`);
    if (alarm || state === "tripped") state = "alarm";
    steppers.halt();
    steppers.holding = false;
    received = "";
    lastError = reports = 0;
    device.modes = startingModes(positionMm());
    say("", firmware.banner);
    if (state === "alarm") say(hal && settings[22] & 4 ? "ALARM:11" : "[MSG:'$H'|'$X' to unlock]");
    loop = mainLoop(state === "ready");
  }

  function trip(alarm = 1): void {
    steppers.halt();
    state = "tripped";
    say(`ALARM:${alarm}`, "[MSG:Reset to continue]");
  }

  function take(byte: string): void {
    const moves = steppers.speedMmPerS > 0;
    if (byte === "\x18") {
      if (!device.emergencyStop) restart(state === "homing" ? 6 : moves ? 3 : 0);
    } else if (byte === "?") {
      if (hal || state === "ready" || state === "alarm") say(status());
    } else if (jogging() && "\x85!~".includes(byte)) steppers.holding ||= byte !== "~";
    else if (byte === "!" || byte === "~") {
      // A resume counts only once the hold is complete.
      if (state === "ready" && (byte === "!" || !moves)) steppers.holding = byte === "!";
    } else if (received.length >= firmware.bytes) device.overruns++;
    else if (byte <= "\x7f") received += byte;
  }

  function status(): string {
    const { holding, speedMmPerS } = steppers;
    const ready = jogging() ? "Jog" : holding ? `Hold:${Number(speedMmPerS > 0)}` : blocks.length > 0 ? "Run" : "Idle";
    const position = positionMm().map((mm) => (settings[13] ? (mm / 25.4).toFixed(4) : mm.toFixed(3)));
    const fields = [
      state === "ready" ? ready : state === "homing" ? "Home" : "Alarm",
      `${settings[10] & 1 ? "M" : "W"}Pos:${position.join()}`,
      settings[10] & 2 && `Bf:${firmware.blocks - blocks.length},${firmware.bytes - received.length}`,
      `FS:${Math.round(speedMmPerS * 60)},0`,
      device.emergencyStop && "Pn:E",
      ["WCO:0.000,0.000,0.000", hal ? "Ov:100,100,100|A:" : "Ov:100,100,100"][reports++ % 10],
    ];
    return `<${fields.filter(Boolean).join("|")}>`;
  }

  function tick(): void {
    if (device.emergencyStop && state !== "tripped") trip(10);
    const cancelling = jogging() && steppers.holding;
    steppers.advance(plant.periodSeconds);
    // A jog that is held is cancelled: at rest its queue is emptied.
    if (cancelling && steppers.speedMmPerS === 0) {
      steppers.halt();
      steppers.holding = false;
      device.modes.positionMm = positionMm();
    }
    for (const { place, slot, reversed, stepsPerMm, zeroSteps } of screws) {
      const trueSteps = steps[place] - shiftSteps[place];
      plant.command.coarseMm[slot] = (reversed ? zeroSteps - trueSteps : trueSteps - zeroSteps) / stepsPerMm;
      if (state === "ready" && settings[21] & 1 && (roomSteps(place, true) < 0 || roomSteps(place, false) < 0)) trip();
    }
    if (plant.seconds >= greetingSeconds) {
      greetingSeconds = Infinity;
      if (state === "booting") powerUp();
      else say("", firmware.banner);
    }
    // A hold suspends the main loop: lines wait in the receive buffer.
    if (state !== "tripped" && state !== "booting" && !steppers.holding) loop.next();
  }

  function* mainLoop(startsUp = false): Generator<void> {
    if (startsUp) yield* startUp();
    for (let line = "", byte = ""; ;) {
      while (!received) yield;
      const repeatsEnd = hal && byte === "\r" && received[0] === "\n";
      [byte, received] = [received[0], received.slice(1)];
      if (byte !== "\n" && byte !== "\r") line = (line + byte).slice(0, 4096);
      else if (!repeatsEnd) {
        yield* dwell(hal ? 0.0004 : 0.002);
        say(answer(yield* perform(line.replace(/\([^)]*\)?|;.*|[^!-~]|\//g, "").toUpperCase())));
        line = "";
      }
    }
  }

  function* startUp(): Generator<void> {
    for (const line of board.startUpLines) if (line) say(`>${line}:${answer(yield* perform(line))}`);
  }

  function* dwell(seconds: number): Generator<void> {
    for (const endSeconds = plant.seconds + seconds; plant.seconds < endSeconds;) yield;
  }

  function* perform(line: string): Work {
    if (line.length >= LINE_BYTES) return 11;
    if (line === "") return (lastError = 0);
    if (line.startsWith("$")) return yield* system(line);
    if (state === "alarm" || jogging()) return 9;
    const block = lastError || (refusing ? 20 : readBlock(line, device.modes));
    refusing = false;
    if (typeof block === "number") return hal ? (lastError = block) : block;

    const { modes, moves, waitSeconds } = block;
    const outside = moves && settings[20] && modes.positionMm.some(passesSoftLimit);
    while ((outside || waitSeconds !== undefined) && blocks.length > 0) yield;
    // After this alarm the loop is never resumed.
    if (outside) yield trip(2);
    yield* dwell(waitSeconds ?? 0);
    device.modes = modes;
    while (moves && blocks.length >= firmware.blocks) yield;
    jogs = false;
    if (moves) steppers.queue(board, modes.positionMm, modes.motion === 0 ? Infinity : modes.feedMmPerMin);
    return 0;
  }

  /** It is like a G1 with a feed of its own, and leaves the modes alone. */
  function* jog(words: string): Work {
    if (state !== "ready" || (blocks.length > 0 && !jogs)) return 8;
    if (!/^(G(2[01]|9[01]|53)|[FNXYZ][-+.\d]*)*$/.test(words)) return 16;
    const block = refusing ? 16 : readBlock(`G1${words}`, { ...device.modes, feedMmPerMin: 0 });
    refusing = false;
    if (typeof block === "number") return block;
    const { positionMm: targetMm, feedMmPerMin } = block.modes;
    if (!block.moves) return 26;
    if (settings[20] && targetMm.some(passesSoftLimit)) return 15;
    while (blocks.length >= firmware.blocks) yield;
    [jogs, device.modes.positionMm] = [true, targetMm];
    steppers.queue(board, targetMm, feedMmPerMin);
    return 0;
  }

  function passesSoftLimit(mm: number, axis: number): boolean {
    const fromZeroMm = setsZero() && homesDown(axis) ? mm : -mm;
    // grblHAL keeps the pull-off from both switches of an axis that it homes.
    const marginMm = hal && settings[21] & 1 && maskOf(spec.coarse) & (1 << axis) ? settings[27] : 0;
    return fromZeroMm < (setsZero() ? 0 : marginMm) || fromZeroMm > settings[130 + axis] - marginMm;
  }

  function* system(line: string): Work {
    const [, name, text] = /^\$([^=]*)=(.*)$/.exec(line) ?? [];
    if (name === "J") return yield* jog(text);
    if (line === "$X") {
      if (state === "alarm") say("[MSG:Caution: Unlocked]");
      state = "ready";
    } else if (blocks.length > 0) return 8;
    else if (line === "$$")
      say(...Object.entries(settings).map(([n, value]) => `$${n}=${value.toFixed(WHOLE_SETTINGS.test(n) ? 0 : 3)}`));
    else if (line === "$N") say(...board.startUpLines.map((stored, n) => `$N${n}=${stored}`));
    else if (line === "$I") {
      say(`[VER:${firmware.version}:]`, `[OPT:${board.options},${firmware.blocks},${firmware.bytes}]`);
      if (hal) say("[FIRMWARE:grblHAL]");
    } else if (line === "$H") return yield* home(hal ? [settings[44], settings[45], settings[46]] : board.passes);
    else if (/^\$H[XYZ]$/.test(line) && board.options.includes("H")) return yield* home([1 << "XYZ".indexOf(line[2])]);
    else if (/^N[01]$/.test(name)) {
      if (state === "alarm") return 8;
      board.startUpLines[Number(name[1])] = text;
    } else if (Number(name || NaN) in settings) {
      const value = readNumber(text);
      if (!(value >= 0)) return value < 0 ? 4 : 2;
      if (name === "20" && value && !settings[22]) return 10;
      settings[Number(name)] = value;
    } else return 3;
    return 0;
  }

  /** In each pass the axes seek their switches, pull off, find them again slowly, and pull off again. */
  function* home(passes: number[]): Work {
    if (!(settings[22] & 1)) return 5;
    [state, jogs] = ["homing", false];
    for (const mask of passes) {
      const axes = [0, 1, 2].filter((axis) => mask & (1 << axis));
      const toSwitchMm = (axis: number): number => roomSteps(axis, homesDown(axis)) / settings[100 + axis];
      const reachMm = 1.5 * Math.max(...axes.map((axis) => settings[130 + axis]));
      for (const mmPerMin of [settings[25], settings[24]]) {
        const misses = axes.some((axis) => toSwitchMm(axis) > reachMm);
        yield* approach(axes, (axis) => Math.min(reachMm, toSwitchMm(axis)), mmPerMin);
        if (misses) yield restart(9);
        yield* approach(axes, () => -settings[27], settings[25]);
      }
      for (const axis of axes) {
        const homedMm = homesDown(axis) ? settings[27] - settings[130 + axis] : -settings[27];
        recount(axis, setsZero() ? 0 : homedMm);
      }
    }
    device.modes.positionMm = positionMm();
    state = "ready";
    yield* startUp();
    return 0;
  }

  function* approach(axes: number[], byMm: (axis: number) => number, mmPerMin: number): Generator<void> {
    const targetMm = positionMm();
    for (const axis of axes) targetMm[axis] += homesDown(axis) ? -byMm(axis) : byMm(axis);
    steppers.queue(board, targetMm, mmPerMin);
    while (blocks.length > 0) yield;
  }

  const device = {
    board,
    modes: startingModes(positionMm()),
    /** Bytes lost to a full receive buffer. */
    overruns: 0,
    /** grblHAL's input. */
    emergencyStop: false,
    get moving() {
      return steppers.speedMmPerS > 0 || (blocks.length > 0 && !steppers.holding);
    },
    /** In laser mode: never under G0, nor once a hold has come to rest, and with M4 only in motion. */
    get spindleIsOn(): boolean {
      const { spindle, motion } = device.modes;
      const dark = motion === 0 || (steppers.speedMmPerS === 0 && (steppers.holding || spindle === 4));
      return spindle !== 5 && !(settings[32] && dark);
    },
    receive(bytes: string) {
      if (state !== "booting") for (const byte of bytes) take(byte);
    },
    /** DTR rises. That restarts an Arduino, while grblHAL on native USB goes on, and only repeats its banner. */
    portOpened(seconds = hal ? 0.2 : 1.5) {
      greetingSeconds = plant.seconds + seconds;
      if (hal) return;
      steppers.halt();
      state = "booting";
    },
    reset: powerUp,
    refuseNext: () => void (refusing = true),
    trip,
  };
  plant.onTick(tick);
  return device;
}
