// The connected pages, which of them is in control, and the reports that they get.
import type { WebSocket } from "ws";
import { notification } from "../session/rpc-methods.js";
import type { Session } from "../session/types.js";
import { InputError } from "../lang/diagnostic.js";
import { Client } from "./client.js";
import { JogGuard } from "./jog-guard.js";
import type { Report } from "./protocol.js";

export interface Page {
  client: Client;
  jog: JogGuard;
}

export class Pages {
  holder: Page | undefined;
  private readonly all = new Set<Page>();
  private readonly session: Session;
  private readonly onAbandoned: () => void;

  /** `onAbandoned` hears that the page in control has gone, without releasing control. */
  constructor(session: Session, onAbandoned: () => void) {
    [this.session, this.onAbandoned] = [session, onAbandoned];
  }

  /** A page that opens while none is in control takes it, so that reloading a page changes nothing. */
  join(socket: WebSocket): Page {
    const page = { client: new Client(socket), jog: new JogGuard(this.session) };
    this.all.add(page);
    this.holder ??= page;
    for (const ending of ["error", "close"]) socket.on(ending, () => this.all.delete(page) && this.lose(page));
    return page;
  }

  take(page: Page): void {
    if ((this.holder ??= page) === page) return;
    throw new InputError("Another page is in control.", "Release control there, or close that page.");
  }

  release(): void {
    this.holder?.jog.end();
    this.holder = undefined;
  }

  notify(name: string, params: object): void {
    const text = notification(name, params);
    for (const { client } of this.all) client.send(text);
  }

  report(report: Omit<Report, "control" | "pages">): void {
    if (this.holder?.client.isSilent) this.lose(this.holder);
    for (const page of this.all) {
      const control = page === this.holder ? "you" : this.holder ? "other" : "nobody";
      page.client.report(notification("report", { ...report, control, pages: this.all.size }));
    }
  }

  /** Without the consequences of their leaving. */
  forget(): void {
    this.release();
    this.all.clear();
  }

  private lose(page: Page): void {
    if (page !== this.holder) return;
    this.release();
    this.onAbandoned();
  }
}
