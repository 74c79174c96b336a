// Other people's programs, as LinuxCNC reads them. They last ten hours, so only the short ones are sampled at the servo
// rate, and the largest are not run again with holds. FULL_RATE=1 leaves nothing out.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { plannedSeconds } from "../../../src/runtime/planner/duration.js";
import { hasShared, SHARED } from "../../support/cli.js";
import { audit, expectSound } from "./audit.js";
import { blend, PERIOD } from "./support.js";

const FOLDER = join(SHARED, "gcode/accept");
const MOST_TICKS = process.env.FULL_RATE ? Infinity : 30_000;
const MOST_MOVES_TWICE = process.env.FULL_RATE ? Infinity : 5000;
const names = hasShared ? readdirSync(FOLDER).filter((name) => name.endsWith(".jsonl.gz")) : ["../shared"];

test.skipIf(!hasShared).for(names)(
  "%s keeps to the limits and the path, and lasts as planned",
  { timeout: 0 },
  (name) => {
    const lines = gunzipSync(readFileSync(join(FOLDER, name)))
      .toString()
      .trim()
      .split("\n");
    const records = lines.map((text) => JSON.parse(text));
    const periodSeconds = Math.max(PERIOD, plannedSeconds(records, REFERENCE_MACHINE) / MOST_TICKS);
    const machine = { ...REFERENCE_MACHINE, periodSeconds };

    const plain = audit(records, { machine, pathEvery: 23 });
    expectSound(plain);
    expect(plain.feed).toBeLessThan(1.002);
    expect(plannedSeconds(records, machine)).toBe(plain.ticks * periodSeconds);

    if (records.length > MOST_MOVES_TWICE) return;
    const operate = (planner, tick) => {
      if (tick % 997 === 0) planner.hold();
      if (tick % 997 === 50) planner.resume();
      if (tick % 613 === 0) planner.setFeedOverride(0.5 + (tick % 7) / 4);
    };
    expectSound(audit([blend(0.01), ...records], { machine, operate, pathEvery: 23 }));
  },
);
