import type { Span } from "../lang/diagnostic.js";

function keysOf(dotted: string): string[] {
  return dotted.split(".").map((key) => key.trim().replace(/^["']|["']$/g, ""));
}

/** The last key of a path that a TOML text spells out; the parser keeps no positions. */
export function locateKey(lines: string[], keys: string[]): Omit<Span, "file"> {
  // A value for one axis may stand in the table for all of them.
  const paths = [keys, keys.filter((key) => !/^[XYZ]$/.test(key))];
  let best = { missing: Infinity, line: 1, column: 1, endColumn: 1 };
  let table: string[] = [];
  lines.forEach((text, index) => {
    const header = /^\s*\[+([^\]]*)\]/.exec(text);
    if (header) table = keysOf(header[1]);
    const assigned = /^([^=#[]+)=/.exec(text);
    if (!header && !assigned) return;
    const spelled = assigned ? [...table, ...keysOf(assigned[1])] : table;
    for (const path of paths) {
      if (path.length === 0 || path.some((key, depth) => depth < spelled.length && spelled[depth] !== key)) continue;
      // The rest of the path may follow in an inline table.
      const found = path.findLastIndex((key, depth) => depth < spelled.length || (assigned && text.includes(key)));
      const column = text.indexOf(path[found]) + 1;
      // An axis's own table is preferred to the one for all, where both spell as much.
      const missing = path.length - 1 - found + (path.length < keys.length ? 0.5 : 0);
      if (column === 0 || missing >= best.missing) continue;
      best = { missing, line: index + 1, column, endColumn: column + path[found].length };
    }
  });
  return { line: best.line, column: best.column, endColumn: best.endColumn };
}
