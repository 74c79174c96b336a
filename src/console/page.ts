// The console's one page. It holds no user's text: the script fills that in.
import { createHash } from "node:crypto";
import script from "./browser/main.ts?inline-text";
import style from "./browser/page.css?inline-text";
import body from "./browser/page.html?inline-text";

const SCRIPT = `/* Includes uPlot, copyright Leon Sorokin, MIT licence. */\n${script}`;

function hashOf(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

export const POLICY = [
  "default-src 'none'",
  `script-src ${hashOf(SCRIPT)}`,
  `style-src ${hashOf(style)}`,
  "connect-src 'self'",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

export const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>mprog console</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
${body}
<script>${SCRIPT}</script>
</body>
</html>
`;
