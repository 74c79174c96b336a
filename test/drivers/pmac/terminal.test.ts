// The driver's reading of answers, against a scripted device that says whatever the test wants.
import fc from "fast-check";
import { expect, test } from "vitest";
import { openTerminal } from "../../../src/drivers/pmac/terminal.js";
import { Link } from "../../../src/drivers/link/link.js";
import { memoryCable } from "../../../src/drivers/link/memory-port.js";
import { VirtualClock } from "../../../src/drivers/link/virtual-clock.js";
import { Fault } from "../../../src/runtime/fault.js";
import { search } from "./support.js";

const QUESTION = "#1P #1?";
const sum = (text) => String.fromCharCode(Buffer.from(text, "latin1").reduce((total, byte) => total + byte, 0) & 255);
const answerOf = (...lines) => `${lines.map((line) => `${line}\r${sum(`${line}\r`)}`).join("")}\x06${sum(QUESTION)}`;
const anyBytes = (maxLength) =>
  fc.string({
    maxLength,
    unit: fc.oneof(fc.constantFrom(..."\r\x06\x07\x02ERR01."), fc.nat(255).map(String.fromCharCode)),
  });

/** Opens a terminal, and asks for a position and a status. The device answers in the given pieces. */
async function hear(pieces, framing = "\n1\r\n0\r\n3\r\n0\r\n") {
  const clock = new VirtualClock();
  const settings = { port: "cable", path: "cable", baud: 115_200 };
  const { host, device } = memoryCable(clock, settings);
  const script = { "I3 I4 I6 I64\r": [framing], "I4\r": ["1\r>\x06}"], [`${QUESTION}\r`]: pieces };
  device.listen({ data: (line) => script[line]?.forEach((piece) => device.write(piece)), lost() {} });
  async function ask() {
    const terminal = await openTerminal(new Link(host, clock, "the PMAC"), settings);
    const [position, status] = await terminal.ask(QUESTION, 2);
    return [terminal.number(position), ...terminal.words(status, 2)];
  }
  return clock.run(ask(), 3).catch((error) => (error instanceof Fault ? error : Promise.reject(error)));
}

test.for([
  ["-5797.53", -5797.53],
  ["$10F0", 4336],
  ["I102=$78002", 491_522],
  [".5  ", 0.5],
])("%j is a number", async ([text, value]) => {
  expect(await hear([answerOf(text, "882000008401")])).toEqual([value, 0x882000, 0x008401]);
});

test.for(["", "1e5", "0x10", "NaN", "1.2.3", "--1", "$", "9".repeat(400)])("%j is not a number", async (text) => {
  expect(await hear([answerOf(text, "882000008401")])).toMatchObject({ code: "link-garbled" });
});

test("a refusal comes with the controller's reason", async () => {
  expect(await hear(["\x07ERR012\r"])).toMatchObject({
    code: "device-refused",
    message: `The PMAC refused "${QUESTION}" with ERR012: a motor is open-loop.`,
  });
});

test("what a program on the controller sends is not taken for an answer", async () => {
  expect(await hear([`\x0242\r${sum("\x0242\r")}`, answerOf("7", "000000000001")])).toEqual([7, 0, 1]);
});

test.for([
  ["too few lines", answerOf("7")],
  ["too many lines", answerOf("7", "000000000001", "8")],
  ["a line past 4096 bytes", "1".repeat(5000)],
  ["the acknowledgement of another command", answerOf("7", "000000000001").replace(/.$/s, sum("#2P #1?"))],
])("an answer with %s is refused", async ([, answer]) => {
  expect(await hear([answer])).toMatchObject({ code: "link-garbled" });
});

test("silence at the start points at the cable and the baud rate", async () => {
  expect((await hear([], "")).message).toMatch(/^No answer to "I3" from the PMAC on cable .* baud rate \(I54\)/);
});

const reading = fc.tuple(
  fc.integer().map((n) => n / 32),
  fc.nat(0xffffff),
  fc.nat(0xffffff),
);
const textOf = ([counts, ...words]) =>
  answerOf(String(counts), words.map((word) => word.toString(16).toUpperCase().padStart(6, "0")).join(""));

test("an answer reads the same wherever it is split, whatever byte its checksum is", () =>
  fc.assert(
    fc.asyncProperty(reading, fc.array(fc.nat(30)), async (values, cuts) => {
      const ends = [0, ...cuts.sort((a, b) => a - b), Infinity];
      const pieces = ends.slice(1).map((end, i) => textOf(values).slice(ends[i], end));
      expect(await hear(pieces)).toEqual(values);
    }),
    search(200),
  ));

test("a byte that is changed, added or lost never gives another reading", () =>
  fc.assert(
    fc.asyncProperty(reading, fc.nat(30), fc.nat(1), anyBytes(1), async (values, at, removed, added) => {
      const text = textOf(values);
      const heard = await hear([text.slice(0, at) + added + text.slice(at + removed)]);
      if (!(heard instanceof Fault)) expect(heard).toEqual(values);
    }),
    search(400),
  ));

test("noise gives a fault within the deadline, and a message that is safe to print", () =>
  fc.assert(
    fc.asyncProperty(anyBytes(60), fc.option(anyBytes(30), { nil: undefined }), async (noise, framing) => {
      expect((await hear([noise], framing)).message).toMatch(/^[ -~…]+$/);
    }),
    search(300),
  ));
