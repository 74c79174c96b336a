// A controller's stream as a queue of straight moves. A stream has no feed hold, so it is given only a little at a time,
// and in a hold that runs out, on the path.
import type { IrRecord } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { inPositionMm } from "../../machine/targets.js";
import type { CoarseStage } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { ZaberController } from "./controller.js";
import { accelerationWord, speedWord, whole } from "./motor.js";
import { flagText } from "./reasons.js";

const PIECE_SECONDS = 0.1;
const AHEAD_SECONDS = 0.25;
/** While there is more to send, and at rest. The end of a move is asked for back to back. */
const POLL_SECONDS = 0.03;
const MOST_WAITING = 4;
/** For a stage at rest to be where it was sent; and for one in motion to make a few steps, beyond their own time. */
const [GRACE_SECONDS, STILL_SECONDS] = [0.1, 1.5];

/** In microsteps. */
interface Line {
  from: number[];
  to: number[];
  speed: number;
  record: IrRecord | undefined;
}

const apart = (a: number[], b: number[]): number => Math.hypot(...a.map((value, i) => value - b[i]));
const between = ({ from, to }: Line, part: number): number[] => from.map((value, i) => value + part * (to[i] - value));

function isOn(line: Line, steps: number[]): boolean {
  const { from, to } = line;
  const part = steps.reduce((sum, value, i) => sum + (value - from[i]) * (to[i] - from[i]), 0) / apart(from, to) ** 2;
  return apart(between(line, Math.min(1, Math.max(0, part))), steps) <= 2;
}

