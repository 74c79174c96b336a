// A PI piezo controller. An axis either takes positions (MOV) with its own servo on, or volts (SVA) with it off.
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import { clamp } from "../../runtime/servo/clamp.js";
import type { Link } from "../link/link.js";
import { fixedPoint, printableBytes } from "../link/wire-text.js";
import { type PiAxis, axesOf, type PiSpec } from "./definition.js";
import { checkErrorReply, FRAMING, identify, linesOf, query, REPLY_SECONDS, valuesIn } from "./gcs.js";

/** Every acknowledgement is "0", so a lost one shows only against a different reply, asked for this often. */
const COMMANDS_PER_MARKER = 50;
/** How far a voltage may be from what `sva_range` says, as a share of the whole range. */
const VOLTS_TOLERANCE = 0.05;
/** The travel may be this much longer than the stated stroke. Any more suggests another stage, or another unit. */
const TRAVEL_TOLERANCE = 0.01;
/** These power up offline, and then accept commands to no effect. */
const HAS_ONLINE_MODE = /E-5(17|18|45)/;

export async function connectPiezos(link: Link, spec: PiSpec): Promise<Device> {
  const { clock } = link;
  const axes = axesOf(spec);
  const [own, open] = [axes.filter(({ ownLoop }) => ownLoop), axes.filter(({ ownLoop }) => !ownLoop)];
  const gauges = own.map(({ id }) => id);
  /** The commands of `drive` that are not yet answered in full, oldest first, with a reader for each reply to come. */
  const unanswered: { seconds: number; command: string; readers: ((frame: string) => void)[] }[] = [];
  const positions = axes.map(() => NaN);
  let [commands, overdueSeconds] = [0, Infinity];

  link.framing = { ...FRAMING, intercept: acknowledge };
  const { identity, syntax } = await link.identifying(() => identify(link));
  const names = linesOf(await query(link, "SAI?"));
  const unknown = axes.filter(({ id }) => !names.includes(id));
  const [lowsUm, highsUm] = [await ask("TMN?", own), await ask("TMX?", own)];
  lowsUm.forEach((lowUm, i) => (own[i].low = lowUm));
  const hasOnlineMode = HAS_ONLINE_MODE.test(identity);

  async function ask(mnemonic: string, about: PiAxis[], by: "id" | "outputId" = "id"): Promise<number[]> {
    if (unknown.length > 0 || about.length === 0) return [];
    const ids = about.map((axis) => axis[by]);
    return valuesIn(link, await query(link, `${mnemonic} ${ids.join(" ")}`), ids, mnemonic);
  }

  /** The axes that are offline, or have the servo otherwise than the machine file says, each with what to say of it. */
  async function inWrongMode(): Promise<{ axis: PiAxis; problem: string }[]> {
    const [servos, online] = [await ask("SVO?", axes), await ask("ONL?", hasOnlineMode ? axes : [], "outputId")];
    return servos.flatMap((servo, i) => {
      const axis = axes[i];
      const [found, needed] = [servo, axis.ownLoop].map((on) => (on ? "on" : "off"));
      if (online[i] === 0) return { axis, problem: ` is offline for ${axis.name}. \`mprog home\` puts it online.` };
      const problem = `'s own servo is ${found} for ${axis.name}. \`mprog home\` switches it ${needed}.`;
      return found === needed ? [] : { axis, problem };
    });
  }

  function acknowledge(frame: string): boolean {
    const [oldest] = unanswered;
    if (!oldest) return false;
    const read = oldest.readers.shift()!;
    if (oldest.readers.length === 0) unanswered.shift();
    piezo.replySeconds = clock.now() - oldest.seconds;
    read(frame);
    return true;
  }

  function readPositions(frame: string): void {
    const values = valuesIn(link, frame, gauges, "POS?");
    own.forEach((axis, i) => (positions[axes.indexOf(axis)] = shareOf(axis, values[i])));
  }

  function readMarker(frame: string): void {
    if (frame !== syntax) throw link.garbled(frame, "the answer to CSV?");
  }

  function drive(shares: readonly number[]): void {
    link.check();
    const words = (kind: PiAxis[]): string => kind.map((axis) => wordsOf(axis, shares[axes.indexOf(axis)])).join(" ");
    const lines = Object.entries({ SVA: words(open), MOV: words(own) }).flatMap((line) =>
      line[1] ? line.join(" ") : [],
    );
    const command = lines.join("; ");
    const queries = new Map([["ERR?", (frame: string): void => checkErrorReply(link, command, frame)]]);
    if (own.length > 0) queries.set(`POS? ${gauges.join(" ")}`, readPositions);
    else if (++commands % COMMANDS_PER_MARKER === 0) queries.set("CSV?", readMarker);
    unanswered.push({ seconds: clock.now(), command, readers: [...queries.values()] });
    link.send(`${[...lines, ...queries.keys()].join("\n")}\n`);
  }

  async function commanded(): Promise<number[]> {
    const [targets, values] = [await ask("MOV?", own), await ask("SVA?", open)];
    return axes.map((axis) => shareOf(axis, (axis.ownLoop ? targets : values).shift()!));
  }

  function check(): void {
    link.check();
    // The second half starts when the first is seen to be over, so a stall of this process cannot use up both.
    if (piezo.waitingSeconds < REPLY_SECONDS / 2) overdueSeconds = Infinity;
    else overdueSeconds = Math.min(overdueSeconds, clock.now() + REPLY_SECONDS / 2);
    if (clock.now() < overdueSeconds) return;
    const { command } = unanswered[0];
    throw new Fault("link-timeout", `No answer to "${command}" from ${link.name} within ${1000 * REPLY_SECONDS} ms.`);
  }

  /** A switch of the servo is followed at once by a command to stay, in case an old target comes into force. */
  async function home(): Promise<void> {
    for (const { axis } of await inWrongMode()) {
      const { id, outputId, ownLoop } = axis;
      const [value] = await (ownLoop ? ask("POS?", [axis]) : ask("VOL?", [axis], "outputId"));
      const share = ownLoop ? shareOf(axis, value) : (value - axis.piezo.minVolts) / spanVolts(axis);
      const stay = `${ownLoop ? "MOV" : "SVA"} ${wordsOf(axis, clamp(share, 0, 1))}`;
      const lines = [`SVO ${id} ${ownLoop ? 1 : 0}`, stay, ...(hasOnlineMode ? [`ONL ${outputId} 1`] : [])];
      // The lines go in one write, so that no delay of the host comes between them.
      checkErrorReply(link, lines.join("; "), await link.request(`${lines.join("\n")}\nERR?\n`, REPLY_SECONDS));
    }
  }

  async function problems(homing: boolean): Promise<string[]> {
    const known = printableBytes(names.join(", ").slice(0, 80));
    if (unknown.length > 0)
      return unknown.map(
        ({ key, id }) => `The piezo controller has no axis ${id}, only ${known}. Set ${key("channel")}.`,
      );
    const travels = own.flatMap((axis, i) => travelProblem(axis, highsUm[i] - lowsUm[i]) ?? []);
    const modes = (await inWrongMode()).map(({ problem }) => `The piezo controller${problem}`);
    if (modes.length > 0) return homing ? travels : [...travels, ...modes];
    const [values, volts] = [await ask("SVA?", open), await ask("VOL?", open, "outputId")];
    return [...travels, ...open.flatMap((axis, i) => voltsProblem(axis, values[i], volts[i]) ?? [])];
  }

  const piezo = {
    get backlog(): number {
      return unanswered.length;
    },
    get waitingSeconds(): number {
      return unanswered.length > 0 ? clock.now() - unanswered[0].seconds : 0;
    },
    replySeconds: 0,
    positions,
    drive,
    commanded,
  };
  return { identity, problems, check, home, piezo };
}

