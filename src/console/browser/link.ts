// The page's connection to the console: calls go out, and reports and the log come in.
import type { LogEntry, Report } from "../protocol.js";
import { notice } from "./dom.js";

const RETRY_MS = 2000;
const ALIVE_MS = 1000;
/** With no report for this long, the readings are marked as old. */
const QUIET_MS = 1500;

interface Message {
  id?: number;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message: string; data?: { hint?: string } };
}

interface Events {
  /** Also after a break. */
  connected: undefined;
  /** Nothing, once contact is lost. */
  report: Report | undefined;
  log: LogEntry;
}

export class ServerLink {
  report: Report | undefined;
  private socket!: WebSocket;
  private readonly events = new EventTarget();
  private readonly waiting = new Map<number, (result: unknown) => void>();
  private nextId = 1;
  private aliveMs = 0;
  private quietTimer = 0;

  constructor() {
    this.connect();
  }

  get inControl(): boolean {
    return this.report?.control === "you";
  }

  /** In control of a machine that has nothing under way. */
  get isReady(): boolean {
    return this.inControl && this.report?.state === "idle" && this.report.busy === null;
  }

  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): void {
    this.events.addEventListener(name, (event) =>
      listener(((event as CustomEvent).detail ?? undefined) as Events[Name]),
    );
  }

  /** Gives nothing if the call fails, and shows why. No call is kept for later. */
  call<Result>(method: string, params: object = {}): Promise<Result | undefined> {
    if (this.socket.readyState !== WebSocket.OPEN) return Promise.resolve(undefined);
    const id = this.nextId++;
    this.socket.send(JSON.stringify({ jsonrpc: "2.0", id, method, params }));
    return new Promise((resolve) => this.waiting.set(id, resolve as (result: unknown) => void));
  }

  stop(): void {
    void this.call("stop");
    if (this.report) return;
    fetch(`/stop${location.search}`, { method: "POST", keepalive: true })
      .then(({ ok }) => notice(ok ? "The stop was sent." : "The stop was refused: this page's address is out of date."))
      .catch(() =>
        notice("The stop did not reach mprog. Press Ctrl-C in its terminal, or use the machine's own stop."),
      );
  }

  private connect(): void {
    this.socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
    this.socket.onopen = () => this.emit("connected", undefined);
    this.socket.onmessage = ({ data }) => this.onMessage(JSON.parse(data as string) as Message);
    this.socket.onclose = () => {
      for (const resolve of this.waiting.values()) resolve(undefined);
      this.waiting.clear();
      this.setReport(undefined);
      setTimeout(() => this.connect(), RETRY_MS);
    };
  }

  private onMessage({ id = 0, method, params, result, error }: Message): void {
    if (method === "log") return this.emit("log", params as LogEntry);
    if (method === "report") return this.setReport(params as Report);
    if (error) notice(`${error.message} ${error.data?.hint ?? ""}`);
    this.waiting.get(id)?.(result);
    this.waiting.delete(id);
  }

  private setReport(report: Report | undefined): void {
    this.report = report;
    clearTimeout(this.quietTimer);
    if (report) this.quietTimer = window.setTimeout(() => this.setReport(undefined), QUIET_MS);
    // A hidden tab's timers run once a minute, but its messages still arrive.
    if (report && Math.abs(report.sentMs - this.aliveMs) > ALIVE_MS) {
      this.aliveMs = report.sentMs;
      void this.call("alive");
    }
    this.emit("report", report);
  }

  private emit<Name extends keyof Events>(name: Name, detail: Events[Name]): void {
    this.events.dispatchEvent(new CustomEvent(name, { detail }));
  }
}
