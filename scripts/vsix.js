// Packs the VS Code extension, with the built language server, into the file named or mprog.vsix.
// A .vsix is a zip file with two manifests. Microsoft's packer, vsce, is left out for the size of its installation.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { extname } from "node:path";
import { build } from "esbuild";
import { zipSync } from "fflate";

const output = process.argv[2] ?? "mprog.vsix";
const { version } = JSON.parse(readFileSync("package.json"));
const manifest = { ...JSON.parse(readFileSync("editors/vscode/package.json")), version };

const client = await build({
  entryPoints: ["editors/vscode/extension.cjs"],
  bundle: true,
  platform: "node",
  external: ["vscode"],
  write: false,
});

/** The files of a folder whose names match, as they will lie under `to`. */
function copied(from, to, pattern) {
  const names = readdirSync(from).filter((name) => pattern.test(name));
  return Object.fromEntries(names.map((name) => [`extension/${to}${name}`, readFileSync(`${from}/${name}`)]));
}

const files = {
  ...copied("editors/vscode", "", /\.(json|md)$/),
  "extension/package.json": JSON.stringify(manifest, null, 2),
  "extension/extension.cjs": client.outputFiles[0].text,
  "extension/LICENSE.txt": readFileSync("LICENSE"),
  "extension/server/package.json": '{ "type": "module" }',
  ...copied("dist", "server/", /^mprog\.js$/),
  ...copied("dist/chunks", "server/chunks/", /\.js$/),
  // The build leaves Prettier out. It reads its settings with the plugins for JSON and YAML.
  ...copied("node_modules/prettier", "server/node_modules/prettier/", /\.mjs$|^(package\.json|LICENSE|THIRD-PARTY)/),
  ...copied("node_modules/prettier/plugins", "server/node_modules/prettier/plugins/", /^(babel|yaml)\.mjs$/),
};

files["extension.vsixmanifest"] = `<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${manifest.name}" Version="${version}" Publisher="${manifest.publisher}"/>
    <DisplayName>${manifest.displayName}</DisplayName>
    <Description>${manifest.description}</Description>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets><Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/></Assets>
</PackageManifest>
`;
const types = [...new Set(Object.keys(files).map(extname))].filter(Boolean);
files["[Content_Types].xml"] = `<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
${types.map((type) => `  <Default Extension="${type}" ContentType="application/octet-stream"/>`).join("\n")}
</Types>
`;

writeFileSync(output, zipSync(Object.fromEntries(Object.entries(files).map(([to, data]) => [to, Buffer.from(data)]))));
console.log(`Wrote ${output}. Install it with: code --install-extension ${output}`);
