// The console's door. It lets in only a page of its own that knows the token, and knows nothing of the machine.
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { InputError } from "../lang/diagnostic.js";
import { PAGE, POLICY } from "./page.js";
import { CONSOLE_LIMITS } from "./protocol.js";

const LOOPBACK = "127.0.0.1";

const HEADERS = {
  "Content-Security-Policy": POLICY,
  "X-Frame-Options": "DENY",
  "X-Content-Type-Options": "nosniff",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  // With `no-referrer`, some browsers send the origin of the page's own POST as "null".
  "Referrer-Policy": "same-origin",
  "Cache-Control": "no-store",
};

export interface Listener {
  /** With the token. */
  url: string;
  close(): Promise<void>;
}

export interface Callers {
  join(socket: WebSocket): void;
  /** `POST /stop`, for a page that has lost its socket or was refused one. */
  stop(): void;
}

/** Port 0 is any free one. */
export async function listen(port: number, callers: Callers): Promise<Listener> {
  const token = randomBytes(24).toString("base64url");
  const server = createServer();
  const sockets = new WebSocketServer({ noServer: true, maxPayload: CONSOLE_LIMITS.messageBytes });

  /** The path, if the request may come in. A browser names the origin of all but a plain visit. */
  function admitted(
    { headers: { host = "", origin }, url = "" }: IncomingMessage,
    isVisit: boolean,
  ): string | undefined {
    // Another name that resolves to this computer is another site's.
    if (![`${LOOPBACK}:${port}`, `localhost:${port}`].includes(host)) return undefined;
    if (origin !== `http://${host}` && !(isVisit && origin === undefined)) return undefined;
    const [path, query] = url.split("?");
    return isSame(new URLSearchParams(query).get("token") ?? "", token) ? path : undefined;
  }

  server.on("request", (request, response) => {
    const path = admitted(request, request.method === "GET");
    if (path === undefined) return reply(response, 403, "Open the whole address that `mprog console` printed.\n");
    if (path === "/" && request.method === "GET") return reply(response, 200, PAGE, "text/html");
    if (path !== "/stop" || request.method !== "POST") return reply(response, 404, "There is no such page.\n");
    callers.stop();
    reply(response, 200, "Stopping.\n");
  });

  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => socket.destroy());
    const status = admitted(request, false) !== "/socket" ? 403 : sockets.clients.size >= CONSOLE_LIMITS.pages && 503;
    if (!status) return sockets.handleUpgrade(request, socket, head, (opened) => callers.join(opened));
    socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`, () => socket.destroy());
  });

  await once(server.listen(port, LOOPBACK), "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "EADDRINUSE" ? "it is in use" : error.message;
    throw new InputError(`Cannot listen on port ${port}: ${cause}.`, "Give another --port, or none for any free one.");
  });
  port = (server.address() as AddressInfo).port;

  return {
    url: `http://${LOOPBACK}:${port}/?token=${token}`,
    async close() {
      for (const socket of sockets.clients) socket.terminate();
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

/** In a time that tells nothing of where they differ. */
function isSame(given: string, token: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(token));
}

function reply(response: ServerResponse, status: number, body: string, type = "text/plain"): void {
  response.writeHead(status, { ...HEADERS, "Content-Type": `${type}; charset=utf-8`, Connection: "close" }).end(body);
}
