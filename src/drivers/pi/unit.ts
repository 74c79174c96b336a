// One controller of a daisy chain, or a lone one. Each write ends in a query, so it is always answered.
import type { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";
import { ERROR_CODE, errorOf, linesOf, REPLY_SECONDS, valuesIn } from "./gcs.js";

export const PARAMETER = { speed: "0xA", counts: "0xE", units: "0xF", acceleration: "0x4A", deceleration: "0x4B" };
const UNIT = "0x7000601";

export class Unit {
  readonly link: Link;
  readonly address: number | undefined;
  /** The first error that came of no command. It may be of any of its axes. */
  fault: Fault | undefined;

  constructor(link: Link, address?: number) {
    this.link = link;
    this.address = address;
  }

  /** Sends the commands, and returns the first reply. */
  request(commands: string[], seconds = REPLY_SECONDS): Promise<string> {
    const prefix = this.address === undefined ? "" : `${this.address} `;
    this.link.check();
    this.link.send(commands.map((command) => `${prefix}${command}${command.length > 1 ? "\n" : ""}`).join(""));
    return this.next(commands[0], seconds);
  }

  /** The replies to queries that name an axis, and the error. A query that is refused has no reply. */
  async rest(first: string, asked: string, most: number): Promise<{ replies: string[]; code: number }> {
    const replies: string[] = [];
    for (let frame = first; ; frame = await this.next(asked)) {
      if (ERROR_CODE.test(frame)) return { replies, code: Number(frame) };
      if (replies.push(frame) > most) throw this.link.garbled(frame, `an error number for "${asked}"`);
    }
  }

  /** Returns the error's code if it is among those `excused`, and 0 for none. */
  async perform(command: string, ...excused: number[]): Promise<number> {
    const { code } = await this.rest(await this.request([command, "ERR?"]), command, 0);
    if (code === 0 || excused.includes(code)) return code;
    throw errorOf(this.link, code, printableBytes(command));
  }

  /** What follows the `=`, or undefined if it does not know the query. */
  async ifKnown(query: string): Promise<string | undefined> {
    const { replies, code } = await this.rest(await this.request([query, "ERR?"]), query, 1);
    if (replies.length > 0 && code !== 0) this.fault ??= errorOf(this.link, code);
    if (replies.length > 0 && !replies[0].includes("=")) throw this.link.garbled(replies[0], `the answer to ${query}`);
    return replies[0]?.split("=")[1].trim();
  }

  async number(mnemonic: string, id: string): Promise<number> {
    const query = `${mnemonic} ${id}`;
    const { replies, code } = await this.rest(await this.request([query, "ERR?"]), query, 1);
    if (replies.length === 0) throw errorOf(this.link, code, query);
    if (code !== 0) this.fault ??= errorOf(this.link, code);
    return valuesIn(this.link, replies[0], [id], query)[0];
  }

  async parameter(id: string, parameter: string): Promise<number | undefined> {
    const value = Number(await this.ifKnown(`SPA? ${id} ${parameter}`));
    return value > 0 && value < Infinity ? value : undefined;
  }

  /** In lower case, with "um" for micrometres. Not every controller tells it. */
  async unitOf(id: string): Promise<string | undefined> {
    const unit = await this.ifKnown(`SPA? ${id} ${UNIT}`);
    return unit ? printableBytes(unit.replace("\xb5", "u").toLowerCase().slice(0, 20)) : undefined;
  }

  /** The names of its axes. An error that an earlier program has left is read off. */
  async axes(seconds = REPLY_SECONDS): Promise<string[]> {
    await this.request(["ERR?"], seconds);
    const frame = await this.request(["SAI?"]);
    const names = linesOf(frame).filter(Boolean);
    if (names.every((name) => /^\w{1,16}$/.test(name))) return names;
    throw this.link.garbled(frame, "the names of its axes");
  }

  async next(asked: string, seconds = REPLY_SECONDS): Promise<string> {
    const { link, address } = this;
    const frame = await link.read(seconds, address === undefined ? asked : `${address} ${asked}`);
    const [prefix, text] = [address === undefined ? "" : `0 ${address} `, frame.replace(/^\0/, "")];
    if (text.startsWith(prefix)) return text.slice(prefix.length).replace(/^\0/, "");
    throw link.garbled(frame, `an answer of unit ${address}`);
  }
}
