import { rehearse } from "../support/rehearsal.js";

/** 40 000 steps a second, for which the emulator is grblHAL. */
export const HAL = { stepsPerMm: 4000 };

/** Grbl alone, under axes that travel from -2 to 2 mm. With the usual zero, Grbl counts that as -5 to -1 mm. */
export function grblFile({ axes = "X", stepsPerMm = 1000, velocity = 10, grbl = "", coarse = 'zero = "-3 mm"' } = {}) {
  return `rig = "devices"
axes = ${JSON.stringify([...axes])}

[devices.grbl]
driver = "grbl"
port = "mem/grbl"
${grbl}

[axis]
min = "-2 mm"
max = "2 mm"
velocity = "${velocity} mm/s"
rapid.acceleration = "50 mm/s2"
feed.acceleration = "50 mm/s2"
coarse = { device = "grbl", steps_per_mm = ${stepsPerMm}, ${coarse} }
`;
}

/** The real board is the one for the `emulated` options, with these `settings`, and what else is in `board`. */
export function rehearseGrbl(options = {}, { emulated = {}, settings = {}, ...board } = {}) {
  const rig = rehearse(grblFile(options), { emulated: grblFile({ ...options, ...emulated }) });
  const [grbl, cable] = [rig.devices.grbl, rig.cables.grbl];
  Object.assign(grbl.board.settings, settings);
  Object.assign(grbl.board, board);

  /** Sends bytes past the driver, and returns all that comes back. */
  async function type(bytes, seconds = 0.05) {
    const { length } = cable.received;
    grbl.receive(bytes);
    await rig.wait(seconds);
    return cable.received.slice(length);
  }

  /** Calls `action` once, when the first axis has been stepped past this position. */
  function past(positionMm, action) {
    let done = false;
    rig.plant.onTick(() => void (!done && (done = rig.plant.command.coarseMm[0] > positionMm) && action()));
  }

  /** From now on the board notices DTR, and greets so long after its port is opened. */
  function wireDtr(seconds = undefined) {
    const { open } = cable;
    cable.open = () => (grbl.portOpened(seconds), open());
  }

  /** The status, or with a fault its code and message. */
  async function outcome(source, runOptions = {}) {
    const { status, result } = await rig.run(`${source}\nM2`, runOptions);
    return result.fault ? `${result.fault.code}: ${result.fault.message}` : status;
  }

  return { ...rig, grbl, cable, type, past, wireDtr, outcome, atMm: () => [...rig.plant.command.coarseMm] };
}
