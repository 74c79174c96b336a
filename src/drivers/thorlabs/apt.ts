// Thorlabs' binary messages. A setting never answers, and news can come at any time, so replies are told apart by their ids.
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";

export const CUBE = 0x50;
const [RACK, FIRST_BAY] = [0x11, 0x21];
const HOST = 0x01;
const REPLY_SECONDS = 0.5;
const ID = { info: 0x0005, stopUpdates: 0x0012, noFlash: 0x0018, fault: 0x0080, richFault: 0x0081, enable: 0x0210 };
/** Homed, moved, stopped. */
const ENDINGS = [0x0444, 0x0464, 0x0466];

const hex = (id: number): string => id.toString(16).toUpperCase().padStart(4, "0");

/** For channel 1, which is the only one at any address. */
export function short(id: number, address: number, second = 0, first = 1): string {
  return String.fromCharCode(id & 0xff, id >> 8, first, second, address, HOST);
}

/** The channel, and then whole numbers of `size` bytes each. */
export function long(id: number, address: number, size: 2 | 4, ...values: number[]): string {
  const data = Buffer.alloc(2 + size * values.length);
  data.writeUInt16LE(1);
  values.forEach((value, i) => {
    if (!Number.isInteger(value) || Math.abs(value) >= 2 ** (8 * size - 1))
      throw new Fault("invalid-command", `Refusing to send ${value} in message ${hex(id)}, which cannot hold it.`);
    data.writeIntLE(value, 2 + size * i, size);
  });
  return short(id, address | 0x80, 0, data.length) + data.toString("latin1");
}

export class Apt {
  readonly link: Link;
  /** The addresses that have told of the end of a move, since a driver last took them out. */
  readonly ended = new Set<number>();
  /** The first that it has reported unasked. */
  fault: Fault | undefined;
  private awaited: { id: number; address: number } | undefined;

  constructor(link: Link) {
    this.link = link;
  }

  /** Lets a controller fall silent that an earlier program has left talking. Only then is a message's start known. */
  async quieten(addresses: number[]): Promise<void> {
    const { link } = this;
    link.framing = { end: /[^]+/, maxFrameBytes: Infinity, intercept: () => true };
    await link.drain(0.05);
    link.send(addresses.map((to) => short(ID.noFlash, to, 0, 0) + short(ID.stopUpdates, to, 0, 0)).join(""));
    await link.drain(0.05);
    link.framing = { end: lengthOf, maxFrameBytes: 6 + 255, intercept: (frame) => this.isFirstWarning(frame) };
  }

  /** The data of the reply, whose id is the next after the request's. One with no data gives its two parameters. */
  async ask(id: number, address: number, leastBytes: number, before = ""): Promise<Buffer> {
    const { link } = this;
    link.check();
    this.awaited = { id: id + 1, address };
    link.send(before + short(id, address, 0, id === ID.info ? 0 : 1));
    const frame = await link.read(REPLY_SECONDS, `message ${hex(id)}`);
    const data = Buffer.from(frame.length > 6 ? frame.slice(6) : frame.slice(2, 4), "latin1");
    if (data.length >= leastBytes) return data;
    throw link.garbled(frame, `${leastBytes} bytes in message ${hex(id + 1)}`);
  }

  async isEnabled(address: number): Promise<boolean> {
    return (await this.ask(ID.enable + 1, address, 2))[1] === 1;
  }

  enable(address: number): void {
    this.link.send(short(ID.enable, address, 1));
  }

  private isFirstWarning(frame: string): boolean {
    const { link, awaited } = this;
    const bytes = Buffer.from(frame, "latin1");
    const [id, source] = [bytes.readUInt16LE(), bytes[5]];
    if (!isHeader(frame)) throw link.garbled(frame, "a message of Thorlabs' protocol");
    // Some call themselves 0, or a cube whatever they were asked as.
    const from = source >= FIRST_BAY && source < CUBE ? source : undefined;
    if (id === awaited?.id && (from === undefined || from === awaited.address || awaited.address === CUBE)) {
      this.awaited = undefined;
      return false;
    }
    if (ENDINGS.includes(id)) this.ended.add(from ?? CUBE);
    if (id === ID.richFault && bytes.length >= 10) {
      const [cause, code, text] = [bytes.readUInt16LE(6), bytes.readUInt16LE(8), textOf(bytes.subarray(10))];
      const message = `Error ${code} (${text}) from ${link.name}${cause ? `, for message ${hex(cause)}` : ""}.`;
      this.fault ??= new Fault(cause ? "device-refused" : "device-fault", message);
    } else if (id === ID.fault || id === ID.richFault)
      this.fault ??= new Fault("device-fault", `Fault ${bytes.readUInt16LE(2)} from ${link.name}. Check its supply.`);
    return true;
  }
}

function isHeader(bytes: string): boolean {
  const source = bytes.charCodeAt(5);
  const known = [0, RACK, CUBE].includes(source) || (source >= FIRST_BAY && source < FIRST_BAY + 10);
  return known && (bytes.charCodeAt(4) & 0x7f) <= HOST;
}

function lengthOf(bytes: string): number | undefined {
  if (bytes.length < 6) return undefined;
  const hasData = isHeader(bytes) && bytes.charCodeAt(4) & 0x80;
  return 6 + (hasData ? bytes.charCodeAt(2) + 256 * bytes.charCodeAt(3) : 0);
}

const textOf = (bytes: Buffer): string => printableBytes(bytes.toString("latin1").split("\0")[0].trim());

export interface Identity {
  identity: string;
  model: string;
  serial: number;
  /** Of each channel that it may have. */
  addresses: number[];
}

export function identify(apt: Apt): Promise<Identity> {
  const bays = [0, 1, 2].map((bay) => FIRST_BAY + bay);
  return apt.link.identifying(async () => {
    await apt.quieten([CUBE]);
    // Some racks answer only at their own addresses.
    const cube = await apt.link.unlessSilent(apt.ask(ID.info, CUBE, 84));
    const info = cube ?? (await apt.ask(ID.info, RACK, 84));
    const [serial, model] = [info.readInt32LE(), textOf(info.subarray(4, 12))];
    const isRack = !cube || info.readUInt16LE(82) > 1 || model.startsWith("BBD");
    if (isRack) await apt.quieten([RACK, ...bays]);
    const identity = `${model}, serial ${serial}, firmware ${info[16]}.${info[15]}.${info[14]}`;
    return { identity, model, serial, addresses: isRack ? bays : [CUBE] };
  }, "It takes 115200 baud, with RTS/CTS.");
}
