// The driver and the emulator, each against bytes that neither wrote: from Zaber's article on the protocol, its EPICS
// driver's tests, and the checksum vectors of the zproto library.
import { describe, expect, test } from "vitest";
import { Link } from "../../../src/drivers/link/link.js";
import { VirtualClock } from "../../../src/drivers/link/virtual-clock.js";
import { Chain, checksum, packets } from "../../../src/drivers/zaber/chain.js";
import { ZaberController } from "../../../src/drivers/zaber/controller.js";
import { describe as describeZaber } from "../../../src/drivers/zaber/driver.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { openZaber, zaberToml } from "./support.js";

const WORDS = "aaaaaaaaaa bbbbbbbbbb ccccccccc dddddddddd eeeeeeeeee ffffffffff";
const SPLIT = `/1 tools echo aaaaaaaaaa bbbbbbbbbb ccccccccc dddddddddd eeeeeeeeee\\:D0
/1 cont 1 ffffffffff gggggggggg hhhhhhhhhh iiiiiiiiii jjjjjjjjj:24\n`;

/** A driver whose device gives these answers in turn. */
function scripted(...answers) {
  const [clock, sent] = [new VirtualClock(), []];
  let listener;
  function write(bytes) {
    const answer = answers[sent.push(bytes) - 1] ?? "";
    clock.after(0.001, () => listener.data(answer));
  }
  const chain = new Chain(new Link({ path: "p", write, listen: (it) => (listener = it) }, clock, "the Zaber"));
  return { chain, sent, run: (work) => clock.run(work) };
}

describe("the driver", () => {
  test.for([
    ["0 0 5", "", "/0 0 5:2B\n"],
    ["1", "", "/1:CF\n"],
    ["2 1", "", "/2 1:7D\n"],
    ["1", "tools echo", "/1 tools echo:BF\n"],
    ["2 0 5", "get maxspeed", "/2 0 5 get maxspeed:52\n"],
    ["1 1 7", "get pos", "/1 1 7 get pos:55\n"],
    ["0 0 5", `${WORDS} gggggggggg`, `/0 0 5 ${WORDS}\\:20\n/0 0 5 cont 1 gggggggggg:E0\n`],
    ["1", `tools echo ${WORDS} gggggggggg hhhhhhhhhh iiiiiiiiii jjjjjjjjj`, SPLIT],
  ])("writes %s %s", ([header, command, bytes]) => expect(packets(header, command)).toBe(bytes));

  test("checks a reply's checksum, and misses it once it has had one", async () => {
    expect(checksum("01 1 07 OK IDLE -- 20000")).toBe("43");
    async function eighth(...answers) {
      const before = [0, 1, 2, 3, 4, 5, 6].map((id) => `@01 1 0${id} OK IDLE -- 0\r\n`);
      const { chain, run } = scripted(...before, ...answers);
      for (let left = before.length + answers.length; left > 1; left--) await run(chain.get(1, 1, "pos"));
      return run(chain.get(1, 1, "pos"));
    }
    expect(await eighth("@01 1 07 OK IDLE -- 20000:43\r\n")).toBe(20_000);
    await expect(eighth("@01 1 07 OK IDLE -- 20001:43\r\n")).rejects.toThrow("right checksum");
    await expect(eighth("@01 1 07 OK IDLE -- 20000:43\r\n", "@01 1 08 OK IDLE -- 2\r\n")).rejects.toThrow("checksum");
  });

  test("lets a late reply, an alert and an info line pass, and joins a split reply", async () => {
    const noise = "@01 0 98 OK IDLE -- 1\r\n!01 2 IDLE FS\r\n#01 0 a remark\r\n";
    const { chain, run } = scripted(`${noise}@01 0 00 OK IDLE -- a\\\r\n#01 0 00 cont b\r\n`);
    expect(await run(chain.ask(1, 0, "tools echo a b"))).toMatchObject({ data: "a b" });
    expect([...chain.flagged]).toEqual([["1:2", "FS"]]);
  });

  test("writes the point of Zaber's own test, and takes AGAIN for a full queue", async () => {
    const toml = zaberToml("pvt").replaceAll("47.625 nm", "124.0234375 nm");
    const { chain, sent, run } = scripted("@01 0 00 RJ BUSY -- AGAIN\r\n");
    const queue = new ZaberController(chain, parseMachine(toml, "m.toml").devices[0], 2, true).points();
    expect(await run(queue.add([11, 20], [2.4, 0], 0.5))).toBe(false);
    expect(sent[0]).toMatch(/^\/1 0 0 pvt 1 point abs p 88693 161260 v 31705 0 t 500\.0:\w\w\n$/);
  });

  test.for([
    ["streams", { paths: "streams" }, [1, 2]],
    ["pvt", { paths: "pvt" }, [1, 2]],
    ["none", { paths: "none" }, [1, 2]],
    ["chain", { paths: "pvt" }, ["1:1", "2:1"]],
  ])("describes a device with %s in microsteps, and only asks", async ([mode, keys, channels]) => {
    const rig = openZaber(zaberToml(mode));
    const told = await rig.clock.run(describeZaber(new Link(rig.cable.open(), rig.clock, "the Zaber")));
    expect([told.keys, told.channels.map(({ channel }) => channel)]).toEqual([keys, channels]);
    expect(told.channels[0]).toMatchObject({
      motion: { unit: "step", travel: [0, 209_974] },
      keys: { microsteps: 64 },
    });
    expect(told.channels[0].motion.speed).toBeCloseTo(4 / 47.625e-6, -1);
    expect([told.channels[0].stepsPerMm, Object.keys(told.channels[0].unknown)]).toEqual([undefined, ["step"]]);
    expect(rig.cable.sent).toMatch(/^(\/\d \d \d+( get \S+)?:\w\w\n)+$/);
  });
});

