import { type IrRecord, isMotion, type Point } from "../lang/ir.js";

/** What one pass can tell, without planning, of whether a program's corners may be what slows it. */
export class LineTally {
  /** Places where one line follows another, and the tool may blend them. */
  joints = 0;
  /** The least tolerance that G64 P gives any of them, and whether any has the machine's. */
  leastGivenMm = Infinity;
  usesDefault = false;
  /** Dwells, and each feed move's chord at its feed. No plan is quicker. */
  leastSeconds = 0;
  private at: Point = { x: 0, y: 0, z: 0 };
  private afterLine = false;
  private blends = true;
  private givenMm: number | undefined = undefined;

  note(record: IrRecord): void {
    if (!isMotion(record)) {
      if (record.op === "path") [this.blends, this.givenMm] = [record.control === "blend", record.toleranceMm];
      if (record.op === "dwell") this.leastSeconds += record.seconds;
      if (record.op === "dwell" || record.op === "settle") this.afterLine = false;
      return;
    }
    const { at, givenMm } = this;
    const { x, y, z } = (this.at = record.to);
    if (record.op !== "rapid") {
      const lengthMm = Math.sqrt((x - at.x) * (x - at.x) + (y - at.y) * (y - at.y) + (z - at.z) * (z - at.z));
      this.leastSeconds += (60 * lengthMm) / record.feed;
    }
    if (record.op === "line" && this.afterLine && this.blends) {
      this.joints++;
      if (givenMm === undefined) this.usesDefault = true;
      else if (givenMm < this.leastGivenMm) this.leastGivenMm = givenMm;
    }
    this.afterLine = record.op === "line";
  }
}
