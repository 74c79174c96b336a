// What mprog adds to a step and settle on each stage that tells when it has arrived. The yardstick is a bare loop with
// the same driver: send the target, poll without a pause until the move ends, wait, and read once more. For a Zaber's
// points and streams it sends what mprog sent, so the cost of that way of moving shows in the loop's own time.
// It fails if mprog adds more than 10 ms.
import { importSource } from "./support/source.js";

const lib = await importSource(
  ...["test/drivers/support/stages.ts", "src/job.ts", "src/lang/open.ts", "src/machine/parse.ts", "src/hardware.ts"],
  ...["src/drivers/emulation/emulation.ts", "src/drivers/sim/simulator.ts", "src/drivers/link/virtual-clock.ts"],
  ...["src/drivers/targets/driven-motor.ts", "src/runtime/clock.ts", "src/drivers/zaber/chain.ts"],
);
const STEPS = 30;
/** Each step is a little longer, from 5 to 11 µm, so that its end does not keep one place among the polls. */
const TARGETS_MM = Array.from({ length: STEPS + 1 }, (_, i) => 0.005 * (i + 1) + 0.0001 * i * (i + 1));
const SETTLE_SECONDS = 0.02;
const MOST_ADDED_MS = 10;
const SETTLE = `settle within=1um for=${SETTLE_SECONDS}s timeout=1s\nmark "settled"`;
const PROGRAM = `${TARGETS_MM.map((mm) => `G1 X${mm.toFixed(6)} F60\n${SETTLE}`).join("\n")}\nM2`;

/** `--virtual` leaves out real time, which needs an idle computer. */
const CLOCKS = {
  virtual: () => new lib.VirtualClock(),
  ...(!process.argv.includes("--virtual") && { real: () => lib.REAL_CLOCK }),
};

/** The driver's own calls for X, as the shared code is given them. */
let motor;
const { read } = lib.DrivenMotor.prototype;
lib.DrivenMotor.prototype.read = function () {
  if (this.channel.name === "X") motor = this.motor;
  return read.call(this);
};

/** A Zaber's chain, and the commands of its paths in each step of mprog's last run. */
let [chain, paths] = [undefined, [[]]];
const { offer } = lib.Chain.prototype;
lib.Chain.prototype.offer = function (address, axis, command) {
  chain = this;
  if (/^(pvt|stream) /.test(command)) paths.at(-1).push(command);
  if (/uncork|line abs/.test(command)) paths.push([]);
  return offer.call(this, address, axis, command);
};

/** Milliseconds for a step. `run` calls its second argument as each one has settled. */
async function timed(machine, clock, run) {
  const emulation = (await lib.loadEmulators(machine.devices))(machine, lib.openSimulator(machine, 1), clock);
  const seconds = [];
  await run({ ...emulation, run: clock.run?.bind(clock) }, () => seconds.push(clock.now()));
  emulation.plant.stop();
  return (1000 * (seconds[STEPS] - seconds[0])) / STEPS;
}

const bare = (machine) => (ports, settled) =>
  lib.withHardware(machine, { ports }, async ({ clock }) => {
    const [{ zeroMm, stepsPerMm, feed }] = machine.devices[0].coarse;
    await motor.save();
    await motor.setSpeed(1, feed.accelerationMmPerS2);
    for (const targetMm of TARGETS_MM) {
      await motor.moveTo(Math.round((zeroMm + targetMm) * stepsPerMm) / stepsPerMm);
      while ((await motor.read()).moving);
      await lib.sleep(clock, SETTLE_SECONDS);
      await motor.read();
      settled();
    }
  });

const barePaths = (machine) => (ports, settled) =>
  lib.withHardware(machine, { ports }, async ({ clock }) => {
    const steps = paths.slice(0, -1);
    for (const [i, commands] of steps.entries()) {
      for (const command of commands) await chain.ask(1, 0, command);
      while ((await chain.ask(1, 0, "get pos")).busy);
      await lib.sleep(clock, SETTLE_SECONDS);
      await chain.ask(1, 0, "get pos");
      if (i >= steps.length - TARGETS_MM.length) settled();
    }
  });

const byMprog = (machine) => async (ports, settled) => {
  const job = await lib.prepareJob(lib.programFromText(PROGRAM), machine);
  paths = [[]];
  const { fault } = await lib.runJob(job, { ports, observers: [{ record: ({ op }) => op === "mark" && settled() }] });
  if (fault) throw new Error(fault.message);
};

const rows = {};
for (const kind of lib.STAGE_KINDS.filter((it) => !lib.MIXED_KINDS.includes(it))) {
  const machine = lib.parseMachine(lib.stageToml(kind), "mprog.toml");
  const [{ can, coarse, driver }] = machine.devices;
  if (!(can.targets || driver === "zaber") || coarse.length === 0) continue;
  rows[kind] = {};
  for (const [time, clock] of Object.entries(CLOCKS)) {
    const wholeMs = await timed(machine, clock(), byMprog(machine));
    const leastMs = await timed(machine, clock(), (can.targets ? bare : barePaths)(machine));
    const addedMs = wholeMs - leastMs;
    Object.assign(rows[kind], { [`${time}: least, ms`]: +leastMs.toFixed(1), [`${time}: added`]: +addedMs.toFixed(1) });
    if (!(addedMs <= MOST_ADDED_MS)) process.exitCode = 1;
  }
}
console.table(rows);
