// A session, served to pages on the loopback address.
import type { WebSocket } from "ws";
import type { Axis } from "../lang/ir.js";
import { confineFiles } from "../lang/source/confine.js";
import type { InspectedSession } from "../session/inspection.js";
import { rpcHandler } from "../session/rpc.js";
import { notification } from "../session/rpc-methods.js";
import type { ByAxis, Status } from "../session/types.js";
import { Log } from "./log.js";
import { checkCall, consoleMethods, type Shared } from "./methods.js";
import { Pages } from "./pages.js";
import { OpenProgram } from "./project.js";
import { CONSOLE_LIMITS } from "./protocol.js";
import { ScanView } from "./scan-view.js";
import { listen, type Listener } from "./server.js";
import { CurrentCommand } from "./current-command.js";

export interface ConsoleOptions {
  /** The session's folder. While the console is open, the process reads no program or table outside it. */
  folder: string;
  /** By default, any free one. */
  port?: number;
  /** Hears of a bug, after the machine has been told to stop. */
  crashed(error: unknown): void;
}

/** Closing it stops the machine, and leaves the session open. */
export async function openConsole(session: InspectedSession, options: ConsoleOptions): Promise<Listener> {
  const { folder, port = 0 } = options;
  const pages = new Pages(session, abandoned);
  const log = new Log((entry) => pages.notify("log", entry));
  const [work, program, scans] = [new CurrentCommand(session), new OpenProgram(session, folder), new ScanView()];
  const shared: Shared = { session, folder, pages, work, log, program, scans, stop };

  function stop(): void {
    work.stop();
    pages.holder?.jog.end();
  }

  /** A program can be resumed, so it is held. Anything else is stopped. */
  function abandoned(): void {
    if (!work.busy) return;
    const holds = ["run", "execute"].includes(work.busy) && session.status().state !== "idle";
    if (holds) session.hold();
    else stop();
    log.add("warning", `The page in control has gone, so the machine ${holds ? "is on hold" : "was stopped"}.`);
  }

  function join(socket: WebSocket): void {
    const page = pages.join(socket);
    const handle = rpcHandler(consoleMethods(shared, page), {
      allow: (name, params) => checkCall(shared, page, name, params),
      crashed(error) {
        stop();
        options.crashed(error);
      },
    });
    socket.on("message", (data: Buffer) => {
      void handle(data.toString()).then((reply) => reply && page.client.send(reply));
    });
    for (const entry of log.entries) page.client.send(notification("log", entry));
  }

  const endConfinement = confineFiles(folder, session.machineTables);
  const listener = await listen(port, { join, stop }).catch((error: unknown) => {
    endConfinement();
    throw error;
  });

  let peakErrorNm: ByAxis = {};
  let hadFault = false;
  const removers = [
    session.observe((job) => (job.uses.has("scan") ? [scans.observer(job)] : [])),
    session.on("message", ({ text }) => log.add("note", text)),
    session.on("status", (status) => {
      for (const [axis, nm] of Object.entries(status.peakErrorNm) as [Axis, number][])
        if (!(Math.abs(peakErrorNm[axis] ?? NaN) >= Math.abs(nm))) peakErrorNm[axis] = nm;
      // A command's own fault is in its result.
      const { fault } = status;
      if (fault && !hadFault && !work.busy) log.add("error", `FAULT ${fault.code}: ${fault.message}`);
      hadFault = fault !== null;
      report(status);
    }),
  ];
  let sentMs = 0;
  function report(status: Status): void {
    // A fast simulation can change its state thousands of times a second.
    if (performance.now() - sentMs < CONSOLE_LIMITS.reportMs / 2) return;
    sentMs = performance.now();
    const versions = { programVersion: program.version, scanVersion: scans.version };
    pages.report({ ...status, peakErrorNm, sentMs, busy: work.busy, lineFile: session.lineFile(), ...versions });
    peakErrorNm = {};
  }

  return {
    url: listener.url,
    async close() {
      stop();
      pages.forget();
      for (const remove of removers) remove();
      await listener.close();
      program.listing?.close();
      endConfinement();
    },
  };
}
