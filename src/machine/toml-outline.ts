// Where each key of a TOML text stands. Lines end in "\n".
import type * as Parser from "toml-eslint-parser";
import type { AST } from "toml-eslint-parser";

export type KeyPath = readonly string[];
export type Container = AST.TOMLTopLevelTable | AST.TOMLTable | AST.TOMLInlineTable;

export interface TomlOutline {
  entries: { path: KeyPath; node: AST.TOMLKeyValue }[];
  /** The top level first. A table in an array has its index in its path. */
  tables: { path: KeyPath; node: Container }[];
  comments: AST.Comment[];
}

export const nameOf = (key: AST.TOMLBare | AST.TOMLQuoted): string => (key.type === "TOMLBare" ? key.name : key.value);

/** Loading this parser and its first use take about 20 ms. So smol-toml reads the values, and this waits for a call. */
export function outlineOf(text: string, { intoArrays = false } = {}): TomlOutline {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { parseTOML } = require("toml-eslint-parser") as typeof Parser;
  const { body, comments } = parseTOML(text, { tomlVersion: "1.1" });
  const outline: TomlOutline = { entries: [], tables: [], comments };
  function visit(node: Container, path: KeyPath): void {
    outline.tables.push({ path, node });
    for (const child of node.body) {
      if (child.type === "TOMLTable") visit(child, child.resolvedKey.map(String));
      else {
        const inner = [...path, ...child.key.keys.map(nameOf)];
        outline.entries.push({ path: inner, node: child });
        visitValue(child.value, inner);
      }
    }
  }
  function visitValue(node: AST.TOMLContentNode, path: KeyPath): void {
    if (node.type === "TOMLInlineTable") visit(node, path);
    if (node.type === "TOMLArray" && intoArrays) node.elements.forEach((it, i) => visitValue(it, [...path, String(i)]));
  }
  visit(body[0], []);
  return outline;
}
