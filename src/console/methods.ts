// The session's own methods as a page may call them, and the few that only the console has.
import { resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../lang/diagnostic.js";
import { checkWithinReach } from "../lang/source/confine.js";
import { type RpcMethod, method, type Methods, sessionMethods } from "../session/rpc-methods.js";
import type { CommandResult, Session } from "../session/types.js";
import type { Renewal } from "./jog-guard.js";
import type { Log } from "./log.js";
import type { Page, Pages } from "./pages.js";
import { type OpenProgram, programsIn } from "./project.js";
import { CONSOLE_LIMITS } from "./protocol.js";
import type { ScanView } from "./scan-view.js";
import type { CurrentCommand } from "./current-command.js";

/** What all pages share. */
export interface Shared {
  session: Session;
  folder: string;
  pages: Pages;
  work: CurrentCommand;
  log: Log;
  program: OpenProgram;
  scans: ScanView;
  stop(): void;
}

/** Every other method needs control. */
const FOR_WATCHERS = ["stop", "status", "machine", "alive", "takeControl", "programs", "program", "lines", "scanImage"];

/** Throws if the page may not make this call. Nothing keeps a page from stopping. */
export function checkCall({ pages, folder }: Shared, page: Page, name: string, { file }: { file?: unknown }): void {
  if (name === "stop") return;
  if (!page.client.mayCall())
    throw new InputError(`This page has made over ${CONSOLE_LIMITS.callsPerSecond} calls in a second.`, "Wait.");
  if (!FOR_WATCHERS.includes(name) && pages.holder !== page)
    throw new InputError("This page is not in control.", "It can watch, and stop the machine.");
  if (typeof file === "string") checkWithinReach(resolve(folder, file), file);
}

export function consoleMethods(shared: Shared, page: Page): Methods {
  const { session, folder, pages, work, log, program, scans } = shared;
  const base = sessionMethods(session);
  const { machine, status, resume, override } = base;
  const then = ({ params }: RpcMethod, call: (params: never) => unknown): RpcMethod => ({ params, call });

  /** One of the session's commands. `title` is its line in the log; a step has none, and is logged only if it fails. */
  function command<Params>(
    name: string,
    title?: (params: Params) => string,
    before?: (params: Params, signal: AbortSignal) => Promise<void>,
  ): RpcMethod {
    return then(base[name], (params: Params) =>
      work.begin(name, async (signal) => {
        page.jog.end();
        if (title) log.add("command", title(params));
        try {
          if (before) await before(params, signal);
          signal.throwIfAborted();
          const result = (await base[name].call(params as never)) as CommandResult | undefined;
          if (result?.diagnostics && (title || !result.ok)) log.addResult(name, result);
          return result;
        } catch (error) {
          if (error instanceof InputError) log.add("error", `${error.message} ${error.hint}`);
          throw error;
        } finally {
          program.outdate();
        }
      }),
    );
  }

  const whole = (least: number, most: number): z.ZodType<number> =>
    z.int().min(least).max(most).describe(`a whole number from ${least} to ${most}`);
  const places = (workMm: object): string[] => Object.entries(workMm).map(([axis, mm]) => `${axis} at ${mm} mm`);

  return {
    ...{ machine, status, resume, override },
    execute: command<{ text: string }>("execute", ({ text }) => text),
    run: command<{ file: string; fromLine?: number }>(
      "run",
      ({ file, fromLine }) => `Run ${file}${fromLine ? ` from line ${fromLine}` : ""}`,
      ({ file }, signal) => program.refresh(file, signal),
    ),
    step: command("step"),
    home: command("home", () => "Home"),
    reset: command("reset", () => "Reset"),
    touchOff: command<{ workMm?: object }>("touchOff", ({ workMm }) =>
      workMm ? `Touch off ${places(workMm).join(", ")}` : "Zero all axes",
    ),
    saveOffsets: command<{ file: string }>("saveOffsets", ({ file }) => `Save the work offsets in ${file}`),
    stop: then(base.stop, () => {
      shared.stop();
      return session.status();
    }),
    hold: then(base.hold, (params) => {
      page.jog.end();
      return base.hold.call(params);
    }),
    jog: {
      params: { ...base.jog.params, press: whole(1, 2 ** 31), seenMs: z.number().describe("a report's sentMs") },
      call(renewal: Renewal) {
        program.outdate();
        return page.jog.renew(work.busy ? { ...renewal, velocityMmPerSecond: {} } : renewal);
      },
    },
    open: then(base.lint, ({ file }: { file: string }) => work.begin("open", (signal) => program.open(file, signal))),
    programs: method({}, () => programsIn(folder)),
    program: method({}, () => program.info),
    lines: method(
      { from: whole(1, 2 ** 31), count: whole(1, CONSOLE_LIMITS.linesAtOnce) },
      ({ from, count }) => program.listing?.html(from, count) ?? [],
    ),
    scanImage: method({ channel: whole(0, 99) }, ({ channel }) => scans.image(channel)),
    takeControl: method({}, () => pages.take(page)),
    releaseControl: method({}, () => pages.release()),
    alive: method({}, () => null),
  };
}
