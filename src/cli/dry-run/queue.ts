// The tasks of a dry run, in memory that its threads share: the seeds of one program, or the programs of a folder.

export interface Queue {
  /** Not zero for a task that a thread has taken. */
  taken: Int32Array;
  /** The machine time that each task is expected to take, or zero while that is unknown. */
  seconds: Float64Array;
  /** One counter: how many tasks the workers have begun to estimate. */
  estimated: Int32Array;
  threads: number;
}

/** A task goes ahead of its turn if it is more than this share of what each thread has left to do. */
const LONG_SHARE = 0.25;

export function createQueue(count: number, threads: number): Queue {
  const shared = (bytes: number): SharedArrayBuffer => new SharedArrayBuffer(bytes);
  const [taken, estimated] = [new Int32Array(shared(4 * count)), new Int32Array(shared(4))];
  return { taken, seconds: new Float64Array(shared(8 * count)), estimated, threads };
}

/** The tasks that this thread gets. They come in order, so that results can be shown as they end, but long ones first. */
export function* takeTasks(queue: Queue): Generator<number> {
  const { taken, estimated } = queue;
  for (let first = 0; first < taken.length;) {
    const index = (estimated[0] > 0 ? longTask(queue, first) : undefined) ?? first++;
    if (Atomics.add(taken, index, 1) === 0) yield index;
  }
}

/** One that would keep a thread busy after the others have finished, if it were left for later. */
function longTask({ taken, seconds, threads }: Queue, first: number): number | undefined {
  let longest: number | undefined;
  let leftSeconds = 0;
  for (let index = first; index < taken.length; index++) {
    if (Atomics.load(taken, index) > 0) continue;
    leftSeconds += seconds[index];
    if (longest === undefined || seconds[index] > seconds[longest]) longest = index;
  }
  return longest !== undefined && seconds[longest] > (LONG_SHARE * leftSeconds) / threads ? longest : undefined;
}

/** The workers share this before they take a task, while the main thread has begun at the front. */
export async function estimateTasks(queue: Queue, estimate: (index: number) => Promise<number>): Promise<void> {
  const { taken, seconds, estimated } = queue;
  for (let index; (index = Atomics.add(estimated, 0, 1)) < taken.length;)
    if (Atomics.load(taken, index) === 0) seconds[index] = await estimate(index);
}
