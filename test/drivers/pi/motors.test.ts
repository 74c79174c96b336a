import { describe, expect, test } from "vitest";
import { rehearseMaker, stage } from "../support/makers.js";

const on = (more = "") => stage(`steps_per_mm = 20000${more && `, ${more}`}`);
const open = (file = {}, emulated = {}) => rehearseMaker("pi-gcs", { axes: { X: on() }, ...file }, emulated);
const chain = (address) => ({ axes: { X: on('channel = "1:1"'), Y: on(`channel = "${address}:1"`) } });

/** Axis 1 of unit 2. Each key is the commands of one write, and each value the lines of its answers, with commas between. */
function scripted(answers, keys = "") {
  const rig = open({ axes: { X: on(`channel = "2:1"${keys}`) } });
  const all = {
    ...{ "ERR?": "0", "SAI?": "\0Z \n1", "FRF? 1,ERR?": "1=1,0", "SPA? 1 0x7000601,ERR?": "1 0X7000601=MM,0" },
    ...{ "SVO? 1,ERR?": "1=1,0", "RON? 1,ERR?": "1=1,0", "TMN? 1,ERR?": "1=0.0,0", "TMX? 1,ERR?": "1=25.0,0" },
    ...Object.fromEntries(["A", "E", "F", "4A", "4B", "7000002"].map((id) => [`SPA? 1 0x${id},ERR?`, "54"])),
    ...{ "VEL? 1,ERR?": "1=1.5,0", "ACC? 1,ERR?": "2", "DEC? 1,ERR?": "2", "VEL 1 2,ERR?": "0" },
    [POLL]: "0,1=1,1=0.0,1=1,0",
    ...answers,
  };
  const write = (text) => text.replace(/[^,]+,?/g, (it) => `2 ${it.replace(",", "")}\n`).replace(/([^ -~\n])\n/g, "$1");
  const read = (text) => text.replace(/([^,]+),?/g, "0 2 $1\n");
  const script = Object.entries(all).map(([ask, replies]) => [write(ask), [replies].flat().map(read)]);
  rig.script({ " ?\nERR?\n": "2\n", "CSV?\n": "2.0\n", "*IDN?\n": "C-999\n", ...Object.fromEntries(script) });
  return rig;
}
const POLL = "\x05,ONT? 1,POS? 1,FRF? 1,ERR?";

