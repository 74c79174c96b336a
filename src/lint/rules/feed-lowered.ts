import { formatLength } from "../../lang/units.js";
import { byAxis } from "../../machine/devices.js";
import { HOST_TIMED_MM_PER_S } from "../../machine/slow-loop.js";
import { GRBL_PIEZO_AND_LASER } from "../example-machines.js";
import type { Rule } from "../rule.js";

const MOST = `${formatLength(HOST_TIMED_MM_PER_S)}/s`;

export const feedLowered: Rule = {
  name: "feed-lowered",
  severity: "warning",
  summary: "A fine move is too fast for the link to the piezo controller",
  explanation: `mprog can send a piezo controller only a few hundred commands a second. To keep each command a small
    step, it limits the moves that the piezos make alone to ${MOST}. A move with a higher feed takes longer than the
    program says.`,
  bad: "move fine X10um F1mm/s\nM2",
  good: "move fine X10um F100um/s\nM2",
  files: { "mprog.toml": GRBL_PIEZO_AND_LASER },

  start({ machine, follower, move, report }) {
    if (follower !== "queued") return {};
    const screws = byAxis(machine, "coarse");
    let reportedFeed = 0;
    return {
      motion(record) {
        if (
          record.op === "rapid" ||
          record.feed === reportedFeed ||
          record.feed / 60 <= HOST_TIMED_MM_PER_S * (1 + 1e-9)
        )
          return;
        if (move.mode !== "fine" && screws.some((screw, i) => screw && move.lastMoved[i] === move.count)) return;
        reportedFeed = record.feed;
        report(record, {
          word: "F",
          message: `The piezo makes this move at ${MOST}, not ${formatLength(record.feed / 60)}/s.`,
          hint: "Lower the feed to what the machine will do.",
        });
      },
    };
  },
};
