// The logs in test/fixtures/wire-logs, whose README says how to add one.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { ROOT } from "../../support/cli.js";

const FOLDER = join(ROOT, "test/fixtures/wire-logs");

/** Such as `emulated-grbl/run.log`. */
export const LOGS = readdirSync(FOLDER, { recursive: true })
  .filter((name) => /\.log(\.gz)?$/.test(name))
  .map((name) => name.replaceAll("\\", "/"))
  .sort();

/** What `replay` takes. */
export function sessionOf(name) {
  const [, folder, command, homes, fault] = /^(.+)\/(check|home|run)(-home)?(?:\.([a-z-]+))?\.log/.exec(name) ?? [];
  if (!command) throw new Error(`${name} is not named after its command.`);
  const text = (file) => readFileSync(join(FOLDER, folder, file), "utf8");
  const bytes = readFileSync(join(FOLDER, name));
  return {
    log: String(name.endsWith(".gz") ? gunzipSync(bytes) : bytes),
    machine: parseMachine(text("mprog.toml"), "mprog.toml"),
    program: existsSync(join(FOLDER, folder, "program.mprog")) && programFromText(text("program.mprog")),
    ...{ command, homes: Boolean(homes), fault },
  };
}