describe("the emulator", () => {
  async function converse(mode, exchanges) {
    const rig = openZaber(zaberToml(mode));
    for (const [said, answer] of exchanges)
      if (typeof said === "function") await said(rig);
      else expect(await rig.say(said), said).toBe(answer ? `${answer.replaceAll("\n", "\r\n")}\r\n` : "");
    return rig;
  }
  const pause = (seconds) => [(rig) => rig.wait(seconds)];

  test("answers the published exchanges", () =>
    converse("pvt", [
      ["/1 1 move abs 20000\n", "@01 1 OK BUSY -- 0"],
      pause(1.2),
      ["/1 1\n", "@01 1 OK IDLE -- 0"],
      ["/1 tools echo a\\\n/1 cont 1 b\r\n", "@01 0 OK IDLE -- a b"],
      ["/1 tools echo a\\\n/1 cont 2 b\n", "@01 0 RJ IDLE -- BADSPLIT"],
      [
        SPLIT,
        `@01 0 OK IDLE -- ${WORDS.slice(0, 53)}\\\n#01 0 cont ffffffffff gggggggggg hhhhhhhhhh iiiiiiiiii jjjjjjjjj`,
      ],
      ["/1 1 7 get pos:56\n", ""],
      [`/1 tools echo ${WORDS} gggggggggg\n`, ""],
      ["/1 3 get pos\n", "@01 3 RJ IDLE -- BADAXIS"],
      ["/1 1 get version\n", "@01 1 RJ IDLE -- DEVICEONLY"],
      ["/1 1 100 get pos\n", "@01 1 RJ IDLE -- BADMESSAGEID"],
      ["/1 get deviceid\n", "@01 0 RJ IDLE -- BADCOMMAND"],
      ["/1 1 move abs 1.5\n", "@01 1 RJ IDLE -- BADDATA"],
      ["/1 1 move abs -1\n", "@01 1 RJ IDLE -- BADDATA"],
      [({ units }) => (units[0].settings["comm.checksum"] = 1)],
      ["/1 1 7 get pos:55\n", "@01 1 07 OK IDLE -- 20000:43"],
    ]));

  test("has each device of a chain answer a broadcast, and a missing one nothing", () =>
    converse("chain", [
      ["/\n", "@01 0 OK IDLE -- 0\n@02 0 OK IDLE -- 0"],
      ["/3\n", ""],
    ]));

  test("reads its highest position after a restart, and moves only once it is homed", () =>
    converse("streams", [
      [({ devices }) => devices.table.reset()],
      ["/1\n", ""],
      pause(0.3),
      ["/1 1 get pos\n", "@01 1 OK IDLE WR 209974"],
      ["/1 1 move abs 5\n", "@01 1 RJ IDLE WR BADDATA"],
      ["/1 pvt 1 setup live 1\n", "@01 0 RJ IDLE WR BADCOMMAND"],
      ["/1 set comm.alert 1\n", "@01 0 OK IDLE WR 0"],
      ["/1 1 home\n", "@01 1 OK BUSY WR 0"],
      pause(1.5),
      [({ cable }) => expect(cable.received).toMatch(/!01 1 IDLE --\r\n$/)],
      ["/1 1 get pos\n", "@01 1 OK IDLE -- 0"],
    ]));

  test("starts a corked queue once it is full, refuses more, and runs it out though it is disabled", () =>
    converse("pvt", [
      ["/1 pvt 1 setup live 1\n", "@01 0 OK IDLE -- 0"],
      ["/1 pvt 1 fifo cork\n", "@01 0 OK IDLE -- 0"],
      [({ devices }) => devices.table.receive("/1 pvt 1 point rel p 1 v 0 t 100.0\n".repeat(32))],
      pause(0.06),
      ["/1 pvt 1 point abs p 9000 v 0 t 20.0\n", "@01 0 RJ BUSY -- AGAIN"],
      ["/1 pvt 1 setup disable\n", "@01 0 OK BUSY -- 0"],
      pause(3.2),
      ["/1 1 get pos\n", `@01 1 OK IDLE -- ${104_987 + 32}`],
    ]));

  test("follows a point's cubic in the device's units, and flags a queue that ends at speed", async () => {
    // From rest at an even acceleration: 10 000 microsteps in 1 s end at 20 000 a second, and half-way is a quarter.
    const rig = await converse("pvt", [
      ["/1 pvt 1 setup live 1\n", "@01 0 OK IDLE -- 0"],
      ["/1 pvt 1 point rel p 10000 v 32768 t 1000.0\n", "@01 0 OK BUSY -- 0"],
      pause(1.1),
      ["/1 1\n", "@01 1 OK IDLE ND 0"],
    ]);
    expect(Math.abs((rig.stepsMm[150 + 2500][0] - rig.stepsMm[100][0]) / 47.625e-6 - 2500)).toBeLessThan(6);
  });
});
