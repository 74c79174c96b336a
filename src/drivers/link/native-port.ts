// Real ports: sockets, and the `serialport` package, which is loaded only when a serial port is opened.
import type { SerialPort } from "serialport";
import { isNetworked, type PortSettings } from "../../machine/devices.js";
import { Fault } from "../../runtime/fault.js";
import { REAL_CLOCK } from "../../runtime/clock.js";
import type { Port, PortListener, Ports } from "./port.js";
import { openSocket } from "./tcp-port.js";

/** A device that holds CTS low would keep a drain waiting for ever. */
const CLOSE_SECONDS = 1;
/** More than this waiting to be sent means that nothing is leaving. */
const MAX_QUEUED_BYTES = 1 << 20;
const LOSSY_QUEUED_BYTES = 1 << 16;

const CAUSES: [RegExp, string][] = [
  [/no such file|file not found/i, "there is no such port. `mprog ports` lists the ports"],
  [/permission denied/i, "permission is denied. On Linux, join the port's group, usually dialout"],
  [/lock|busy|access denied/i, "another program has it open"],
  [/inappropriate ioctl|is a directory/i, "it is not a serial port"],
];

const NO_PORT_YET = "it stands for an emulator. Put `mprog emulate --` before the command, or name the real port";

export const NATIVE_PORTS: Ports = { clock: REAL_CLOCK, open: openNativePort };

async function openSerialPort({ baud, ...settings }: PortSettings): Promise<SerialPort> {
  try {
    const { SerialPort } = await import("serialport");
    // Windows raises DTR only with `hupcl`, and a board on native USB may say nothing without DTR.
    const port = new SerialPort({ ...settings, baudRate: baud, hupcl: true, autoOpen: false });
    await new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(error) : resolve())));
    return port;
  } catch (error) {
    const { message } = error as Error;
    const known = CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? message;
    const cause = settings.path.startsWith("emulator/") ? NO_PORT_YET : known;
    throw new Fault("port-unavailable", `Cannot open ${settings.path}: ${cause}.`);
  }
}

async function openNativePort({ lossy, ...settings }: PortSettings & { lossy?: boolean }): Promise<Port> {
  const native = isNetworked(settings) ? await openSocket(settings.path) : await openSerialPort(settings);
  let listener: PortListener | undefined;
  let usable = true;
  function lose(reason: string): void {
    if (!usable) return;
    usable = false;
    listener?.lost(reason);
  }
  native.on("data", (bytes: Buffer) => usable && listener?.data(bytes.toString("latin1")));
  native.on("error", (error: Error) => lose(error.message));
  native.on("close", () => lose("drain" in native ? "it was unplugged" : "the device closed the connection"));

  return {
    path: settings.path,
    write(bytes) {
      if (lossy && native.writableLength > LOSSY_QUEUED_BYTES) return;
      if (native.writableLength > MAX_QUEUED_BYTES) lose("it has stopped sending");
      if (usable) native.write(bytes, "latin1");
    },
    listen(next) {
      listener = next;
    },
    async close() {
      const drains = usable;
      usable = false;
      // A device that is called again before it has closed its own end can hang.
      if (!("drain" in native))
        return briefly((done) => (native.closed ? done() : native.end().once("close", done))).then(
          () => void native.destroy(),
        );
      // `drain` waits only for what the operating system has been given, so the stream's own queue goes first.
      if (drains) await briefly((done) => native.write("", () => native.drain(done)));
      if (native.isOpen) await briefly((done) => native.close(done));
    },
  };
}

function briefly(start: (done: () => void) => void): Promise<void> {
  return new Promise((resolve) => {
    const cancel = REAL_CLOCK.after(CLOSE_SECONDS, resolve);
    start(() => {
      cancel();
      resolve();
    });
  });
}
