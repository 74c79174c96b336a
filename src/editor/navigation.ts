// Go to definition, and find references.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Location, type Position, Range } from "vscode-languageserver";
import { decodeText } from "../lang/decode.js";
import { findDirective } from "../lang/reference/directives.js";
import { subroutineFiles, subroutineName } from "../lang/source/library.js";
import { parseLine } from "../lang/syntax/parse-line.js";
import { itemAt, type PlacedSymbol, SourceText } from "./source-text.js";

const TOP = Range.create(0, 0, 0, 0);

function locate({ uri }: SourceText, { line, start, end }: PlacedSymbol): Location {
  return Location.create(uri, Range.create(line, start, line, end));
}

/** For each line, the line of the `sub` that it lies in, or -1. */
function scopes({ lines }: SourceText): number[] {
  let scope = -1;
  return lines.map((text, line) => {
    const statement = /o/i.test(text) ? parseLine(text).statement : undefined;
    const keyword = statement?.kind === "control" ? statement.keyword : undefined;
    const own = keyword === "sub" ? line : scope;
    scope = keyword === "endsub" ? -1 : own;
    return own;
  });
}

/** #1 to #30, and a name that starts with no underscore, mean something else in each subroutine. */
function isLocal({ name }: PlacedSymbol): boolean {
  return /^#<[^_]/.test(name) || (name.startsWith("#") && Number(name.slice(1)) <= 30);
}

/** Every mention of the symbol at a position, and the `sub` line that a local one belongs to. */
function mentionsAt(
  source: SourceText,
  position: Position,
): { target?: PlacedSymbol; all: PlacedSymbol[]; scope: number } {
  const onLine = source.symbols.filter(({ line }) => line === position.line);
  const target = itemAt(onLine, position.character);
  const named = source.symbols.filter(({ name }) => name === target?.name);
  if (!target || !isLocal(target)) return { target, all: named, scope: -1 };
  const scopeOf = scopes(source);
  const scope = scopeOf[target.line];
  return { target, all: named.filter(({ line }) => scopeOf[line] === scope), scope };
}

function inOwnFile(folder: string, label: string): Location[] {
  const name = subroutineFiles(folder).get(subroutineName(label));
  if (!name) return [];
  const { href } = pathToFileURL(join(folder, name));
  const other = new SourceText(href, decodeText(readFileSync(join(folder, name))));
  const found = other.symbols.find((symbol) => symbol.name === label && symbol.role === "definition");
  return [found ? locate(other, found) : Location.create(href, TOP)];
}

/** The table or lens that a directive names. */
function namedFile(source: SourceText, { line, character }: Position): Location[] {
  const { statement, tokens } = parseLine(source.lines[line] ?? "");
  const token = itemAt(tokens, character);
  const namesFile = statement?.kind === "directive" && findDirective(statement)?.text?.name === "file";
  if (!namesFile || token?.kind !== "string") return [];
  const path = resolve(dirname(source.file), token.text.replaceAll("\\", "/"));
  return existsSync(path) ? [Location.create(pathToFileURL(path).href, TOP)] : [];
}

/** A parameter has as many definitions as there are lines that set it. */
export function definitions(source: SourceText, position: Position): Location[] {
  const { target, all, scope } = mentionsAt(source, position);
  if (!target) return namedFile(source, position);
  const found = all.filter(({ role }) => role === "definition").map((symbol) => locate(source, symbol));
  if (found.length > 0) return found;
  if (target.kind === "subroutine") return inOwnFile(dirname(source.file), target.name);
  const isArgument = scope >= 0 && !target.name.startsWith("#<");
  return isArgument ? [Location.create(source.uri, Range.create(scope, 0, scope, 0))] : [];
}

export function references(source: SourceText, position: Position, withDefinitions: boolean): Location[] {
  const { all } = mentionsAt(source, position);
  return all.filter(({ role }) => withDefinitions || role === "use").map((symbol) => locate(source, symbol));
}
