// Chooses the copy of mprog that the terminal would run, so that the editor and `mprog lint` agree.
const { existsSync, realpathSync } = require("node:fs");
const { delimiter, dirname, isAbsolute, join } = require("node:path");

const BIN = join("dist", "bin.cjs");

const installedIn = (folder) => join(folder, "node_modules", "mprog", BIN);

function withParents(folder) {
  return dirname(folder) === folder ? [folder] : [folder, ...withParents(dirname(folder))];
}

/** npm links a global command to its script, or on Windows puts node_modules beside the command. */
function behindCommand(folder) {
  const link = join(folder, "mprog");
  const target = existsSync(link) ? realpathSync(link) : "";
  return target.endsWith(BIN) ? target : installedIn(folder);
}

/** Gives a `script` for Node.js or a `command`, and its `origin` in words. */
exports.findServer = ({ trusted, command, folders, path = "", bundled }) => {
  const own = join(bundled, "mprog.js");
  // Even a command in the user's own settings, such as `npx mprog`, could run the project's code.
  if (!trusted) return { script: own, origin: "from the extension (folder not trusted)" };
  if (Array.isArray(command) && command.length > 0) return { command, origin: "from the setting mprog.command" };
  const local = folders.flatMap(withParents).map(installedIn).find(existsSync);
  if (local) return { script: local, origin: "from the project" };
  const global = path.split(delimiter).filter(isAbsolute).map(behindCommand).find(existsSync);
  return global ? { script: global, origin: "from the PATH" } : { script: own, origin: "from the extension" };
};
