// Changes keys in a TOML text, and leaves every other character of it alone. Lines end in "\n".
import type { AST } from "toml-eslint-parser";
import { type Container, outlineOf, type KeyPath } from "./toml-outline.js";

type TomlValue = string | number | boolean | readonly TomlValue[] | TomlKeys;

/** `undefined` takes a key out. */
export interface TomlKeys {
  [key: string]: TomlValue | undefined;
}

type Edit = [start: number, end: number, text: string];

const COMMENT_COLUMN = 44;

const startsWith = (path: KeyPath, start: KeyPath): boolean => start.every((key, depth) => path[depth] === key);
const isTable = (value: TomlValue | undefined): value is TomlKeys => typeof value === "object" && !Array.isArray(value);
const lineStart = (text: string, at: number): number => (at === 0 ? 0 : text.lastIndexOf("\n", at - 1) + 1);
const lineEnd = (text: string, at: number): number => `${text}\n`.indexOf("\n", at);

function applied(text: string, edits: Edit[]): string {
  let [result, from] = ["", 0];
  for (const [start, end, inserted] of edits.toSorted((a, b) => a[0] - b[0])) {
    result += text.slice(from, start) + inserted;
    from = Math.max(from, end);
  }
  return result + text.slice(from);
}

function keyText(path: KeyPath): string {
  return path.map((key) => (/^[\w-]+$/.test(key) ? key : JSON.stringify(key))).join(".");
}

function valueText(value: TomlValue): string {
  if (typeof value === "number") return String(Number.isInteger(value) ? value : Number(value.toPrecision(8)));
  if (typeof value !== "object") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  if (!isTable(value)) return `[${value.map(valueText).join(", ")}]`;
  const pairs = leavesOf(value).flatMap(([path, it]) =>
    it === undefined ? [] : `${keyText(path)} = ${valueText(it)}`,
  );
  return `{ ${pairs.join(", ")} }`;
}

/** A list of tables has a line to each. */
function lineText(path: KeyPath, value: TomlValue, comment: string): string {
  const rows = Array.isArray(value) && value.some(isTable) ? (value as TomlValue[]) : undefined;
  const first = `${keyText(path)} = ${rows ? "[" : valueText(value)} `.padEnd(COMMENT_COLUMN);
  return `${first}# ${comment}${rows ? `\n${rows.map((row) => `  ${valueText(row)},\n`).join("")}]` : ""}`;
}

function leavesOf(keys: TomlKeys, above: KeyPath = []): [KeyPath, TomlValue | undefined][] {
  return Object.entries(keys).flatMap(([key, value]): [KeyPath, TomlValue | undefined][] =>
    isTable(value) ? leavesOf(value, [...above, key]) : [[[...above, key], value]],
  );
}

function wholeLines(text: string, { range: [start, end] }: AST.TOMLNode): Edit {
  return [lineStart(text, start), lineEnd(text, end) + 1, ""];
}

/** Takes out all that lies at or under the paths, but for a value that stands at one of those in `kept`. */
function withoutPaths(text: string, paths: KeyPath[], kept: KeyPath[]): string {
  const goes = (path: KeyPath): boolean => paths.some((it) => startsWith(path, it));
  const stays = (path: KeyPath): boolean => kept.some((it) => startsWith(path, it) && it.length === path.length);
  const { entries, tables } = outlineOf(text);
  const table = tables.find(({ path, node }) => node.type === "TOMLTable" && goes(path));
  const node = table?.node ?? entries.find(({ path }) => goes(path) && !stays(path))?.node;
  if (!node) return text;
  let edit = wholeLines(text, node);
  if (node.type === "TOMLKeyValue" && node.parent.type === "TOMLInlineTable") {
    const { body, range } = node.parent;
    const [before, after] = [body[body.indexOf(node) - 1], body[body.indexOf(node) + 1]];
    if (after) edit = [node.range[0], after.range[0], ""];
    else edit = before ? [before.range[1], node.range[1], ""] : [...range, "{}"];
  }
  return withoutPaths(applied(text, [edit]), paths, kept);
}

