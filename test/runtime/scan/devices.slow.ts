import { join } from "node:path";
import { expect, test } from "vitest";
import { programFromText } from "../../../src/lang/open.js";
import { byAxis } from "../../../src/machine/devices.js";
import { rehearse } from "../../drivers/support/rehearsal.js";
import { RIGS } from "../../drivers/support/rigs.js";
import { FIRST_KINDS, MIXED_KINDS, stageToml } from "../../drivers/support/stages.js";
import { folderWith, mprog, ROOT } from "../../support/cli.js";

/** Calls `closed` with the point of each window as it closes. */
const watcher = (closed) => ({
  tick({ windows, seconds }) {
    for (const window of windows) if (window.closeSeconds <= seconds) closed(window);
  },
});

test.for(["pmac", "bench", ...FIRST_KINDS, ...MIXED_KINDS])("%s stands on each point of a step scan", async (kind) => {
  const rig = RIGS[kind]();
  const pitchUm = byAxis(rig.machine, "coarse")[0] ? 20 : 4;
  const text = `scan line X length=${2 * pitchUm}um points=3 dwell=15ms\nM2`;
  const seen = [];
  const note = ({ point, openSeconds, closeSeconds }) =>
    seen.push([point, 1000 * (closeSeconds - openSeconds), (1000 * rig.truth.at(-1)[0]) / pitchUm]);
  const { result } = await rig.run(programFromText(text), [watcher(note)]);
  expect(result).toMatchObject({ ok: true, fault: null, scans: [{ finished: 3, offSpeed: 0 }] });
  expect(seen).toEqual([0, 1, 2].map((point) => [point, expect.closeTo(15, 6), expect.closeTo(point, 0.7)]));
  expect(Math.abs(1000 * rig.truth.at(-1)[0])).toBeLessThan(2);
});

const pvt = (table) => void (table.devices.zaber.paths = "pvt");
const OTHERS = {
  "a PMAC that gathers": [() => RIGS.pmac(), "expect points <= 30nm\nexpect tracking <= 10um"],
  "Grbl with a piezo": [() => RIGS.bench(), "expect points <= 30nm"],
  "a Zaber that runs points": [
    () =>
      rehearse(
        stageToml(
          FIRST_KINDS.find((kind) => kind.startsWith("zaber")),
          pvt,
        ),
      ),
    "expect points <= 1um",
  ],
};

test.for(Object.keys(OTHERS))("%s judges the points, and a hold loses none", async (name) => {
  const [open, expects] = OTHERS[name];
  const rig = open();
  rig.clock.after(1.2, () => (rig.operator.holding = true));
  rig.clock.after(1.6, () => (rig.operator.holding = false));
  const { result } = await rig.run(programFromText(`scan line X length=70um points=8 dwell=100ms\n${expects}\nM2`));
  expect(result, JSON.stringify(result)).toMatchObject({ ok: true, scans: [{ finished: 8 }] });
});

test.for(["pmac", "bench"])("%s names the point to resume at after a stop", async (kind) => {
  const rig = RIGS[kind]();
  const stop = watcher(({ point }) => (rig.operator.stopping ||= point === 1));
  const { result } = await rig.run(programFromText("scan line X length=40um points=5 dwell=5ms\nM2"), [stop]);
  expect(result).toMatchObject({ interrupted: true, resume: { scan: 0, point: 2 } });
});

test("compiled into another folder, a scan is one record and still finds its points", () => {
  const [folder, lab] = [folderWith(), join(ROOT, "programs/lab-stages")];
  expect(mprog(["compile", join(lab, "survey.mprog"), "-o", "ir.jsonl"], { cwd: folder }).status).toBe(0);
  const words = ["run", "ir.jsonl", "--from-point", "1:2", "--format", "json"];
  const { scans, ok } = JSON.parse(mprog(words, { cwd: folder }).stdout);
  expect({ ok, scans }).toMatchObject({ ok: true, scans: [{ scan: 1, points: 3, firstPoint: 2, finished: 1 }] });
});
