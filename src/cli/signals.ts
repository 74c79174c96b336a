// What ends a command from outside its own flow: a signal, or an error that nothing caught.
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

type Stop = (signal: NodeJS.Signals) => void;

const stops = new Set<Stop>();
let uncaught: { error: unknown } | undefined;

/** Until the returned function is called, Ctrl-C and its like call `stop` rather than end the process. */
export function onStopSignal(stop: Stop): () => void {
  stops.add(stop);
  for (const signal of SIGNALS) process.on(signal, stop);
  return () => {
    stops.delete(stop);
    for (const signal of SIGNALS) process.off(signal, stop);
  };
}

/** An uncaught error stops what is under way as SIGTERM would, and waits for `throwUncaught`. Else it goes to `end`. */
export function stopOnUncaught(end: (error: unknown) => void): void {
  const onError = (error: unknown): void => {
    uncaught ??= { error };
    if (stops.size === 0) end(uncaught.error);
    for (const stop of stops) stop("SIGTERM");
  };
  process.on("uncaughtException", onError).on("unhandledRejection", onError);
}

/** For after a stop, which must not be reported as the operator's if an error caused it. */
export function throwUncaught(): void {
  if (uncaught) throw uncaught.error;
}
