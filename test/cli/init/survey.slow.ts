// Each driver's questions, put to its emulator as to a real device, in virtual time.
import { describe, expect, test } from "vitest";
import { firstProgram } from "../../../src/cli/init/first-program.js";
import { benchOf, survey } from "../../../src/cli/init/survey.js";
import { withWireLog } from "../../../src/drivers/link/wire-log.js";
import { DRIVERS } from "../../../src/drivers/table.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { readWireLog } from "../../drivers/replay/read-log.js";
import { rehearse } from "../../drivers/support/rehearsal.js";
import { EXAMPLES, fileFor, named } from "./support.js";

/** All that may be sent, from each maker's documents: queries, and what clears a line or sets the framing. */
/* eslint-disable no-control-regex */
const HARMLESS = {
  grbl: /^(\?|\x18|\$[IN$]\n)$/,
  "pi-gcs": /^((\d+ )?(\*?[A-Z]*| )\?[^\n]*\n)+$/,
  zaber: /^\/\d+ \d \d+( get [\w.]+| warnings| (stream|pvt) 1 info)?:\w\w\n$/,
  // Requests for its identity, stage, speeds, status and a piezo's set-up; no flash programming; no updates; a keep-alive.
  "thorlabs-apt": /^(([\x05\x12\x18]\0|[\x14\x80\x90\xf1]\x04|[\x41\x50\x60\x62\x81]\x06|\xd5\x07)[^]{4})+$/,
  "newport-smc": /^(\d+(VE|TE|[A-Z]{2,3}\?)|\?)\r\n$/,
  "smaract-mcs2": /^((:[\w:]+| )\?\r\n)+$/,
  umd: /^$/,
  vaisala: /^(\rS|\?|SEND)\r$/,
  pmac: /^(\x18|CLOSE|\r| |I\d+|I(3|4|6|64)=\d|TYPE|VER|&1|#\d+->)+$/,
};

async function benchFor(option) {
  const [device] = named(option);
  const rig = rehearse(await benchOf(device));
  return { rig, device: { ...device, emulated: false, model: undefined } };
}

describe.for(EXAMPLES)("%s", ([option, example]) => {
  test("is only asked questions, on its own port, and nothing moves", async () => {
    const { rig, device } = await benchFor(option);
    await rig.wait(0.1);
    const { command, trueMm } = rig.plant;
    const [screwsMm, startMm] = [[...command.coarseMm], [...trueMm]];
    let [log, furthestMm] = ["", 0];
    rig.plant.onTick(() => startMm.forEach((mm, i) => (furthestMm = Math.max(furthestMm, Math.abs(trueMm[i] - mm)))));
    await survey([device], { ...withWireLog(rig.ports, (line) => (log += line)), run: rig.ports.run });
    await rig.wait(0.3);

    const ports = readWireLog(log);
    expect([...ports.keys()]).toEqual([device.port]);
    const events = ports.get(device.port);
    expect(events.filter(({ sign, bytes }) => sign === ">" && !HARMLESS[device.driver].test(bytes))).toEqual([]);
    expect(events.at(-1).bytes).toBe("closed");
    command.coarseMm.forEach((mm, i) => expect(Math.abs(mm - screwsMm[i])).toBeLessThan(1e-4));
    // The simulated floor shakes, and the room drifts.
    expect(furthestMm).toBeLessThan(1e-4);
  });

  test.skipIf(example.channels.every(({ role }) => role === "sensor"))(
    "passes the check of the file that is written for it",
    async () => {
      const file = await fileFor(await survey(named(option)));
      expect(
        await rehearse(parseMachine(file, "mprog.toml"), { emulated: await benchOf(named(option)[0]) }).problems(),
      ).toEqual([]);
    },
  );
});

test.for([
  ["zaber=emulator pi-gcs=emulator,model=E-727", "XYZ"],
  ["newport-smc=emulator thorlabs-apt=emulator,model=KPZ101 umd=emulator vaisala=emulator", "X"],
  ["thorlabs-apt=emulator thorlabs-apt=emulator", "XY"],
])("%s runs its first program on %s", async ([options, axes]) => {
  const machine = parseMachine(await fileFor(await survey(named(...options.split(" ")))), "mprog.toml");
  const { result } = await rehearse(machine).run(firstProgram([...axes], machine));
  expect(result).toMatchObject({ ok: true, expectations: [...axes].map((axis) => ({ ok: true, axes: [axis] })) });
});

describe.for(Object.keys(DRIVERS))("asked as %s,", (driver) => {
  test.for([
    ["a silent device", ""],
    ["another maker's device", "$GPGGA,092750.000,5321.6802,N\r\n"],
    ["one at another baud rate", "\xfe\x00\x98\xe6\x80\x78\xf8\x06"],
  ])("%s gets the likely cause within seconds", async ([, noise]) => {
    const { rig, device } = await benchFor(`${driver}=emulator`);
    const cable = rig.cables[device.name];
    cable.toHost = cable.toDevice = () => {};
    const talk = () => rig.clock.after(0.01, () => (cable.inject(noise), talk()));
    talk();
    const { message } = await survey([device], rig.ports).catch((fault) => fault);
    expect(message).toMatch(/emulator\/\w+.*(another|cable)/);
    expect(/,baud=\d+\.$/.test(message)).toBe(!DRIVERS[driver].definition.port.nativeUsb);
    expect([rig.clock.now() < 7, cable.isOpen]).toEqual([true, false]);
  });
});

test("a stage whose controller cannot tell its travel gets none", async () => {
  const { rig, device } = await benchFor("smaract-mcs2=emulator");
  expect(await fileFor(await survey([device], rig.ports))).toMatch(/^min = "\?"/m);
});

describe("a Grbl board", () => {
  async function described(settings) {
    const { rig, device } = await benchFor("grbl=emulator");
    Object.assign(rig.devices.grbl.board.settings, settings);
    return survey([device], rig.ports);
  }
  const factory = (place) => ({ [100 + place]: 250, [110 + place]: 500, [130 + place]: 200 });

  test("has no axis where it has factory settings, and with nothing else it has no scale", async () => {
    expect(await fileFor(await described(factory(2)))).toContain('axes = ["X", "Y"]');
    expect(await fileFor(await described({ ...factory(0), ...factory(1), ...factory(2) }))).toContain(
      'steps_per_mm = "?"',
    );
  });

  test("with no homing cannot tell its travel", async () => {
    const file = await fileFor(await described({ 20: 0, 22: 0 }));
    expect(file).toMatch(/homing = false[^]*min = "\?"[^]*zero = "0 mm"/);
  });
});
