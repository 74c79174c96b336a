import { firstTableUse } from "../machining.js";
import type { Rule } from "../rule.js";

export const missingLevelingTable: Rule = {
  name: "missing-leveling-table",
  severity: "error",
  safety: true,
  summary: "The program needs a leveling table, and the machine has none",
  explanation: `\`enable leveling\`, and \`expect\` of height, pitch or roll, need a table on three piezos with a camera.
    The machine file declares it under [leveling]; the reference machine has none. The simulator and a \`--rig\` module
    can supply the frames, and devices cannot.`,
  bad: "enable leveling\nG1 X1 F30\nM2",
  good: "G1 X1 F30\nM2",

  start: ({ machine, follower, report }) =>
    firstTableUse((record) => {
      if (follower !== "tick") {
        report(record, {
          message: "This line needs the leveling table, but a machine of devices has no camera.",
          hint: "Supply the frames from a rig module, as docs/leveling.md shows.",
        });
      } else if (!machine.leveling) {
        report(record, {
          message: "This line needs a leveling table, but the machine declares none.",
          hint: "Add a line `[leveling]` to mprog.toml for the reference table; docs/leveling.md lists its keys.",
        });
      }
    }),
};
