// From an open port, and a board in any state, to one that is reset and known. Nothing moves.
import { sleep } from "../../runtime/clock.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";
import { BANNER, parseReply, parseStatus } from "./replies.js";
import { activeStartUpLines, type Board } from "./setup.js";

export const LOOK_SECONDS = 0.005;
/** An Arduino is deaf while it boots. It gets 3 s, and then the time for a reset. */
const BOOT = { polls: 15, pollSeconds: 0.2 };
/** On native USB grblHAL repeats its banner 0.2 s after the port is opened, with no reset. */
const GREETING_SECONDS = 0.5;
const CAUSES = "Check the port and the baud rate: it may be another kind of device, or a Grbl older than 1.1.";
const NO_RESET = "cannot be reset: its emergency stop or motor fault input is active. Release it, then home.";

export function listen(link: Link, onLine: (line: string) => void): void {
  link.framing = { end: /\n/, maxFrameBytes: 1024, intercept: (frame) => (onLine(frame.trimEnd()), true) };
}

/** For when Grbl may say anything. Gives all that it says until a line matches `answer`, or the time is up. */
export async function exchange(link: Link, bytes: string, answer: RegExp, seconds: number): Promise<string[]> {
  const lines: string[] = [];
  listen(link, (line) => lines.push(line));
  link.send(bytes);
  for (let looks = seconds / LOOK_SECONDS; looks > 0 && !has(lines, answer); looks--)
    await sleep(link.clock, LOOK_SECONDS);
  return lines;
}

export const silence = ({ name }: Link, line: string): Fault =>
  new Fault("link-timeout", `No answer to "${line}" from ${name} within 1000 ms.`);
export const has = (lines: string[], pattern: RegExp): boolean => lines.some((line) => pattern.test(line));

/** Clears half a line, the queue, modes, overrides and outputs. At rest it loses no position. */
export const reset = async (link: Link): Promise<boolean> => has(await exchange(link, "\x18", BANNER, 0.5), BANNER);

export async function open(link: Link): Promise<Board> {
  const { clock, name } = link;
  const greetedSeconds = clock.now() + GREETING_SECONDS;
  const received: string[] = [];
  for (let poll = 0; poll < BOOT.polls && !received.some(parseStatus); poll++) {
    received.push(...(await exchange(link, "?", /^<.*\|/, BOOT.pollSeconds)));
    await link.identifying(() => Promise.resolve().then(() => link.check()));
  }
  const slow = clock.now() > greetedSeconds;
  const state = received.map(parseStatus).findLast(Boolean)?.state ?? "";
  const unknownLine = state ? undefined : received.findLast((line) => !parseReply(line));
  if (unknownLine) throw new Fault("wrong-device", `${link.garbled(unknownLine, "a status report").message} ${CAUSES}`);
  if (/^(Run|Jog|Home|Hold:1)/.test(state))
    throw new Fault("not-ready", `${name} is moving. Wait until it rests, or stop it.`);
  if (has(received, /\|Pn:\w*E/)) throw new Fault("not-ready", `${name} ${NO_RESET}`);

  async function list(command: string, tries = 1): Promise<string[]> {
    const lines = await exchange(link, `${command}\n`, /^(ok|error:\d+)$/, 1);
    link.check();
    const strange = lines.find((line) => !parseReply(line) || line.startsWith("error"));
    if (lines.includes("ok") && !strange) return lines;
    if (tries > 1) return list(command, tries - 1);
    throw strange ? link.garbled(strange, `the answer to ${command}`) : silence(link, command);
  }

  // A reset runs the start-up lines, unless it ends in an alarm. The first try may only spoil half a line that was left.
  const harmful = state === "Idle" && activeStartUpLines(await list("$N", 2)).length > 0;
  // After a limit switch has tripped, a reset is all that Grbl hears.
  if (!harmful && !(await reset(link))) {
    link.check();
    if (state) throw new Fault("not-ready", `${name} ${NO_RESET}`);
    throw new Fault("link-timeout", `No answer from ${name}. ${CAUSES}`);
  }
  const lines = [...(await list("$I")), ...(await list("$$")), ...(await list("$N"))];
  const field = (label: string): string => new RegExp(`^\\[${label}:([^:\\]]*)`, "m").exec(lines.join("\n"))?.[1] ?? "";
  const hal = field("FIRMWARE") === "grblHAL";
  // These are its buffers on an Uno and on a Mega.
  const eightBit = !hal && /,(1[45],128|35,255)$/.test(field("OPT"));
  if (!eightBit) await sleep(clock, Math.max(0, greetedSeconds - clock.now()));
  const settings = lines.flatMap((line) => [...line.matchAll(/^\$(\d+)=(.+)/g)]);
  return {
    identity: `${hal ? "grblHAL" : "Grbl"} ${printableBytes(field("VER"))}`,
    hal,
    eightBit,
    restarted: has(received, BANNER) && (eightBit || slow),
    options: field("OPT"),
    settings: new Map(settings.map(([, number, value]) => [Number(number), Number(value)])),
    startUpLines: activeStartUpLines(lines),
  };
}
