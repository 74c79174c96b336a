import type { IrRecord } from "../../../lang/ir.js";
import { MEAN, WindowMeans } from "../../../runtime/outputs/means.js";
import type { Window } from "../../../runtime/outputs/windows.js";
import type { RunResult } from "../../../runtime/result.js";
import { scanGeometry } from "../../../runtime/scan/geometry.js";
import type { Tables } from "../../../runtime/tables.js";
import type { Tick } from "../../../runtime/tick.js";
import { counted, EVIDENCE } from "../../wording.js";
import type { Figure } from "../figure-page.js";
import { shorten } from "../markup.js";
import type { Plot } from "../plot.js";
import { ScanPicture } from "../scan-picture.js";
import type { Panel } from "./panel.js";

/** With a megabyte to a picture at most, this bounds the memory. */
const MOST_PICTURES = 48;

/** Each scan as a picture of each input, and of the position error. */
export class ScanPanel implements Panel {
  private readonly means = new WindowMeans((window, means) => this.add(window, means));
  private readonly shown: { record: IrRecord; name: string; pictures: ScanPicture[] }[] = [];
  private room = MOST_PICTURES;
  private latest: IrRecord | undefined;
  private leftOut = 0;
  private readonly tables: Tables;

  constructor(tables: Tables) {
    this.tables = tables;
  }

  tick(tick: Tick): void {
    this.means.tick(tick);
  }

  figures({ scans = [] }: RunResult): Figure[] {
    const total = (key: "finished" | "points"): number => scans.reduce((sum, scan) => sum + scan[key], 0);
    return [{ label: "Points scanned", value: `${total("finished")} of ${total("points")}` }];
  }

  notices(): string[] {
    const { leftOut } = this;
    return leftOut > 0
      ? [`The page has no room for ${counted(leftOut, "more picture")} of scans. --capture keeps them all.`]
      : [];
  }

  plots({ judgedOn }: RunResult): Plot[] {
    const errorNote = `The distance of the ${EVIDENCE[judgedOn]} from the plan, both as means over each window.`;
    return this.shown.flatMap(({ name, pictures: [error, ...inputs] }) => [
      ...inputs.map((picture, i) =>
        picture.plot(`${name}: ${shorten(this.means.inputs[i], 60)}`, "", "The mean over each window."),
      ),
      error.plot(`${name}: position error`, "nm", errorNote),
    ]);
  }

  private add(window: Window, means: Float64Array): void {
    const { record } = window;
    if (record?.op !== "scan") return;
    if (record !== this.latest) {
      this.latest = record;
      const wanted = 1 + this.means.inputs.length;
      const length = Math.min(wanted, this.room);
      this.room -= length;
      this.leftOut += wanted - length;
      const geometry = scanGeometry(record, this.tables);
      const pictures = Array.from({ length }, () => new ScanPicture(record, geometry));
      if (length > 0) this.shown.push({ record, name: `Scan ${record.number}, line ${record.sourceLine}`, pictures });
    }
    const last = this.shown[this.shown.length - 1];
    if (last.record !== record) return;
    addMeans(last.pictures, window, means, this.means.knowsTruth);
  }
}

/** The first picture is of the position error in nanometres, and the others are of the inputs. */
export function addMeans(pictures: ScanPicture[], window: Window, means: Float64Array, knowsTruth: boolean): void {
  const tool = knowsTruth ? MEAN.trueMm : MEAN.measuredMm;
  let squareMm2 = 0;
  for (let i = 0; i < 3; i++) squareMm2 += (means[tool + i] - means[MEAN.referenceMm + i]) ** 2;
  pictures[0].add(window, 1e6 * Math.sqrt(squareMm2));
  for (let i = 1; i < pictures.length; i++) pictures[i].add(window, means[MEAN.inputs + i - 1]);
}
