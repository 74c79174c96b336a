// Zaber's ASCII protocol: commands with an id and a checksum to the devices of one port, and their replies.
import { sleep } from "../../runtime/clock.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { isRoutine, rejection } from "./reasons.js";

const PACKET_BYTES = 80;
const REPLY_SECONDS = 0.5;
/** Every device of a chain has answered a broadcast once the line has been quiet for this long. */
const QUIET_SECONDS = 0.1;
const AGAIN_SECONDS = 0.01;
const PACKET = /^([@#!])((\d\d) (\d)(?: ([^:]*))?)(?::([\dA-F]{2}))?\r\n$/i;
const REPLY = /^(?:(\d\d?) )?(OK|RJ) (IDLE|BUSY) (--|[FWN][A-Z]) ([ -~]+)$/;
const ALERT = /^(?:IDLE|BUSY) (--|[FWN][A-Z])\b/;

export interface Reply {
  address: number;
  rejected: boolean;
  busy: boolean;
  /** The gravest warning flag, or `--`. */
  flag: string;
  data: string;
}

export function checksum(text: string): string {
  const sum = [...text].reduce((total, letter) => total + letter.charCodeAt(0), 0);
  return (-sum & 0xff).toString(16).toUpperCase().padStart(2, "0");
}

/** A command that is too long for one packet is split between words. */
export function packets(header: string, command: string): string {
  const words = command.split(" ").filter(Boolean);
  const close = (text: string): string => `/${text}:${checksum(text)}\n`;
  let [bytes, text, count] = ["", header, 0];
  words.forEach((word, i) => {
    if (close(`${text} ${word}${i < words.length - 1 ? "\\" : ""}`).length > PACKET_BYTES)
      [bytes, text] = [bytes + close(`${text}\\`), `${header} cont ${++count}`];
    text += ` ${word}`;
  });
  return bytes + close(text);
}

export class Chain {
  readonly link: Link;
  /** By `address:axis`: the last flag of weight in any reply or alert. Its reader takes it out. */
  readonly flagged = new Map<string, string>();
  /** Whether replies have a checksum is a stored setting, which is left alone. A device that has given one always must. */
  private readonly summing = new Set<string>();
  private id = 99;

  constructor(link: Link) {
    this.link = link;
    link.framing = { end: /\n/, maxFrameBytes: 512, intercept: (frame) => this.takeAlert(frame) };
  }

  /** The address in each answer to a broadcast. */
  async addresses(): Promise<number[]> {
    const { link } = this;
    const first = (): Promise<Reply> => this.reply(this.send(0, 0, ""));
    // The first command may run into half a line that someone else has left, and the first answer too.
    const found = [await first().catch(() => link.drain(QUIET_SECONDS).then(first))];
    while (found.length < 100) {
      const reply = await link.unlessSilent(this.reply("", QUIET_SECONDS));
      if (!reply) break;
      found.push(reply);
    }
    return found.map(({ address }) => address).sort((a, b) => a - b);
  }

  /** A rejection is returned. */
  async offer(address: number, axis: number, command: string): Promise<Reply> {
    const reply = await this.reply(this.send(address, axis, command), REPLY_SECONDS, axis);
    if (reply.address !== address) throw this.link.garbled(`@${reply.address}`, `an answer from device ${address}`);
    return reply;
  }

  /** A rejection is thrown, unless it asks for the command again and that soon succeeds. */
  async ask(address: number, axis: number, command: string): Promise<Reply> {
    const { clock } = this.link;
    for (const endSeconds = clock.now() + REPLY_SECONDS; ; await sleep(clock, AGAIN_SECONDS)) {
      const reply = await this.offer(address, axis, command);
      if (!reply.rejected) return reply;
      if (reply.data !== "AGAIN" || clock.now() > endSeconds) throw rejection(this.link.name, command, reply);
    }
  }

  async get(address: number, axis: number, setting: string): Promise<number> {
    return this.number((await this.ask(address, axis, `get ${setting}`)).data);
  }

  /** Undefined if the device lacks the setting. */
  async getAny(address: number, axis: number, setting: string): Promise<number | undefined> {
    const reply = await this.offer(address, axis, `get ${setting}`);
    if (!reply.rejected) return reply.data === "NA" ? undefined : this.number(reply.data);
    if (["BADCOMMAND", "INACTIVE"].includes(reply.data)) return undefined;
    throw rejection(this.link.name, `get ${setting}`, reply);
  }

  number(text: string): number {
    if (!/^-?\d{1,15}(\.\d+)?$/.test(text)) throw this.link.garbled(text, "a number");
    return Number(text);
  }

  private send(address: number, axis: number, command: string): string {
    this.link.check();
    const bytes = packets(`${address} ${axis} ${(this.id = (this.id + 1) % 100)}`, command);
    this.link.send(bytes);
    return bytes;
  }

  /** To the last command. Late answers to earlier ones have other ids, and are let pass. */
  private async reply(asked: string, seconds = REPLY_SECONDS, askedAxis = 0): Promise<Reply> {
    const { link } = this;
    for (const endSeconds = link.clock.now() + 4 * seconds; link.clock.now() < endSeconds;) {
      const frame = await link.read(seconds, asked);
      const { lead, address, axis, text } = this.open(frame);
      if (lead === "#") continue;
      const [, id, verdict, status, flag, first] = REPLY.exec(text) ?? [];
      if (!verdict) throw link.garbled(frame, "a Zaber's reply");
      let data = first;
      while (data.endsWith("\\") && data.length < 4096) {
        const more = await link.read(seconds, asked);
        const [, rest] = /^(?:\d\d? )?cont (.*)$/.exec(this.open(more).text) ?? [];
        if (!rest) throw link.garbled(more, "the rest of a reply");
        data = `${data.slice(0, -1)} ${rest}`;
      }
      if (Number(id) !== this.id) continue;
      if (axis !== askedAxis) throw link.garbled(frame, `an answer from axis ${askedAxis}`);
      if (!isRoutine(flag)) this.flagged.set(`${address}:${axis}`, flag);
      return { address, rejected: verdict === "RJ", busy: status === "BUSY", flag, data };
    }
    throw new Fault("link-garbled", `${link.name} answers commands that mprog did not send. Is it in use?`);
  }

  private open(frame: string): { lead: string; address: number; axis: number; text: string } {
    const [, lead, body, address, axis, text = "", sum] = PACKET.exec(frame) ?? [];
    if (!lead) throw this.link.garbled(frame, "a Zaber's reply");
    if (sum ? sum.toUpperCase() !== checksum(body) : lead === "@" && this.summing.has(address))
      throw this.link.garbled(frame, "a reply with the right checksum");
    if (sum) this.summing.add(address);
    return { lead, address: Number(address), axis: Number(axis), text };
  }

  private takeAlert(frame: string): boolean {
    if (!frame.startsWith("!")) return false;
    const { address, axis, text } = this.open(frame);
    const flag = ALERT.exec(text)?.[1] ?? "--";
    if (!isRoutine(flag)) this.flagged.set(`${address}:${axis}`, flag);
    return true;
  }
}
