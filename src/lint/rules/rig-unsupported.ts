import type { Motion } from "../../lang/ir.js";
import { byAxis } from "../../machine/devices.js";
import { goesToTargets, isDeviceTimed, slowLoopOf } from "../../machine/slow-loop.js";
import { cannot, unsupported } from "../capabilities.js";
import { PMAC } from "../example-machines.js";
import type { Rule } from "../rule.js";

export const rigUnsupported: Rule = {
  name: "rig-unsupported",
  severity: "error",
  safety: true,
  summary: "The machine's devices cannot carry out a line",
  explanation: `mprog never skips a line that it cannot carry out, so it refuses the run. Some lines only need a
    sensor or an output that the machine file does not name yet. Others ask for something that this kind of hardware
    cannot do; docs/hardware.md lists them.

    \`mprog dry-run --simulator\` uses mprog's own servo in place of the devices, and can run all of these lines.`,
  bad: "enable lead X zero=300Hz pole=3000Hz\nG1 X1 F60\nM2",
  good: "G1 X1 F60\nM2",
  files: { "mprog.toml": PMAC },

  start({ machine, follower, move, report }) {
    if (follower === "tick") return {};
    const [screws, piezos] = [byAxis(machine, "coarse"), byAxis(machine, "piezo")];
    const movers = machine.axes.map(({ index }) =>
      machine.devices.find(({ coarse }) => coarse.includes(screws[index]!)),
    );
    const uniform = new Set(movers).size === 1 && machine.axes.every(({ index }) => screws[index] && piezos[index]);
    const spec = slowLoopOf(machine);

    function checkMove(record: Motion): void {
      const { mode } = move;
      const moved = machine.axes.filter(({ index }) => move.lastMoved[index] === move.count);
      const refuse = (what: string, why: string, hint: string): void =>
        report(record, cannot(machine, what, [why, hint]));
      const [stages, stage] = mode === "fine" ? [piezos, "piezo"] : [screws, "coarse stage"];
      const bare = mode === "coupled" ? undefined : moved.find(({ index }) => !stages[index]);
      if (bare) refuse(`make a ${mode} move`, `${bare.name} has no ${stage}`, "Make it a coupled move.");
      if (record.op === "rapid" || !isDeviceTimed(spec, record, move) || goesToTargets(spec, move)) return;
      if (new Set(moved.map((axis) => movers[machine.axes.indexOf(axis)])).size < 2) return;
      const why = `no single device can move ${moved.map(({ name }) => name).join(" and ")} together`;
      refuse("hold this path", why, "Use G0 if the path does not matter, or move them in turn.");
    }

    return {
      directive(record) {
        const finding = unsupported(record, machine);
        if (finding) report(record, finding);
      },
      motion: uniform ? undefined : checkMove,
    };
  },
};
