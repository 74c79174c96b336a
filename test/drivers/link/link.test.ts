import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Link } from "../../../src/drivers/link/link.js";
import { memoryCable } from "../../../src/drivers/link/memory-port.js";
import { NATIVE_PORTS } from "../../../src/drivers/link/native-port.js";
import { VirtualClock } from "../../../src/drivers/link/virtual-clock.js";
import { withWireLog } from "../../../src/drivers/link/wire-log.js";
import { fixedPoint, printableBytes } from "../../../src/drivers/link/wire-text.js";
import { folderWith } from "../../support/cli.js";

const SETTINGS = { path: "cable", baud: 9600 };

function linked(options = {}) {
  const clock = new VirtualClock();
  const cable = memoryCable(clock, SETTINGS);
  const link = new Link(cable.host, clock, "the lamp");
  link.framing = { end: /\r\n/, maxFrameBytes: 32, ...options };
  return { clock, cable, link, read: () => clock.run(link.read(1, "ON?\r")) };
}

describe("a link", () => {
  test("gives the same frames wherever the bytes are split", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.string({ maxLength: 30 }), { maxLength: 6 }),
        fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }),
        async (lines, sizes) => {
          const { cable, read } = linked();
          const bytes = lines.map((line) => `${line}\r\n`).join("");
          for (let at = 0, i = 0; at < bytes.length; i++)
            cable.device.write(bytes.slice(at, (at += sizes[i % sizes.length])));
          for (const line of lines) expect(await read()).toBe(`${line}\r\n`);
        },
      ),
      { seed: 1, numRuns: 60 },
    ));

  test("times out at its deadline, with what it asked and what it heard", async () => {
    const { clock, cable, read } = linked();
    cable.device.write("o\x1b");
    await expect(read()).rejects.toMatchObject({
      code: "link-timeout",
      message: 'No answer to "ON?" from the lamp on cable within 1000 ms, only "o<1B>".',
    });
    expect(clock.now()).toBe(1);
  });

  test("never takes a late answer for the next one", async () => {
    const { clock, cable, link, read } = linked();
    clock.after(1.1, () => cable.device.write("late\r\n"));
    await expect(read()).rejects.toMatchObject({ code: "link-timeout" });
    await expect(read()).rejects.toMatchObject({ code: "link-timeout" });
    await clock.run(link.drain(0.2));
    cable.device.write("fresh\r\n");
    expect(await read()).toBe("fresh\r\n");
  });

  test("hears at once of a port that is lost, and no drain forgets it", async () => {
    const { clock, cable, link, read } = linked();
    clock.after(0.1, cable.unplug);
    await expect(read()).rejects.toMatchObject({ code: "link-lost" });
    expect(clock.now()).toBe(0.1);
    await clock.run(link.drain(0.1));
    expect(() => link.check()).toThrow("Lost the lamp on cable: it was unplugged.");
  });

  test.for([
    ["a frame that never ends", "x".repeat(33)],
    ["frames that nobody reads", "ok\r\n".repeat(10_000)],
  ])("refuses to pile up %s", async ([, bytes]) => {
    const { cable, read, clock } = linked();
    cable.device.write(bytes);
    await clock.run(cable.device.close());
    await expect(read()).rejects.toMatchObject({ code: "link-garbled" });
  });
});

test("a cable in memory takes ten bit times a byte, and its latency", async () => {
  const { clock, cable, read } = linked();
  cable.device.write("0123456789\r\n");
  await read();
  expect(clock.now()).toBeCloseTo(120 / 9600 + 0.001, 9);
});

test("virtual time calls a wait that nothing will end a hang", async () => {
  await expect(new VirtualClock().run(new Promise(() => {}))).rejects.toThrow("a hang");
});

test("the wire log has a line for each event, whatever bytes a device sends", async () => {
  const clock = new VirtualClock();
  const cable = memoryCable(clock, { path: "cable", baud: 10_000 }, 0);
  let log = "";
  const port = await withWireLog({ clock, open: async () => cable.host }, (line) => (log += line)).open(SETTINGS);
  port.listen({ data() {}, lost() {} });
  port.write("VER\r");
  cable.device.write("1\n\xff");
  await clock.run(cable.device.close());
  await clock.run(port.close());
  expect(log.split("\n")).toEqual([
    "# format mprog-wire, version 1",
    "0.000000 cable ! opened",
    "0.000000 cable > VER<CR>",
    "0.003000 cable < 1<LF><FF>",
    "0.004000 cable ! closed",
    "",
  ]);
});

describe("text for the wire", () => {
  test.for([
    [1e-7, 9, "0.0000001"],
    [-1e-12, 6, "0"],
    [100, 3, "100"],
    [100, 0, "100"],
    [-1234567.5, 2, "-1234567.5"],
  ])("%d to %d places is %s", ([value, decimals, text]) => expect(fixedPoint(value, decimals)).toBe(text));

  test("every number is fixed point with a dot, or is refused", () =>
    fc.assert(
      fc.property(fc.double(), fc.integer({ min: 0, max: 9 }), (value, decimals) => {
        if (!(Math.abs(value) < 1e15)) return void expect(() => fixedPoint(value, decimals)).toThrow("Refusing");
        const text = fixedPoint(value, decimals);
        expect(text).toMatch(/^-?\d+(\.\d*[1-9])?$/);
        expect(Math.abs(Number(text) - value)).toBeLessThanOrEqual(0.5 * 10 ** -decimals + 1e-15 * Math.abs(value));
      }),
      { seed: 1, numRuns: 500 },
    ));

  test("a device cannot send control codes to a terminal", () =>
    expect(printableBytes("a\x1b[2J\x07\x9b")).toBe("a<1B>[2J<BELL><9B>"));
});

test.for([
  ["missing", "there is no such port"],
  ["plain.txt", "it is not a serial port"],
])("opening the native port %s says that %s", async ([name, cause]) => {
  const path = `${folderWith({ "plain.txt": "" })}/${name}`;
  const message = expect.stringContaining(`Cannot open ${path}: ${cause}`);
  await expect(NATIVE_PORTS.open({ path, baud: 9600 })).rejects.toMatchObject({ code: "port-unavailable", message });
});
