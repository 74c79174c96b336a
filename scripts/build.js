// Bundles the command and the library. Each dynamic import becomes a chunk that loads only when it is used.
import { chmod, copyFile, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { ENTRIES } from "./entries.js";
import { inlineTextForEsbuild } from "./inline-text.js";
import { buildQuickStart } from "./quick-start.js";

const options = {
  bundle: true,
  platform: "node",
  target: "node20",
  external: ["serialport", "prettier", "h5wasm"],
  plugins: [inlineTextForEsbuild],
  logLevel: "warning",
};

await rm("dist/chunks", { recursive: true, force: true });
await build({
  ...options,
  entryPoints: ENTRIES,
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  format: "esm",
  // CommonJS dependencies call require() for Node's own modules.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module";\nconst require = __createRequire(import.meta.url);',
  },
});
// esbuild turns each top-level const into a var, which V8 must load and unbox at every use: 7 % of a simulated tick.
for (const name of await readdir("dist/chunks")) {
  const code = await readFile(`dist/chunks/${name}`, "utf8");
  await writeFile(`dist/chunks/${name}`, code.replace(/^var (?=[A-Z][A-Z_\d]+ = [\d.e-]+;$)/gm, "const "));
}
await copyFile("scripts/bin.cjs", "dist/bin.cjs");
await chmod("dist/bin.cjs", 0o755);
await buildQuickStart(options);
