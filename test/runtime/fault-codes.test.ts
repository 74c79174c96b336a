// Each fault code really ends a run. A new code fails here until it has a provocation.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import openCameraRig from "../../programs/leveling/camera-rig.mjs";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { connect } from "../../src/index.js";
import { prepareJob, runJob } from "../../src/job.js";
import { fileError } from "../../src/lang/file-error.js";
import { programFromText } from "../../src/lang/open.js";
import { withRecords } from "../../src/lang/with-records.js";
import { parseMachine } from "../../src/machine/parse.js";
import { Capture } from "../../src/report/capture/capture.js";
import { FAULTS } from "../../src/runtime/fault-codes.js";
import { fail, freezeLaser, jamScrew } from "../drivers/support/faults.js";
import { pmacToml } from "../drivers/support/machines.js";
import { RIGS } from "../drivers/support/rigs.js";
import { folderWith } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { openStage } from "../support/stage.js";

const MOVE = "enable edlen\nM8\nG1 X5 F2mm/s\nM9";
const X_ONLY = 'axes = ["X"]\n';
const program = (text, folder = ".") => programFromText(`${text}\nM2`, join(folder, "test.mprog"));

/** `harm` is done 50 µm into a move. */
async function inMove(kind, harm, text = MOVE) {
  const rig = RIGS[kind]("X", { air: true });
  rig.when(
    ([x]) => x > 0.05,
    () => (rig.clock ?? rig).after(0, () => harm(rig)),
  );
  return (await rig.run(program(text))).result;
}

const misreading = (change, text) => inMove("module", (rig) => (rig.misread = (sensors) => void change(sensors)), text);

/** Lint's errors are passed over, to reach the guard that stands behind lint. */
async function unlinted(rig, text, folder = ".") {
  return (await rig.runPrepared({ ...(await rig.prepare(program(text, folder))), diagnostics: [] })).result;
}

/** `signals` is asked each time that the runtime looks for them. */
function withQuadrature(signals) {
  const simulator = openSimulator(parseMachine(X_ONLY, "mprog.toml"), 1);
  const rig = { exchange: (command, sensors) => simulator.exchange(command, sensors) };
  const openRig = () => Object.defineProperty(rig, "quadrature", { get: signals });
  const text = 'load nonlinearity X "../test/fixtures/nonlinearity-v1.json"\nG4 P2ms\nM2';
  return simulate(text, { toml: X_ONLY, openRig });
}

const TINY_SIGNALS = { cosine: Float64Array.of(1), sine: Float64Array.of(1) };
const level = (toml, openRig) =>
  simulate("enable leveling\nG4 P1\nM2", { toml: `${X_ONLY}[leveling]\n${toml}`, openRig });

/** The example rig, through a camera whose frames `alter` changes; it shows none if that gives none. */
const throughCamera = (alter) => (setup) => {
  const rig = openCameraRig(setup);
  const camera = { pixels: rig.camera.pixels, frameCount: 0 };
  function exchange(command, sensors) {
    rig.exchange(command, sensors);
    const pixels = rig.camera.frameCount > camera.frameCount && alter(rig.camera.pixels);
    if (pixels) Object.assign(camera, { pixels, frameCount: rig.camera.frameCount });
  }
  return { camera, exchange };
};

/** The rests between polls take two seconds from here on, as if the computer were busy. */
function stallHost({ clock }) {
  const after = clock.after.bind(clock);
  clock.after = (seconds, action) => {
    if (seconds < 0.01 || seconds > 0.05) return after(seconds, action);
    clock.after = after;
    return after(seconds + 2, action);
  };
}

