// Makes a piezo stage of a driver that simply sends and reads.
import type { Device, PiezoStage } from "../../runtime/device.js";
import type { Link } from "../link/link.js";

export interface AskedPiezo {
  /** Returns once the device has been heard to take them; where it closes its own loop, with what its gauges read. */
  drive(shares: readonly number[]): Promise<readonly number[] | undefined>;
  commanded(): Promise<number[]>;
}

/** Commands that pile up behind a slow answer give way to the newest. */
export function askedPiezo(link: Link, asked: AskedPiezo): Required<Pick<Device, "piezo" | "check">> {
  const { clock } = link;
  const sentSeconds: number[] = [];
  let newest: readonly number[] | undefined;
  let failure: Error | undefined;

  async function send(): Promise<void> {
    const [shares, count] = [newest!, sentSeconds.length];
    newest = undefined;
    if (failure) return;
    piezo.positions = await asked.drive(shares);
    piezo.replySeconds = clock.now() - sentSeconds.splice(0, count).at(-1)!;
  }

  const piezo: { -readonly [Key in keyof PiezoStage]: PiezoStage[Key] } = {
    get backlog() {
      return sentSeconds.length;
    },
    get waitingSeconds() {
      return clock.now() - (sentSeconds[0] ?? clock.now());
    },
    replySeconds: 0,
    drive(shares) {
      sentSeconds.push(clock.now());
      if (!newest) link.inTurn(send).catch((error: Error) => (failure ??= error));
      newest = shares;
    },
    commanded: () => link.inTurn(() => asked.commanded()),
  };
  return {
    piezo,
    check() {
      if (failure) throw failure;
      link.check();
    },
  };
}
