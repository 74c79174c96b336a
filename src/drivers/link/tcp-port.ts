// A device on the network, or a serial one behind a converter: `tcp://HOST:PORT`.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { Fault } from "../../runtime/fault.js";
import type { Port, PortListener } from "./port.js";

const CONNECT_SECONDS = 3;
const CAUSES: Record<string, string> = {
  ECONNREFUSED: "nothing listens there, or the device already has its one connection",
  ENOTFOUND: "there is no such host",
  ABORT_ERR: `there is no answer within ${CONNECT_SECONDS} s. Check the address and the cable`,
};

export async function openSocket(path: string): Promise<Socket> {
  const { hostname, port } = new URL(path);
  // Nagle's algorithm would hold each short command back until the last was acknowledged.
  const socket = connect({ host: hostname.replace(/^\[|\]$/g, ""), port: Number(port), noDelay: true });
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(1000 * CONNECT_SECONDS) });
    return socket;
  } catch (error) {
    socket.destroy();
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Fault("port-unavailable", `Cannot open ${path}: ${CAUSES[code] ?? message}.`);
  }
}

/** The device's end of a socket on this computer, for an emulator. Like most devices, it takes one connection at a time. */
export async function listenOnLoopback(): Promise<Port> {
  let host: Socket | undefined;
  let listener: PortListener | undefined;
  const server = createServer({ noDelay: true }, (socket) => {
    host = socket.on("data", (bytes) => listener?.data(bytes.toString("latin1"))).on("error", () => {});
  });
  server.maxConnections = 1;
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    path: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`,
    write(bytes) {
      if (host?.writable && !host.writableNeedDrain) host.write(bytes, "latin1");
    },
    listen: (next) => void (listener = next),
    async close() {
      host?.destroy();
      await once(server.close(), "close");
    },
  };
}
