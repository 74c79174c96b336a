// How a Zaber reads a command and writes a packet.

const PACKET_BYTES = 80;
const MOST_PACKETS = 10;

export interface ZaberCommand {
  address: number;
  axis: number;
  id: number | undefined;
  words: string[];
  /** Why it cannot be carried out, whatever it says. */
  flaw?: string;
}

/** The reason is a word of the protocol, such as BADDATA. */
export class Rejected extends Error {}

export function integer(word: string | undefined, low = -(2 ** 31), high = 2 ** 31 - 1): number {
  if (!/^[-+]?\d+$/.test(word ?? "") || Number(word) < low || Number(word) > high) throw new Rejected("BADDATA");
  return Number(word);
}

const byteSum = (text: string): number => Buffer.from(text, "latin1").reduce((sum, byte) => sum + byte, 0);

/** Gives the whole commands among the bytes. A packet that is too long, or whose checksum is wrong, is dropped. */
export function commandReader(): (bytes: string) => ZaberCommand[] {
  let unread = "";
  let begun: (ZaberCommand & { count: number }) | undefined;

  function read(line: string): ZaberCommand[] {
    if (line[0] !== "/" || line.length >= PACKET_BYTES || /[^ -~]/.test(line)) return [];
    let body = line.slice(1);
    if (body.at(-3) === ":") {
      if ((byteSum(body.slice(0, -3)) + Number(`0x${body.slice(-2)}`)) % 256 !== 0) return [];
      body = body.slice(0, -3);
    }
    const goesOn = body.endsWith("\\");
    const words = (goesOn ? body.slice(0, -1) : body).split(" ").filter((word) => word !== "");
    const numbers: number[] = [];
    while (numbers.length < 3 && /^\d+$/.test(words[0] ?? "")) numbers.push(Number(words.shift()));
    const [address = 0, axis = 0, id] = numbers;
    const command: ZaberCommand = { address, axis, id, words };
    const before = begun;
    begun = undefined;
    if (id > 99) return [{ ...command, id: undefined, flaw: "BADMESSAGEID" }];
    if (words.some((word) => /[/@#!:\\]/.test(word))) return [{ ...command, flaw: "BADCOMMAND" }];
    let count = 1;
    if (words[0] === "cont") {
      const fits = before?.address === address && before.axis === axis && before.id === id;
      if (!fits || Number(words[1]) !== before.count || before.count >= MOST_PACKETS)
        return [{ ...command, flaw: "BADSPLIT" }];
      [command.words, count] = [[...before.words, ...words.slice(2)], before.count + 1];
    }
    if (goesOn) begun = { ...command, count };
    return goesOn ? [] : [command];
  }

  return (bytes) => {
    const lines = (unread + bytes).split(/[\r\n]/);
    unread = lines.pop()!.slice(0, PACKET_BYTES);
    return lines.flatMap(read);
  };
}

/** A reply that is too long goes on in info packets. */
export function written(lead: string, numbers: [number, number, number?], text: string, sums: boolean): string {
  const [address, axis, id] = numbers;
  const two = (value: number): string => String(value).padStart(2, "0");
  const head = `${two(address)} ${axis}${id === undefined ? "" : ` ${two(id)}`} `;
  const room = PACKET_BYTES - head.length - (sums ? 6 : 3);
  const cut = text.length > room ? text.lastIndexOf(" ", room - 1) : -1;
  const body = head + (cut > 4 ? `${text.slice(0, cut)}\\` : text);
  const sum = (256 + ((256 - (byteSum(body) % 256)) % 256)).toString(16).slice(1).toUpperCase();
  const packet = `${lead}${body}${sums ? `:${sum}` : ""}\r\n`;
  return cut > 4 ? packet + written("#", numbers, `cont${text.slice(cut)}`, sums) : packet;
}
