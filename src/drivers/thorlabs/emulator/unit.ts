/** A cube, or a bay of a rack. */
export interface Unit {
  /** `data` is the two parameters of a message that has no more. A unit ignores what it does not know. */
  handle(id: number, data: Buffer): void;
  /** Its report, as it sends one every 100 ms once asked to. */
  report(): void;
  reset(): void;
  trip(): void;
  readonly moving?: boolean;
}

/** Sends a message to the host. One that is `counted` is held back after 50 with no keep-alive. */
export type SendReply = (id: number, data: Buffer | [first: number, second: number], counted?: boolean) => void;

/** Little-endian numbers, each with its size in bytes. */
export function pack(...fields: [bytes: number, value: number][]): Buffer {
  return Buffer.from(fields.flatMap(([bytes, value]) => Array.from({ length: bytes }, (_, i) => value >> (8 * i))));
}

/**
 * Keeps each setting as it was sent. The id after its own asks for it, and the next gives it. False if the message is
 * about none of them.
 */
export function keep(settings: Map<number, Buffer>, id: number, data: Buffer, reply: SendReply): boolean {
  const asked = settings.get(id - 1);
  if (asked) reply(id + 1, asked.length === 2 ? [asked[0], asked[1]] : asked);
  else if (settings.get(id)?.length === data.length) settings.set(id, data);
  return asked !== undefined || settings.has(id);
}
