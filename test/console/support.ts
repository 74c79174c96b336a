import { once } from "node:events";
import { onTestFinished, vi } from "vitest";
import { WebSocket } from "ws";
import { openConsole } from "../../src/console/console.js";
import { connect } from "../../src/session/connect.js";
import { folderWith } from "../support/cli.js";

export const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

/** A console of the test's own, on the simulator and a free port. It is closed after the test. */
export async function startConsole({ files = {}, folder = folderWith(files), fast = false } = {}) {
  const session = await connect({ folder, fast });
  const crashes = [];
  const { url, close } = await openConsole(session, { folder, crashed: (error) => crashes.push(error) });
  onTestFinished(async () => {
    await close();
    await session.close();
    if (crashes.length > 0) throw crashes[0];
  });
  const { host, origin, search } = new URL(url);

  function socketTo({ query = search, ...more } = {}) {
    return new WebSocket(`ws://${host}/socket${query}`, { origin, ...more });
  }

  /** A client that speaks as the page does. */
  async function join() {
    const socket = socketTo();
    const waiting = new Map();
    const client = { socket, report: undefined, log: [], heard: "", call };
    function call(method, params = {}) {
      const id = waiting.size + 1;
      socket.send(JSON.stringify({ jsonrpc: "2.0", id, method, params }));
      return new Promise((resolve) => waiting.set(id, resolve));
    }
    socket.on("message", (data) => {
      const message = JSON.parse(String(data));
      if (message.method === "report") return void (client.report = message.params);
      client.heard += String(data);
      if (message.method === "log") client.log.push(message.params);
      else waiting.get(message.id)?.(message);
    });
    await once(socket, "open");
    return client;
  }

  const reaches = (state) =>
    until(() => {
      if (session.status().state !== state) throw new Error(`The state is ${session.status().state}, not ${state}.`);
    });
  return { session, folder, url, host, origin, search, socketTo, join, reaches };
}