/** `forget` drops what has not been sent, and ends the polling until the controller is ready again. */
export function streamStage(controller: ZaberController): {
  coarse: CoarseStage;
  check(this: void): void;
  forget(this: void): void;
  resume(this: void): void;
} {
  const [{ link }, { coarse: channels }] = [controller.chain, controller.spec];
  const { clock } = link;
  const rampsMmPerS2 = channels.map(({ feed, rapid }) => Math.min(feed.accelerationMmPerS2, rapid.accelerationMmPerS2));
  const ramp = Math.min(...channels.map(({ stepsPerMm }, i) => rampsMmPerS2[i] * stepsPerMm!));
  const brakingSeconds = Math.max(...controller.motors.map((each) => each.brakingSeconds));
  const stepsNow = (): number[] =>
    channels.map((it, i) => Math.round(controller.report.positionMm[i] * it.stepsPerMm!));
  /** What has yet to be sent; what the device has, from the line that it is on; and where all that ends. */
  let [waiting, sent, end]: [Line[], Line[], number[] | undefined] = [[], [], undefined];
  let [held, serving, epoch, speed, failure] = [false, false, 0, 0, undefined as Error | undefined];
  /** Where it has to rest, and when it last did what it should. */
  let [rest, mark, soundSeconds]: [number[] | undefined, number[], number] = [undefined, [], 0];

  /** A report is wanted at once. */
  let asked = false;

  const aheadSeconds = (): number =>
    sent.reduce((sum, line, i) => sum + apart(i === 0 ? stepsNow() : line.from, line.to) / line.speed, 0);
  /** The device keeps its speed only while it could still brake within what it has. */
  const hasRoom = (): boolean =>
    waiting.length > 0 && !held && aheadSeconds() < AHEAD_SECONDS + waiting[0].speed / (2 * ramp);
  const pollDue = (): boolean =>
    asked || (sent.length > 0 && waiting.length === 0) || clock.now() >= controller.report.askedSeconds + POLL_SECONDS;

  /** False if the device has no room. */
  async function sendPiece(line: Line, stands: () => boolean): Promise<boolean> {
    if (await controller.bind("stream")) {
      for (const setting of ["tanaccel", "centripaccel"])
        await controller.execute(`stream 1 set ${setting} ${accelerationWord(ramp)}`);
      speed = 0;
    }
    if (Math.abs(speed / line.speed - 1) > 0.002) {
      if (!(await controller.enqueue(`stream 1 set maxspeed ${speedWord(line.speed)}`))) return false;
      speed = line.speed;
    }
    const [from, length] = [sent.at(-1)?.to ?? rest ?? line.from, apart(line.from, line.to)];
    const pieceSteps = Math.max(2, PIECE_SECONDS * line.speed);
    const cut = between(line, 1 / Math.max(1, Math.round(length / pieceSteps)));
    const to = cut.map(Math.round);
    if (!stands() || !(await controller.enqueue(`stream 1 line abs ${to.map(whole).join(" ")}`)) || !stands())
      return false;
    if (sent.length === 0) soundSeconds = clock.now();
    sent.push({ ...line, from, to });
    if (apart(cut, line.to) < 0.5) waiting.shift();
    else line.from = cut;
    return true;
  }

  async function poll(stands: () => boolean): Promise<void> {
    const { moving, askedSeconds } = await controller.read();
    asked = false;
    if (!stands()) return;
    const [steps, goal] = [stepsNow(), sent.at(-1)?.to ?? rest];
    const missesMm = channels.map(({ stepsPerMm }, i) => (goal ? Math.abs(steps[i] - goal[i]) / stepsPerMm! : 0));
    const arrived = !moving && missesMm.every((mm, i) => mm <= inPositionMm(channels[i]));
    if (arrived) [sent, rest] = [[], goal];
    const passed = sent.findIndex((line) => isOn(line, steps));
    if (passed > 0) sent.splice(0, passed);
    if (arrived || (sent.length > 0 && steps.join() !== mark.join())) [mark, soundSeconds] = [steps, askedSeconds];
    const runs = moving && sent.length > 0;
    if (askedSeconds - soundSeconds <= (runs ? STILL_SECONDS + 4 / sent[0].speed : GRACE_SECONDS)) return;
    const where = `A stage of ${link.name} is ${formatLength(Math.max(...missesMm))} from where it was sent`;
    const note = controller.flag === "--" ? "" : ` It reports ${flagText(controller.flag)}.`;
    if (runs) throw new Fault("stalled", `${where}, and comes no nearer.${note}`);
    throw new Fault("device-fault", `${where}. Did something else stop it or move it?${note}`);
  }

  function wake(): void {
    if (serving || failure || !controller.ready || !(hasRoom() || pollDue())) return;
    const started = epoch;
    const stands = (): boolean => epoch === started;
    async function serve(): Promise<void> {
      const endSeconds = clock.now() + POLL_SECONDS;
      while (hasRoom() && clock.now() < endSeconds && (await sendPiece(waiting[0], stands)));
      if (stands() && (pollDue() || hasRoom())) await poll(stands);
    }
    serving = true;
    link.inTurn(serve).then(
      () => ((serving = false), void (sent.length + waiting.length > 0 && wake())),
      (error: Error) => {
        if (error instanceof Fault) error.record ??= (error.code === "device-refused" ? waiting[0] : undefined)?.record;
        [serving, failure] = [false, error];
      },
    );
  }

  function check(): void {
    if (failure) throw failure;
    link.check();
    wake();
  }

  const coarse: CoarseStage = {
    // No hold is ever sent.
    holding: false,
    brakingSeconds,
    get busy() {
      return held || waiting.length >= MOST_WAITING;
    },
    get report() {
      return controller.report;
    },
    move(targetsMm, speedMmPerS, record) {
      rest ??= stepsNow();
      const from = end ?? rest;
      const to = channels.map(({ stepsPerMm }, i) => Math.round((targetsMm[i] ?? NaN) * stepsPerMm!));
      end = to.map((steps, i) => (targetsMm[i] === undefined ? from[i] : steps));
      const lengthMm = Math.hypot(...channels.map(({ stepsPerMm }, i) => (end![i] - from[i]) / stepsPerMm!));
      if (lengthMm > 0) waiting.push({ from, to: end, speed: (speedMmPerS * apart(from, end)) / lengthMm, record });
      check();
    },
    async finish(wait) {
      for (check(); held || waiting.length + sent.length > 0; check()) await wait();
      // Beside other stages, the follower checks the rest on a reading that is asked for after this.
      asked = true;
    },
    refresh() {
      asked = true;
      wake();
    },
    hold: (holding) => void (held = holding),
  };
  function forget(): void {
    [waiting, sent, end, rest, held] = [[], [], undefined, undefined, false];
    epoch++;
  }
  return { coarse, check, forget, resume: () => (failure = undefined) };
}
