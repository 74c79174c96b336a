// What each record does when it is due, on any machine. The follower makes the moves itself.
import { USUAL_NEEDS } from "../lang/directives/traits.js";
import { type IrRecord, type Motion, type RecordOf, traitsOf } from "../lang/ir.js";
import type { Follower } from "./follow/follower.js";
import type { Output } from "./rig.js";
import type { Run } from "./run.js";
import { isStep } from "./scan/path.js";
import { takeStep } from "./scan/windows.js";
import { settling } from "./settling.js";

interface Sequence {
  follower: Follower;
  run: Run;
  /** Passes on a spindle, coolant or tool word. What it switches on is switched off when the run ends. */
  output: (word: Output) => Promise<void>;
  /** Stays at rest, under supervision. Only for a record whose timing is `wait`. */
  waitUntil: Follower["waitUntil"];
}

type Op = Exclude<IrRecord["op"], Motion["op"]>;
type Handler<Ir = IrRecord> = (record: Ir, sequence: Sequence) => void | Promise<void>;

/** The planner has already acted on it, or it is only for those who observe the run. */
const nothing: Handler = () => {};
const toLoops: Handler = (record, { follower }) => follower.apply(record);
const pace: Handler<RecordOf<"dwell" | "mode" | "path">> = (record, { follower }) => follower.pace?.(record);
const switchOutput: Handler<Output> = (record, { output }) => output(record);

const callOperator: Handler<RecordOf<"pause" | "tool">> = async (record, { run: { operator }, output, waitUntil }) => {
  operator.attend(record);
  if (record.op === "tool") await output(record);
  if (operator.holding) await waitUntil(() => !operator.holding);
};

const HANDLERS: { [Of in Op]: Handler<RecordOf<Of>> } = {
  ...{ scan: nothing, limits: nothing, pulses: nothing, mark: nothing, expect: nothing, message: nothing },
  ...{ air: toLoops, thermal: toLoops, load: toLoops, enable: toLoops, disable: toLoops, cutting: toLoops },
  ...{ pid: toLoops, lead: toLoops, notch: toLoops, lowpass: toLoops, handover: toLoops },
  ...{ dwell: pace, mode: pace, path: pace },
  ...{ spindle: switchOutput, coolant: switchOutput, pause: callOperator, tool: callOperator },
  output: (record, { follower }) => (record.synchronised ? undefined : follower.level(record)),
  settle(record, { follower, run, waitUntil }) {
    if (isStep(record)) return takeStep(record, follower, run);
    const settled = settling(record, run.machine, follower.tick.seconds);
    return waitUntil(() => settled(follower.tick, follower.steady));
  },
};

export function perform(record: IrRecord, sequence: Omit<Sequence, "waitUntil">): void | Promise<void> {
  const { follower, run, output } = sequence;
  const { needs = USUAL_NEEDS, timing } = traitsOf(record);
  // Lint refuses these before anything moves. A record that has come without lint must still not be ignored.
  if (follower.lacks?.some((capability) => needs[capability]))
    throw new Error(`A "${record.op}" record has reached a machine that cannot honour it.`);
  // The plan runs on past any other record, so the stage would move during the wait.
  const waitUntil: Sequence["waitUntil"] = (done) =>
    timing === "wait" ? follower.waitUntil(done) : Promise.reject(new Error(`"${record.op}" needs timing: "wait".`));
  return (HANDLERS[record.op as Op] as Handler)(record, { follower, run, output, waitUntil });
}
