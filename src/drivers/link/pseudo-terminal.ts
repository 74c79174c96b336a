// Node cannot make a pseudo-terminal, so socat does, and joins it to a pipe. It ends with that pipe, whatever ends mprog.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../lang/diagnostic.js";
import { REAL_CLOCK, sleep } from "../../runtime/clock.js";
import type { Port, PortListener } from "../link/port.js";

const START_SECONDS = 5;
const LOOK_SECONDS = 0.01;

/** Makes a serial port `name` in `folder`, and gives the device's end of it. */
export async function openPseudoTerminal(folder: string, name: string): Promise<Port> {
  const path = join(folder, name);
  // In a process group of its own it outlives Ctrl-C, so that a run can still stop its emulated machine.
  const socat = spawn("socat", [`PTY,link=${name},rawer`, "STDIO"], {
    cwd: folder,
    detached: true,
    stdio: ["pipe", "pipe", "ignore"],
  });
  let listener: PortListener | undefined;
  let running = true;
  const ended = new Promise<void>((resolve) => socat.on("error", () => resolve()).on("exit", () => resolve())).then(
    () => {
      running = false;
      listener?.lost("socat has ended");
    },
  );
  socat.stdin.on("error", () => {});
  socat.stdout.on("data", (bytes: Buffer) => listener?.data(bytes.toString("latin1")));

  for (let left = START_SECONDS; !existsSync(path); left -= LOOK_SECONDS) {
    if (!running || left < 0) {
      socat.kill();
      throw new InputError(
        "Cannot make pseudo-terminals: that needs the program socat.",
        "Install it, or give each device one end of a null-modem pair with --port.",
      );
    }
    await sleep(REAL_CLOCK, LOOK_SECONDS);
  }
  return {
    path,
    write(bytes) {
      // What nobody reads is lost, as on a real line.
      if (running && socat.stdin.writableLength === 0) socat.stdin.write(bytes, "latin1");
    },
    listen: (next) => void (listener = next),
    async close() {
      listener = undefined;
      socat.kill();
      await ended;
    },
  };
}
