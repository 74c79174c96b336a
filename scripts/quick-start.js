// Builds what scripts/bin.cjs runs for `lint`, `run` and `dry-run`: a few scripts, and V8's code for the parts that they use.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { build, transform } from "esbuild";

/** Each of these is a script of its own, read only by a command that needs it. */
const LIBRARIES = /^(chevrotain|ml-matrix|smol-toml|toml-eslint-parser|zod)\b/;

/** What mprog uses of the larger ones. The rest would take time to load. */
const USED = { chevrotain: "{ createToken, EmbeddedActionsParser }", zod: "{ z }" };

/** The commands in each script. */
const SCRIPTS = { "lint.js": ["lint"], "run.js": ["run", "dry-run"] };

/** Each command's words, and something that it must print. */
const REHEARSED = [
  [["lint", "part.mprog"], "travel-exceeded"],
  [["dry-run", "short.mprog"], "peak error"],
  [["run", "short.mprog"], "peak error"],
];

const REHEARSAL = {
  "mprog.toml": 'name = "rehearsal"\n',
  "rehearse.cjs": `const loaded = require(${JSON.stringify(resolve("dist/bin.cjs"))});
process.on("exit", () => {
  for (const [file, { script }] of loaded) require("node:fs").writeFileSync(file + ".cache", script.createCachedData());
});`,
  "part.mprog": `(a little of everything)
enable edlen temperature=20C
set pid X kp=0.01 ki=800 kd=5e-7
G17 G21 G90 G94 G54 G40 G49 G80 G64 P50nm
S1000 M3 M8
#<pitch> = [2 * ABS[-0.5] + #1]
o<step> sub
  G91 G1 X#<_x> Y-#1 F1mm/s
o<step> endsub
G0 X1 Y0.5
G2 X3 I1 F60
G3 X1 R1
move coupled X#<pitch> F2mm/s
settle within=20nm for=20ms timeout=1s
mark "steps"
o1 repeat [2]
  o<step> call [0.1]
  G4 P100ms
o1 endrepeat
expect tracking X <= 30nm
G90 G0 X900
G1 X1 Q1
M2
`,
  "short.mprog": `enable edlen
G1 X0.1 F5mm/s
G2 X0.2 I0.05
settle within=20nm for=20ms timeout=1s
expect tracking X <= 1um
M2
`,
};

const leaveOutUnused = (commands) => ({
  name: "leave-out-unused",
  setup(bundler) {
    const nothing = { contents: "" };
    bundler.onLoad({ filter: /src.cli.commands.\w/ }, ({ path }) =>
      commands.includes(basename(path, ".ts")) ? undefined : nothing,
    );
    // The table of devices names each driver and emulator, which only a command that runs something loads.
    bundler.onLoad({ filter: /src.drivers.*(driver|emulator)\.ts$/ }, () =>
      commands.includes("run") ? undefined : nothing,
    );
    // Half of zod is its messages in other languages.
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => nothing);
    // Commander loads this at once, for subcommands in other executables, of which there are none.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("commander") ? { path, namespace: "unused" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => nothing);
  },
});

/** esbuild turns each module's constants into variables, which V8 must load and unbox at every use. */
function hoistConstants(code) {
  const constants = new Map();
  const rest = code.replace(/^(?:var | {4})([A-Z][A-Z_\d]+) = ([\d.e-]+);$/gm, (_, name, value) => {
    constants.set(name, value);
    return "";
  });
  const declared = rest.replace(/^var ([\w$, ]+);$/gm, (_, names) => {
    const others = names.split(", ").filter((name) => !constants.has(name));
    return others.length > 0 ? `var ${others.join(", ")};` : "";
  });
  return `"use strict";${[...constants].map(([name, value]) => `const ${name} = ${value};`).join("")}${declared}`;
}

/** A cached script cannot import a rig module or a native one, so bin.cjs does that for it. */
async function finishRunner(code, target) {
  const source = hoistConstants(code).replaceAll("await import(", "await importModule(");
  return (await transform(source, { format: "cjs", target, minify: true })).code;
}

/** With no commands, it is a library. */
async function writeScript(name, options, commands = []) {
  const plugins = [...options.plugins, leaveOutUnused(commands)];
  const runs = commands.includes("run");
  const form = { format: "cjs", mainFields: ["module", "main"], minify: !runs, legalComments: "none", write: false };
  const [{ text }] = (await build({ ...options, ...form, plugins })).outputFiles;
  const minified = runs ? await finishRunner(text, options.target) : text;
  // A script of one-byte characters loads without being decoded.
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const code = minified.replace(/[\x80-\uffff]/g, escape);
  writeFileSync(`dist/quick/${name}`, `(function (require, module, exports, importModule) {${code}})`);
  writeFileSync(`dist/quick/${name}.cache`, "none");
}

function rehearse() {
  const cwd = mkdtempSync(join(tmpdir(), "mprog-build-"));
  try {
    for (const [name, text] of Object.entries(REHEARSAL)) writeFileSync(join(cwd, name), text);
    for (const [words, expected] of REHEARSED) {
      const { stdout, stderr } = spawnSync(process.execPath, ["rehearse.cjs", ...words], { cwd });
      if (!stdout.includes(expected)) throw new Error(`The rehearsal of ${words[0]} failed:\n${stdout}${stderr}`);
    }
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export async function buildQuickStart(options) {
  const libraries = new Map();
  const setApart = {
    name: "set-apart",
    setup: (bundler) =>
      bundler.onResolve({ filter: LIBRARIES }, ({ path }) => {
        libraries.set(path, `./${path.replace("/", "-")}.js`);
        return { path: libraries.get(path), external: true };
      }),
  };
  mkdirSync("dist/quick", { recursive: true });
  const main = { ...options, entryPoints: ["src/cli/main.ts"], plugins: [...options.plugins, setApart] };
  await Promise.all(Object.entries(SCRIPTS).map(([name, commands]) => writeScript(name, main, commands)));
  const entry = (library) => ({ contents: `export ${USED[library] ?? "*"} from "${library}";`, resolveDir: "." });
  await Promise.all([...libraries].map(([library, name]) => writeScript(name, { ...options, stdin: entry(library) })));
  rehearse();
}
