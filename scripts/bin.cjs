#!/usr/bin/env node
// The `mprog` command. Editors and hooks run `lint` on every save, and CI runs many short programs. So these start
// without the loader of ES modules, from scripts whose code V8 compiled at build time. Another version of V8 rejects
// that code and compiles as usual.
const { fstatSync, readFileSync, writeSync } = require("node:fs");
const { Script } = require("node:vm");

/** The build reads this, to save what V8 has compiled. */
const loaded = (module.exports = new Map());

/** Node compiles these at their first `require`, and most commands use nothing of what they import from them. */
const SELDOM_USED = /^node:(crypto|net|os|readline|url|util|worker_threads)$/;

function load(name) {
  if (SELDOM_USED.test(name)) return new Proxy({}, { get: (_, key) => require(name)[key] });
  if (!name.startsWith("./")) return require(name);
  const filename = `${__dirname}/quick/${name}`;
  if (!loaded.has(filename)) {
    const cachedData = readFileSync(`${filename}.cache`);
    const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
    const unit = { script, exports: {} };
    script.runInThisContext()(load, unit, unit.exports, (specifier) => import(specifier));
    loaded.set(filename, unit);
  }
  return loaded.get(filename).exports;
}

/** Node's own stream for a pipe or a file loads its whole network library. Lint only writes, and waits for no reply. */
function writeDirectly(name, descriptor) {
  if (process.platform === "win32" || fstatSync(descriptor).isCharacterDevice()) return;
  const stream = new (require("node:events"))();
  stream.write = (text) => {
    for (let rest = Buffer.from(text); rest.length > 0;) {
      try {
        rest = rest.subarray(writeSync(descriptor, rest));
      } catch (error) {
        if (error.code !== "EAGAIN") return process.nextTick(() => stream.emit("error", error));
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
  };
  Object.defineProperty(process, name, { value: stream });
}

/** Once its code has loaded, the command reports its own errors. */
function cannotStart(error) {
  const message = `mprog could not load its own code: ${String(error?.message).split("\n")[0]}`;
  process.stderr.write(`internal error: ${message}\n  hint: Install or build mprog again.\n`);
  if (/ --format[ =]json\b/.test(process.argv.join(" "))) {
    process.stdout.write(
      `${JSON.stringify({ ok: false, error: { code: "internal-error", message, details: null } })}\n`,
    );
  }
  process.exitCode = 70;
}

try {
  if (process.argv[2] === "lint") {
    writeDirectly("stdout", 1);
    writeDirectly("stderr", 2);
    load("./lint.js");
    // Everything has been written by then. Node's orderly release of its memory would add 3 % to a short lint.
    process.on("beforeExit", () => process.exit());
  } else if (["run", "dry-run"].includes(process.argv[2])) load("./run.js");
  else import("./mprog.js").catch(cannotStart);
} catch (error) {
  cannotStart(error);
}
