// The on-line commands and program statements that the emulator knows. It refuses all others, with ERR003.
import type { PmacState } from "./controller.js";
import type { BufferLine } from "./coordinate-system.js";
import { hex } from "./gatherer.js";
import { bits, type EmulatedPmacMotor } from "./motor.js";
import { ERR, CommandError } from "./refusal.js";
import { acceptedValue } from "./variables.js";

/** The controller has no exponents: `1E-7` is not a number. */
const DECIMAL = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)`;
const VALUE = String.raw`(\$[0-9A-F]+|${DECIMAL})`;
const LONGEST_PVT_MS = 4095.9998;

type Rule<Action> = [pattern: RegExp, action: Action];
type Match<Action> = { action: Action; parts: string[]; end: number };
type Command = (pmac: PmacState, ...parts: string[]) => string | string[] | void;
type Statement = (block: BufferLine, pmac: PmacState, ...parts: string[]) => void;

function rules<Action>(table: Record<string, Action>): Rule<Action>[] {
  return Object.entries(table).map(([pattern, action]) => [new RegExp(`\\s*(?:${pattern})\\s*`, "y"), action]);
}

const STATEMENTS = rules<Statement>({
  ABS: () => {},
  [`PVT(${DECIMAL})`]: (block, _, ms) => {
    if (!(+ms > 0 && +ms <= LONGEST_PVT_MS)) throw new CommandError(ERR.data);
    block.pvtMs = Math.round(+ms * 4096) / 4096;
  },
  [`DWELL(${DECIMAL})`]: (block, _, ms) => void (block.dwellMs = +ms),
  [`([XYZUVWABC])(${DECIMAL})(?::(${DECIMAL}))?`]: (block, _, letter, position, velocity = "0") => {
    block.ends.set(letter, { position: +position, velocity: +velocity });
    block.words++;
  },
  [`M(\\d+)==${VALUE}`]: (block, pmac, number, value) => {
    block.synchronous.push(assignment(pmac, "M", +number, value));
    block.words += 2;
  },
  // In an open buffer these start program statements, so they are not the queries that they look like.
  "[IM]\\d+|[AFV](?![A-Z])|P": () => {
    throw new CommandError(ERR.data);
  },
});

// Longer names come before the names that start them.
const COMMANDS = rules<Command>({
  VER: () => "1.947  ",
  TYPE: () => "TURBO2, EMULATED",
  CLOSE: (pmac) => void (pmac.bufferOpen = false),
  "OPEN ROT(?:ARY)?": (pmac) => {
    if (pmac.bufferOpen) throw new CommandError(ERR.bufferOpen);
    if (!pmac.systems.some((system) => system.rotary)) throw new CommandError(ERR.data);
    pmac.bufferOpen = true;
  },
  "DEF(?:INE)? ROT(?:ARY)? ?(\\d+)": (pmac, size) => {
    const thisAndHigher = pmac.systems.slice(pmac.systems.indexOf(pmac.addressedSystem));
    if (pmac.gatherer.size > 0 || thisAndHigher.some(({ rotary }) => rotary)) throw new CommandError(ERR.data);
    pmac.addressedSystem.rotary = { size: allotted(pmac, +size), blocks: [] };
  },
  "DEL(?:ETE)? ROT(?:ARY)?": ({ addressedSystem: system, gatherer }) => {
    if (system.running) throw new CommandError(ERR.running);
    if (gatherer.size > 0) throw new CommandError(ERR.data);
    system.rotary = undefined;
    system.pointed = false;
  },
  "DEF(?:INE)? GAT(?:HER)? ?(\\d+)": (pmac, size) => pmac.gatherer.define(allotted(pmac, +size)),
  "DEL(?:ETE)? GAT(?:HER)?": (pmac) => pmac.gatherer.define(0),
  "LIS(?:T)? GAT(?:HER)?(?: ?(\\d+))?(?:,(\\d+))?": (pmac, start = "0", length = "Infinity") =>
    pmac.gatherer.list(+start, +length),
  "GAT(?:HER)?": (pmac) => pmac.gatherer.start(pmac.I),
  "ENDG(?:ATHER)?": (pmac) => void (pmac.gatherer.gathering = false),
  MFLUSH: (pmac) => void (pmac.addressedSystem.stranded = []),
  "M(\\d+)->(?![XY])": (pmac, number) => (+number === pmac.progressVariable ? "Y:$10FF,0,24" : "*"),
  [`([IMP])(\\d+)=${VALUE}`]: (pmac, kind, number, value) => assignment(pmac, kind, +number, value)(),
  "([IMP])(\\d+)": (pmac, kind, number) => report(pmac, kind, +number),
  "#(\\d+)->(?![-\\d.XYZUVWABC])": (pmac, number) => {
    const { axis } = (pmac.addressedMotor = numbered(pmac.motors, number));
    if (!axis || pmac.systems[axis.system - 1] !== pmac.addressedSystem) return "0";
    return `${decimal(axis.scale)}${axis.letter}${axis.offset === 0 ? "" : `+${axis.offset}`}`;
  },
  "#(\\d+)": (pmac, number) => void (pmac.addressedMotor = numbered(pmac.motors, number)),
  "&(\\d+)": (pmac, number) => void (pmac.addressedSystem = numbered(pmac.systems, number)),
  // Move calculation may outlast the real-time interrupt. That does no harm, but sets bit 22 until a reset.
  "\\?\\?\\?": ({ systems, gatherer, bufferOpen }) =>
    hex([
      bits({ 22: systems.some((it) => it.calculated), 19: gatherer.gathering }),
      bits({ 18: bufferOpen, 16: true }),
    ]),
  "\\$(?!\\$)": (pmac) => {
    free(pmac).phased = true;
    free(pmac).closeLoop();
  },
  "\\?\\?": (pmac) => hex(pmac.addressedSystem.status()),
  "\\?": (pmac) => hex(pmac.addressedMotor.status()),
  [`%(${DECIMAL})?`]: ({ addressedSystem: system }, percent) => {
    if (percent === undefined) return decimal(100 * system.timeBase);
    if (+percent < 0) throw new CommandError(ERR.data);
    return void (system.wantedTimeBase = +percent / 100);
  },
  "HO?ME?Z": (pmac) => {
    const motor = free(pmac);
    motor.rezero(motor.commanded);
    motor.homed = true;
  },
  "HO?ME?": (pmac) => free(pmac).search(),
  "J/": (pmac) => free(pmac).stopJog(),
  [`J=(${DECIMAL})`]: (pmac, counts) => free(pmac).jog(+counts),
  K: (pmac) => free(pmac).kill(),
  P: ({ addressedMotor: motor }) => decimal(motor.actual - motor.master, 1),
  F: (pmac) => decimal(pmac.addressedMotor.followingError, 1),
  B0: ({ addressedSystem: system }) => {
    if (system.running) throw new CommandError(ERR.running);
    system.pointed = true;
  },
  R: (pmac) => pmac.addressedSystem.run(),
  H: (pmac) => pmac.addressedSystem.feedHold(),
  Q: (pmac) => pmac.addressedSystem.quit(),
  "A(?![-+.\\dB])": ({ addressedSystem: system }) => {
    for (const motor of system.motors) motor.closeLoop();
    system.abort();
  },
});

/** Runs a line from left to right, adding to `replies`. What came before a Refusal has been done. */
export function interpret(pmac: PmacState, line: string, replies: string[]): void {
  const block: BufferLine = { words: 0, ends: new Map(), synchronous: [] };
  const text = line.toUpperCase().replace(/;.*/, "").trim();
  for (let at = 0; at < text.length;) {
    const statement = match(STATEMENTS, text, at);
    const command = pmac.bufferOpen && statement ? undefined : match(COMMANDS, text, at);
    if (statement && statement.end > (command?.end ?? 0)) {
      if (!pmac.bufferOpen) throw new CommandError(ERR.noBuffer);
      block.words++;
      statement.action(block, pmac, ...statement.parts);
    } else if (command) replies.push(...[command.action(pmac, ...command.parts) ?? []].flat());
    else throw new CommandError(ERR.data);
    at = (command ?? statement)!.end;
  }
  if (block.words > 0) pmac.addressedSystem.store(block);
}

function match<Action>(table: Rule<Action>[], text: string, at: number): Match<Action> | undefined {
  for (const [pattern, action] of table) {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) return { action, parts: found.slice(1), end: pattern.lastIndex };
  }
  return undefined;
}

function assignment(pmac: PmacState, kind: string, number: number, text: string): () => void {
  if (number > 8191) throw new CommandError(ERR.data);
  const given = text.startsWith("$") ? parseInt(text.slice(1), 16) : Number(text);
  const value = kind === "I" ? acceptedValue(number, given) : given;
  return () => void (pmac[kind as "I" | "M" | "P"][number] = kind === "M" ? value & 0xffffff : value);
}

function report(pmac: PmacState, kind: string, number: number): string {
  if (number > 8191) throw new CommandError(ERR.data);
  if (kind !== "I") return decimal(pmac[kind as "M" | "P"][number]);
  const ofMotor = number >= 100 && number < 3300 && [2, 3, 4, 5, 24].includes(number % 100);
  const inHex = pmac.I[9] >= 2 && (ofMotor || (number > 5000 && number <= 5051 && number !== 5049));
  const value = inHex ? `$${pmac.I[number].toString(16).toUpperCase()}` : decimal(pmac.I[number]);
  return pmac.I[9] % 2 === 1 ? `I${number}=${value}` : value;
}

function decimal(value: number, places = 9): string {
  return value
    .toFixed(places)
    .replace(/\.?0*$/, "")
    .replace(/^-0$/, "0");
}

function numbered<Item>(items: Item[], number: string): Item {
  if (+number < 1 || +number > items.length) throw new CommandError(ERR.data);
  return items[+number - 1];
}

/** The addressed motor, unless a program has it. */
function free({ addressedMotor: motor, systems }: PmacState): EmulatedPmacMotor {
  if (motor.axis && systems[motor.axis.system - 1].running) throw new CommandError(ERR.running);
  if (motor.I[0] !== 1) throw new CommandError(ERR.notActivated);
  return motor;
}

function allotted(pmac: PmacState, words: number): number {
  const taken = pmac.systems.reduce((sum, system) => sum + (system.rotary?.size ?? 0), 0);
  if (words === 0 || taken + words > pmac.memoryWords) throw new CommandError(ERR.data);
  return words;
}
