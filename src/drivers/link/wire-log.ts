import type { Port, Ports } from "./port.js";
import { printableBytes } from "./wire-text.js";

/** A `<` that would read as the start of a byte's name is named itself, as is a space at the end, so no byte is in doubt. */
function logText(bytes: string): string {
  return bytes
    .split(/<(?=(?:CR|LF|ACK|BELL|[\dA-F]{2})>)/)
    .map(printableBytes)
    .join("<3C>")
    .replace(/ $/, "<20>");
}

/** Logs every port opened through the result, a line an event: seconds, port, `>` sent, `<` received or `!` news. */
export function withWireLog(ports: Ports, writeLine: (line: string) => void): Ports {
  const { clock } = ports;
  const startSeconds = clock.now();
  writeLine("# format mprog-wire, version 1\n");

  function logged(port: Port): Port {
    const log = (sign: string, text: string): void =>
      writeLine(`${(clock.now() - startSeconds).toFixed(6)} ${printableBytes(port.path)} ${sign} ${logText(text)}\n`);
    log("!", "opened");
    return {
      path: port.path,
      write(bytes) {
        port.write(bytes);
        log(">", bytes);
      },
      listen(listener) {
        port.listen({
          data(bytes) {
            log("<", bytes);
            listener.data(bytes);
          },
          lost(reason) {
            log("!", `lost: ${reason}`);
            listener.lost(reason);
          },
        });
      },
      async close() {
        await port.close();
        log("!", "closed");
      },
    };
  }

  return { clock, open: async (settings) => logged(await ports.open(settings)) };
}
