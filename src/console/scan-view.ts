// The latest scan as pictures of bounded size, for any page to ask for while they fill.
import type { Job } from "../job.js";
import type { Scan } from "../lang/scan.js";
import { printable } from "../lang/render.js";
import { shorten } from "../report/html/markup.js";
import { mapNumbers, pack } from "../report/html/packed.js";
import { addMeans } from "../report/html/panels/scan.js";
import { ScanPicture } from "../report/html/scan-picture.js";
import { WindowMeans } from "../runtime/outputs/means.js";
import { scanGeometry } from "../runtime/scan/geometry.js";
import type { Observer } from "../runtime/tick.js";
import type { ScanInfo } from "./protocol.js";

const MOST_INPUTS = 8;
/** Drawing takes the servo's time, so however many pages ask, it gets no more than this share. */
const DRAWING_SHARE = 0.05;

interface Latest extends Omit<ScanInfo, "plot" | "version"> {
  record: Scan;
  /** The position error, then the inputs. */
  pictures: ScanPicture[];
  drawn: Map<ScanPicture, ScanInfo>;
}

export class ScanView {
  /** Rises with each point. */
  version = 0;
  private latest: Latest | undefined;
  private restsUntilMs = 0;

  observer({ tables }: Job): Observer {
    const means: WindowMeans = new WindowMeans((window, values) => {
      const { record } = window;
      if (record?.op !== "scan") return;
      if (record !== this.latest?.record) {
        const geometry = scanGeometry(record, tables);
        const inputs = means.inputs.slice(0, MOST_INPUTS).map((name) => printable(shorten(name, 40)));
        const channels = [...inputs, "position error"];
        const pictures = channels.map(() => new ScanPicture(record, geometry));
        const scan = (this.latest?.scan ?? 0) + 1;
        this.latest = { scan, finished: 0, points: geometry.points, channels, record, pictures, drawn: new Map() };
      }
      addMeans(this.latest.pictures, window, values, means.knowsTruth);
      this.latest.finished++;
      this.version++;
    });
    return { tick: (tick) => means.tick(tick) };
  }

  /** It may be a moment old, and then says so by its `version`. */
  image(channel: number): ScanInfo | null {
    if (!this.latest) return null;
    const { scan, finished, points, channels, pictures, drawn } = this.latest;
    const index = channel < channels.length - 1 ? channel + 1 : 0;
    const [picture, startMs] = [pictures[index], performance.now()];
    const last = drawn.get(picture);
    if (last && (last.finished === finished || startMs < this.restsUntilMs)) return last;
    const plot = mapNumbers(picture.plot("Scan", index === 0 ? "nm" : "", ""), pack);
    for (const scale of [plot.x, plot.y]) scale.label = scale.label.replace(/^[XYZ]$/, "Machine $&");
    drawn.set(picture, { scan, version: this.version, finished, points, channels, plot });
    this.restsUntilMs = startMs + (performance.now() - startMs) / DRAWING_SHARE;
    return drawn.get(picture)!;
  }
}
