// Grbl 1.1 or grblHAL, as the coarse stage of up to three axes.
import type { CoarseStage, Device, Wait } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import type { GrblSpec } from "./definition.js";
import { Grbl } from "./protocol.js";
import { brakingSeconds, homingSeconds, settingProblems, stateProblems } from "./setup.js";

const UNCONFIRMED = "Grbl has not confirmed the stop: it may finish the moves that it holds, with its outputs left on.";
const SPINDLE_CODES = { cw: "M3", ccw: "M4", off: "M5" };
/** Positions are reported to a micrometre. */
const ROUNDING_MM = 0.000_501;

export async function connect(link: Link, spec: GrblSpec): Promise<Device> {
  const grbl = new Grbl(link);
  await grbl.connect();
  const places = spec.coarse.map(({ channel }) => Number(channel) - 1);
  const sentMm: number[] = [];
  let reported = { status: undefined as unknown, report: undefined as unknown as CoarseStage["report"] };
  let modesSet = false;
  let stopped = false;

  const coarse: CoarseStage = {
    get busy() {
      return grbl.busy;
    },
    get holding() {
      return grbl.holding;
    },
    brakingSeconds: brakingSeconds(grbl, spec),
    get report() {
      const { status } = grbl;
      if (reported.status === status) return reported.report;
      // A report that agrees with the last target, as far as its digits go, stands for that whole number of steps.
      const positionMm = places.map((place) => {
        const mm = status.machineMm?.[place] ?? NaN;
        return Math.abs(mm - sentMm[place]) <= ROUNDING_MM ? sentMm[place] : mm;
      });
      return (reported = { status, report: { ...status, positionMm } }).report;
    },
    move(targetsMm, speedMmPerS, record) {
      const words = targetsMm.map((mm, i) =>
        mm === undefined ? "" : "XYZ"[places[i]] + fixedPoint((sentMm[places[i]] = mm), 5),
      );
      const feed = fixedPoint(60 * Math.max(spec.can.leastFeedMmPerS!, speedMmPerS), 3);
      grbl.send(`${modesSet ? "" : "G21G90G94"}G53G1${words.join("")}F${feed}`, record);
      modesSet = true;
    },
    finish: (wait) => grbl.tell("G4P0.01", wait),
    hold: (holding) => grbl.steer(holding),
  };

  async function findSwitches(wait: Wait): Promise<void> {
    const seconds = homingSeconds(grbl);
    const endSeconds = link.clock.now() + seconds;
    await grbl.home(() => {
      if (link.clock.now() < endSeconds) return wait();
      throw new Fault("link-timeout", `Grbl has not finished homing within ${seconds} s.`);
    });
  }

  return {
    identity: grbl.identity,
    async problems(homing) {
      await grbl.refresh();
      return [...settingProblems(grbl, spec), ...(homing ? [] : stateProblems(grbl))];
    },
    check: () => grbl.check(),
    home: (wait) => (spec.settings.homing ? findSwitches(wait) : grbl.tell("$X", wait)),
    async stop() {
      stopped = true;
      if (!(await grbl.halt(coarse.brakingSeconds))) throw new Fault("link-timeout", UNCONFIRMED);
    },
    async output(word, wait) {
      // The reset that ends a stop has switched everything off.
      if (stopped || word.op === "tool") return;
      const line =
        word.op === "spindle"
          ? `${SPINDLE_CODES[word.direction]}S${fixedPoint(word.rpm, 1)}`
          : word.flood
            ? "M8"
            : "M9";
      await grbl.tell(line, wait);
    },
    coarse,
  };
}
