// The methods that a client of a session can call, and their parameters.
import { z } from "zod";
import type { Session, SessionEvents, Status } from "./types.js";

export interface RpcMethod {
  /** Each schema's description says what a right value is. */
  params: Record<string, z.ZodType>;
  call(params: never): unknown;
}

export type Methods = Record<string, RpcMethod>;

/** `call` gets only parameters that have been checked. It may return a promise. */
export function method<Shape extends Record<string, z.ZodType>>(
  params: Shape,
  call: (params: z.output<z.ZodObject<Shape>>) => unknown,
): RpcMethod {
  return { params, call };
}

const EVENTS = ["status", "scan", "point", "message"] as const satisfies (keyof SessionEvents)[];

const text = z.string().describe('a string of program text, such as "G0 X1"');
const file = z
  .string()
  .regex(/^[^\0]+$/)
  .describe("the path of a file");
const number = z.number().optional();
const byAxis = z.strictObject({ X: number, Y: number, Z: number }).describe('a number for each axis, as in {"X": 0.5}');

function optional<Schema extends z.ZodType>(schema: Schema, description = schema.description!): z.ZodOptional<Schema> {
  return schema.optional().describe(description);
}

export function sessionMethods(session: Session): Methods {
  /** What takes effect at once answers with the status that it leaves. */
  function thenStatus(act: () => void): Status {
    act();
    return session.status();
  }
  return {
    machine: method({}, () => session.machine),
    status: method({}, () => session.status()),
    execute: method({ text }, ({ text }) => session.execute(text)),
    run: method({ file, fromLine: optional(z.int().min(1), "a line number, from 1") }, ({ file, fromLine }) =>
      session.run(file, { fromLine }),
    ),
    lint: method({ file }, ({ file }) => session.lint(file)),
    scan: method({ text }, ({ text }) => session.scan(text)),
    jog: method({ velocityMmPerSecond: byAxis }, (it) => thenStatus(() => session.jog(it.velocityMmPerSecond))),
    step: method(
      { distanceMm: byAxis, speedMmPerSecond: optional(z.number().positive(), "a number above zero") },
      ({ distanceMm, speedMmPerSecond }) => session.step(distanceMm, { speedMmPerSecond }),
    ),
    touchOff: method({ workMm: optional(byAxis) }, ({ workMm }) => session.touchOff(workMm)),
    saveOffsets: method({ file }, ({ file }) => session.saveOffsets(file)),
    home: method({}, () => session.home()),
    hold: method({}, () => thenStatus(() => session.hold())),
    resume: method({}, () => thenStatus(() => session.resume())),
    stop: method({}, () => thenStatus(() => session.stop())),
    override: method({ ratio: z.number().min(0).max(2).describe("a number from 0 to 2") }, ({ ratio }) =>
      thenStatus(() => session.override(ratio)),
    ),
    reset: method({}, () => session.reset()),
  };
}

export interface Subscription {
  /** The method `subscribe`. A client that never calls it gets nothing but its replies. */
  subscribe: RpcMethod;
  /** Sends these events from now on, and no others. By default, all. */
  choose(events?: readonly (keyof SessionEvents)[]): void;
}

/** Forwards a session's events to one client, each as the text of a notification. End it with `choose([])`. */
export function subscription(session: Session, send: (text: string, event: keyof SessionEvents) => void): Subscription {
  let removers: (() => void)[] = [];
  function choose(events: readonly (keyof SessionEvents)[] = EVENTS): void {
    for (const remove of removers) remove();
    removers = [...new Set(events)].map((name) => session.on(name, (event) => send(notification(name, event), name)));
  }
  const events = optional(z.array(z.enum(EVENTS)), `a list of some of ${EVENTS.map((it) => `"${it}"`).join(", ")}`);
  const subscribe = method({ events }, ({ events }) => {
    choose(events);
    return session.status();
  });
  return { subscribe, choose };
}

export function notification(name: string, params: object): string {
  return JSON.stringify({ jsonrpc: "2.0", method: name, params });
}