describe("the driver, on scripted bytes,", () => {
  test("addresses each command, and waits for its own bit of #5 and then to be on target", async () => {
    const polls = ["0,1=1,1=0.0,1=1,0", "2,1=1,1=1.5,1=1,0", "1,1=0,1=1.5,1=1,0", "1,1=1,1=1.5,1=1,0"];
    const rig = scripted({ "MOV 1 1.5,ERR?": "0", [POLL]: polls });
    await rig.goTo(1.5, 2);
    const poll = "2 \x052 ONT? 1\n2 POS? 1\n2 FRF? 1\n2 ERR?\n";
    expect(rig.cable.sent.split("2 VEL 1 2\n2 ERR?\n")[1]).toBe(`2 MOV 1 1.5\n2 ERR?\n${poll.repeat(3)}`);
  });

  test("sends micrometres to one that counts in them, and gives its reason for a refusal", async () => {
    const answers = { "SPA? 1 0x7000601,ERR?": "1 0x7000601=\xb5M,0", "VEL 1 2000,ERR?": "0", "MOV 1 1500,ERR?": "5" };
    await expect(scripted(answers).goTo(1.5, 2)).rejects.toThrow(/Error 5 \(.*not referenced\).*"MOV 1 1500"/);
  });

  test("references at the low limit where there is no switch for that, and asks only #7 meanwhile", async () => {
    const answers = { "SVO 1 1,ERR?": "0", "RON 1 1,ERR?": "0", "FRF 1,ERR?": "31", "FNL 1,ERR?": "0" };
    const rig = scripted({ ...answers, "\x07": ["\xb0", "\xb0", "\xb1"] });
    await rig.home();
    expect(rig.cable.sent).toContain("2 FNL 1\n2 ERR?\n2 \x072 \x072 \x072 \x05");
  });

  test.for([
    [{ [POLL]: "0,1=1,1=0.0,1=0,0" }, /not homed/],
    [{ [POLL]: ["0,1=0,1=0.0,1=1,-1024", "0,1=0,1=0.0,1=1,0"] }, /Error -1024 \(a motion error/],
    [{ "RON? 1,ERR?": "1=0,0" }, /not by homing/],
    [{ "SPA? 1 0x7000601,ERR?": "54" }, /does not tell whether.*coarse.unit/],
    [{ "SPA? 1 0x7000601,ERR?": "1 0x7000601=DEG,0" }, /counts in deg/],
    [{ "SPA? 1 0xE,ERR?": "1 0xE=10000,0", "SPA? 1 0xF,ERR?": "1 0xF=1,0" }, /steps_per_mm = 10000/],
    [{ "SAI?": "A" }, /no axis 1, only A/],
  ])("finds the problem in %j", async ([answers, problem]) => {
    expect(await scripted(answers).problems().then(String, String)).toMatch(problem);
  });

  test("takes the file's unit only where the controller tells none or the same", async () => {
    expect(await scripted({ "SPA? 1 0x7000601,ERR?": "54" }, ', unit = "mm"').problems()).toEqual([]);
    await expect(scripted({}, ', unit = "um"').connect()).rejects.toThrow("counts in mm");
  });
});

test("the emulator references, moves and stops as the manual's examples do", async () => {
  const rig = open();
  await rig.type("MOV 1 0.1\n", 0.3);
  await rig.powerCycle();
  for (const [sent, answer, seconds] of [
    ["SVO 1 1\nMOV 1 2\nERR?\nFRF 1\nERR?\n", "5\n-1008\n", 0.1],
    ["FRF 1\n\x07POS?\nERR?\n", "\xb0\n1005\n", 0.4],
    ["\x07FRF? 1\n", "\xb1\n1=1\n"],
    ["MOV 1 9999\nERR?\nVEL 1 2.1\nERR?\nPOS 1 1\nERR?\n", "7\n8\n88\n"],
    ["MOV 1 2\n\x04\x05", "0x3000\n1\n"],
    ["HLT 1\nERR?\nERR?\n", "10\n0\n", 0.2],
    ["\x05ONT? 1\n", "0\n1=0\n"],
  ])
    expect([sent, await rig.type(sent, seconds)]).toEqual([sent, answer]);
});

test("an emulated chain puts its addresses on the first line only", async () => {
  const rig = open({ axes: { X: on('channel = "2:1"'), Y: on('channel = "2:2"') } });
  expect(await rig.type("2 \x053 SAI?\n2 MOV?\n")).toBe("0 2 0\n0 2 1=0.0000000 \n2=0.0000000\n");
});

test.for([{ axes: { X: on('unit = "um"'), Y: on() } }, chain(2)])(
  "%j is homed after a power cycle, holds, arrives, and has its speeds back",
  async (file) => {
    const rig = open(file);
    await rig.powerCycle();
    expect((await rig.problems())[0]).toContain("not homed");
    await rig.home();
    const settings = () => rig.type("VEL?\nACC?\nDEC?\n2 VEL?\n");
    const found = await settings();
    function hold() {
      rig.operator.holding = true;
      rig.clock.after(0.2, () => (rig.operator.holding = false));
    }
    const { fault, finalMm } = await rig.run("G0 X0.3 Y0.04", hold);
    expect([fault, finalMm]).toEqual([null, { X: expect.closeTo(0.3, 3), Y: expect.closeTo(0.04, 3) }]);
    expect([rig.cable.sent.includes("HLT"), await settings()]).toEqual([true, found]);
  },
);

test("a limit switch ends the run with the controller's reason", async () => {
  const rig = open();
  const { fault } = await rig.run("G0 X1", rig.device.trip);
  expect([fault.code, fault.message]).toEqual(["limit-switch", expect.stringContaining("Error 216")]);
});

test("a chain is described unit by unit, and a missing unit is named", async () => {
  const { channels } = await open(chain(3)).describe();
  expect(channels).toMatchObject([{ channel: "1:1" }, { channel: "3:1", stepsPerMm: 20000, motion: { speed: 2 } }]);
  const rig = open(chain(2), chain(3));
  await expect(rig.connect()).rejects.toThrow(/Unit 2 of the PI controller .* does not answer. Check its power/);
  expect(rig.clock.now()).toBeLessThan(2);
});

test("a machine file may not mix motors with piezos, or a chain with a lone controller", () => {
  const Y = 'piezo = { device = "it", channel = 2, loop = "own", stroke = "100 um" }';
  expect(() => open({ axes: { X: on(), Y } })).toThrow("for motors and for piezos");
  expect(() => open({ axes: { X: on(), Y: on('channel = "1:1"') } })).toThrow("which controller of the chain");
});

test("a piezo's travel is not taken for micrometres unless the controller says so", async () => {
  const rig = open({ axes: { X: 'piezo = { device = "it", loop = "own", stroke = "100 um" }' } });
  expect((await rig.describe()).channels[0].keys.stroke).toBe("100 um");
  const e709 = open({ axes: { X: 'piezo = { device = "it", channel = "Z", loop = "own", stroke = "100 um" }' } });
  expect(Object.keys((await e709.describe()).channels[0].unknown)).toEqual(["stroke"]);
});