export interface Layout {
  /** The header under which a new key is best put, if the text does not have its table already. */
  headerOf(path: KeyPath): KeyPath;
  /** Ends each line that is added. With no path, the line is a header. */
  comment(path?: KeyPath): string;
}

/** A key that is there gets its new value in its place. A new one follows the last of its table. */
export function withKeys(original: string, keys: TomlKeys, layout: Layout): string {
  const leaves = leavesOf(keys);
  const set = leaves.filter((leaf): leaf is [KeyPath, TomlValue] => leaf[1] !== undefined);
  const text = withoutPaths(
    original,
    leaves.map(([path]) => path),
    set.map(([path]) => path),
  );
  const { entries, tables } = outlineOf(text);
  const edits: Edit[] = [];
  const blocks = new Map<string, string>();
  const filled = new Set<Container>();

  for (const [path, value] of set) {
    const old = entries.find((it) => startsWith(it.path, path));
    if (old) {
      edits.push([...old.node.value.range, valueText(value)]);
      continue;
    }
    const { node, path: above } = tables
      .filter((it) => startsWith(path, it.path))
      .reduce((a, b) => (b.path.length > a.path.length ? b : a));
    const last = node.body.findLast(({ type }) => type === "TOMLKeyValue");
    const header = layout.headerOf(path);
    // A table that dotted keys have made can have no header.
    const isDotted = entries.some((it) => it.node.parent === node && startsWith(it.path, header));
    if (node.type === "TOMLInlineTable") {
      const at = last ? last.range[1] : node.range[0] + 1;
      const pair = `${keyText(path.slice(above.length))} = ${valueText(value)}`;
      edits.push([at, at, `${last || filled.has(node) ? "," : ""} ${pair}`]);
      filled.add(node);
    } else if (above.length >= header.length || isDotted) {
      const line = lineText(path.slice(above.length), value, layout.comment(path));
      const after = last ?? (node.type === "TOMLTable" ? node : undefined);
      const at = after ? lineEnd(text, after.range[1]) : 0;
      edits.push([at, at, after ? `\n${line}` : `${line}\n`]);
    } else {
      const title = `[${keyText(header)}]`;
      const block = blocks.get(title) ?? `\n${`${title} `.padEnd(COMMENT_COLUMN)}# ${layout.comment()}\n`;
      blocks.set(title, `${block}${lineText(path.slice(header.length), value, layout.comment(path))}\n`);
    }
  }
  const edited = applied(text, edits);
  return edited + (/[^\n]$/.test(edited) ? "\n" : "") + [...blocks.values()].join("");
}

/** Without the keys whose first line ends in such a comment, and without such headers once nothing is under them. */
export function withoutMarked(text: string, mark: RegExp): string {
  const { entries, tables, comments } = outlineOf(text);
  const lines = new Set(comments.filter(({ value }) => mark.test(value)).map(({ loc }) => loc.start.line));
  const isMarked = ({ loc }: AST.TOMLNode): boolean => lines.has(loc.start.line);
  const edits = entries
    .filter(({ node }) => node.parent.type !== "TOMLInlineTable" && isMarked(node))
    .map(({ node }) => wholeLines(text, node));
  for (const { node } of tables) {
    if (node.type !== "TOMLTable" || !isMarked(node) || !node.body.every(isMarked)) continue;
    const [start, end] = wholeLines(text, node.key);
    edits.push([text.endsWith("\n\n", start) || start === 1 ? start - 1 : start, end, ""]);
  }
  return applied(text, edits);
}

/** With each string that `change` gives another for replaced. */
export function withStrings(text: string, change: (path: KeyPath, value: string) => string): string {
  const edits = outlineOf(text).entries.flatMap(({ path, node: { value } }): Edit[] => {
    if (value.type !== "TOMLValue" || value.kind !== "string") return [];
    const changed = change(path, value.value);
    return changed === value.value ? [] : [[...value.range, valueText(changed)]];
  });
  return applied(text, edits);
}
