// `import text from "./page.ts?inline-text"` gives that script or style sheet, bundled for the browser, as a string.
// HTML comes as it is.
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { build } from "esbuild";

const SUFFIX = /\?inline-text$/;

async function bundle(path) {
  if (path.endsWith(".html")) return readFile(path, "utf8");
  const { outputFiles } = await build({
    entryPoints: [path],
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    write: false,
  });
  return outputFiles[0].text;
}

export const inlineTextForEsbuild = {
  name: "inline-text",
  setup(bundler) {
    bundler.onResolve({ filter: SUFFIX }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.replace(SUFFIX, "")),
      namespace: "inline-text",
    }));
    bundler.onLoad({ filter: /./, namespace: "inline-text" }, async ({ path }) => ({
      contents: await bundle(path),
      loader: "text",
    }));
  },
};

/** The same for tests. The id ends in `.js` so that Vite does not take a style sheet's text for CSS. */
export const inlineTextForVite = {
  name: "inline-text",
  enforce: "pre",
  resolveId: (id, importer) =>
    SUFFIX.test(id) ? `\0inline-text:${resolve(dirname(importer), id.replace(SUFFIX, ""))}.js` : undefined,
  async load(id) {
    const path = /^\0inline-text:(.*)\.js$/.exec(id)?.[1];
    return path && `export default ${JSON.stringify(await bundle(path))};`;
  },
};