const PROVOCATIONS = {
  "following-error": () => inMove("module", jamScrew),
  oscillation: () => simulate("G4 P1\nM2", { toml: X_ONLY, openRig: (setup) => openStage({ gain: -1 }, setup) }),
  "piezo-saturated": () => inMove("module", jamScrew, "G1 X0.1 F0.2mm/s\nG4 P1"),
  "laser-lost": () => misreading(({ laserMm }) => laserMm.fill(NaN)),
  "laser-frozen": () => inMove("module", freezeLaser),
  "encoder-lost": () => misreading(({ encoderMm }) => encoderMm.fill(NaN)),
  "air-sensor": () => misreading((sensors) => (sensors.airPascals = NaN)),
  "material-sensor": () => misreading((it) => (it.materialCelsius = NaN), `enable thermal cte=11.5ppm/K\n${MOVE}`),
  "settle-timeout": () => simulate("move coarse X0.1 F2mm/s\nsettle within=1nm for=10ms timeout=20ms\nM2"),
  "no-quadrature": () => withQuadrature(Array.prototype.pop.bind([TINY_SIGNALS])),
  "quadrature-mismatch": () => withQuadrature(() => TINY_SIGNALS),
  "planning-failed": () => unlinted(RIGS.module("XZ"), "asphere radius=1mm from=0.05mm to=0mm tool=1.5mm feed=1mm/s"),
  "rig-failed": () => inMove("module", (rig) => (rig.misread = () => fail("USB gone"))),
  "output-failed": () =>
    inMove("module", (rig) => (rig.switched = () => fail("relay stuck")), "M8\nG1 X0.1 F2mm/s\nM9"),
  async "capture-failed"() {
    const job = await prepareJob(program(MOVE), parseMachine(X_ONLY, "mprog.toml"));
    const fullDisk = {
      head() {
        throw fileError("write", "scan.csv", { code: "ENOSPC" });
      },
    };
    return runJob(job, { observers: [new Capture(fullDisk, job.machine, job.tables)] });
  },

  "camera-lost": () =>
    level(
      "",
      throughCamera(() => undefined),
    ),
  "no-fringes": () => level('[simulation.leveling]\nblocked_at = "0 s"'),
  "leveling-range": () => level('[simulation.leveling]\nblocked_at = "3.8 s"'),
  "leveling-saturated": () => level('piezo.stroke = "0.5 um"'),
  // A camera whose rows are in reverse order.
  "leveling-timeout": () =>
    level(
      "",
      throughCamera((pixels) => pixels.map((_, i) => pixels[(23 - Math.floor(i / 24)) * 24 + (i % 24)])),
    ),

  async "port-unavailable"() {
    const machine = parseMachine(pmacToml({ folder: folderWith({}).replaceAll("\\", "/") }), "mprog.toml");
    return runJob(await prepareJob(program("G4 P0"), machine));
  },
  "wrong-device"() {
    const rig = RIGS.bench("X");
    rig.cables.piezo.toHost = (_, pass) => pass("ok\n");
    return unlinted(rig, "G4 P0");
  },
  "not-ready"() {
    const rig = RIGS.pmac("X");
    rig.devices.pmac.receive("\x0b");
    return unlinted(rig, "G4 P0");
  },
  "link-lost": () => inMove("bench", ({ cables }) => cables.laser.unplug()),
  "link-timeout": () => inMove("bench", ({ cables }) => (cables.laser.toHost = () => {})),
  "link-garbled": () => inMove("bench", ({ cables }) => cables.laser.inject("12x")),
  "device-refused": () => inMove("bench", ({ devices }) => devices.piezo.refuseNext()),
  "device-reset": () => inMove("bench", ({ devices }) => devices.grbl.reset()),
  "device-fault": () => inMove("bench", ({ devices }) => devices.grbl.receive("!")),
  async "device-timeout"() {
    const rig = RIGS.pmac("X");
    await rig.run(program("G0 X2"));
    // Something else slows the screw's jog, after the run has read its speed.
    rig.cables.pmac.toDevice = (bytes, pass) => {
      if (bytes.includes("#4J=")) rig.devices.pmac.receive("I422=0.001\r\x18");
      pass(bytes);
    };
    return unlinted(rig, "G4 P0");
  },
  // 10 µm short, which the controller's own limit lets pass.
  stalled: () => inMove("newport-smc: SMC100CC", jamScrew, "G1 X0.06 F60"),
  async "invalid-command"() {
    const rig = RIGS.pmac("X");
    const job = await rig.prepare(program("M3 S100"));
    const broken = withRecords(job.program, () => [{ op: "spindle", direction: "cw", rpm: NaN, sourceLine: 1 }]);
    return (await rig.runPrepared({ ...job, program: broken })).result;
  },
  async "command-failed"() {
    // So long a file is read from the disk as it runs.
    const folder = folderWith({ "part.mprog": `M0\n${`M1 ; ${"-".repeat(200)}\n`.repeat(25_000)}M2\n` });
    const stage = await connect({ folder, fast: true });
    stage.on("message", () => [appendFileSync(join(folder, "part.mprog"), "\n"), stage.resume()]);
    return stage.run("part.mprog").finally(() => stage.close());
  },
  "limit-switch": () => inMove("bench", ({ devices }) => devices.grbl.trip()),
  "amplifier-fault": () => inMove("pmac", (rig) => rig.after(0.1, rig.devices.pmac.trip), "G0 X0.06\nG4 P1"),

  "link-too-slow": () => unlinted(RIGS.pmac("XY", { baud: 38_400 }), "G3 X0 Y0 I0.1 J0 P10 F10mm/s"),
  "path-too-sharp"() {
    const map = { mirror: { Y: { atMm: [0, 1.5, 1.51, 3], errorMm: [0, 0, 0.0002, 0.0002] } } };
    const folder = folderWith({ "map.json": JSON.stringify({ format: "mprog-errormap", version: 1, map }) });
    return unlinted(RIGS.pmac("XY"), 'load errormap X "map.json"\nG1 X3 F20mm/s', folder);
  },
  "gather-too-long": () =>
    unlinted(RIGS.pmac("X", { more: "gather_words = 300" }), "G1 X1 F60\nexpect tracking X <= 1um"),
  "gains-unsupported": () => unlinted(RIGS.pmac("X"), "set pid X kp=0 ki=0.001 kd=0"),
  "buffer-empty": () => inMove("pmac", stallHost, "G1 X20 F2mm/s"),
  "data-missing"() {
    const rig = RIGS.pmac("X", { more: "gather_words = 1500" });
    rig.operator.feedOverride = 0.3;
    return unlinted(rig, "G1 X0.2 F60\nexpect tracking X <= 1mm");
  },
  "motor-killed": () => inMove("pmac", ({ devices }) => devices.pmac.receive("\x0b")),
  "program-aborted": () => inMove("pmac", ({ devices }) => devices.pmac.receive("\x01")),
  "program-stalled": () => inMove("pmac", ({ devices }) => devices.pmac.receive("\x0f")),
  // As a PLC might, between two of the host's lines.
  "off-plan": () =>
    inMove("pmac", ({ cables, devices }) => {
      cables.pmac.toDevice = (bytes, pass) => {
        if (bytes.startsWith("M99 ")) devices.pmac.receive("M99=5000\r\x18");
        pass(bytes);
      };
    }),
};

test("there is no provocation for a code that has gone", () => {
  expect(Object.keys(PROVOCATIONS).filter((code) => !(code in FAULTS))).toEqual([]);
});

test.for(Object.keys(FAULTS))("%s ends a run", async (code) => {
  expect(PROVOCATIONS, "Add a way to provoke this code").toHaveProperty([code]);
  expect(await PROVOCATIONS[code]()).toMatchObject({ ok: false, fault: { code } });
});