const shareOf = ({ low, span }: PiAxis, value: number): number => (value - low) / span;
const spanVolts = ({ piezo }: PiAxis): number => piezo.maxVolts - piezo.minVolts;

/** To a millionth of the range, whatever its unit. */
function wordsOf({ id, low, span }: PiAxis, share: number): string {
  return `${id} ${fixedPoint(low + share * span, clamp(Math.ceil(6 - Math.log10(span)), 0, 12))}`;
}

function travelProblem({ name, span, key }: PiAxis, travelUm: number): string | undefined {
  if (travelUm >= span * (1 - 1e-9) && travelUm <= span * (1 + TRAVEL_TOLERANCE)) return undefined;
  const [found, stated] = [fixedPoint(travelUm, 6), fixedPoint(span, 6)];
  return `The ${name} piezo has a travel of ${found}, not ${stated} µm. Set ${key("stroke")}; the controller must count in µm.`;
}

function voltsProblem(axis: PiAxis, value: number, volts: number): string | undefined {
  const { name, piezo, key } = axis;
  const wantedVolts = piezo.minVolts + shareOf(axis, value) * spanVolts(axis);
  if (Math.abs(volts - wantedVolts) <= VOLTS_TOLERANCE * spanVolts(axis)) return undefined;
  const [found, wanted] = [volts.toFixed(1), wantedVolts.toFixed(1)];
  return `The ${name} piezo has ${found} V, where its open-loop value should give ${wanted} V. Check ${key("sva_range")} and ${key("output")}.`;
}
