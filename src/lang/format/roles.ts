// What each part of a line is, for colouring it in an editor or a report.
import { parseLine } from "../syntax/parse-line.js";
import type { Range, Token } from "../syntax/tree.js";

export const ROLES = ["comment", "string", "keyword", "code", "name", "parameter", "number", "unit"] as const;
export type TokenRole = (typeof ROLES)[number];

/** Brackets and operators have no role. */
function roleOf({ kind, text }: Token, previous: Token | undefined, next: Token | undefined): TokenRole | undefined {
  switch (kind) {
    case "comment":
    case "string":
    case "number":
    case "unit":
      return kind;
    case "o":
    case "keyword":
      return "keyword";
    case "function":
      return "code";
    case "hash":
      return "parameter";
    case "letter":
      return text === "g" || text === "m" ? "code" : "name";
    case "identifier":
      if (previous?.kind === "equals") return "string";
      return next?.kind === "equals" || /^[xyz]+$/.test(text) ? "name" : "keyword";
    default:
      return undefined;
  }
}

/** In order. A line with an error is coloured as far as it can be read. */
export function rolesOf(text: string): (Range & { role: TokenRole })[] {
  const { tokens } = parseLine(text);
  const parts: (Range & { role: TokenRole })[] = [];
  tokens.forEach((token, index) => {
    const previous = tokens[index - 1] as Token | undefined;
    const last = parts[parts.length - 1];
    const role = roleOf(token, previous, tokens[index + 1]);
    // G1, #1 and o<drill> are each one thing.
    const leads =
      previous?.kind === "hash" || previous?.kind === "o" || (previous?.kind === "letter" && last.role === "code");
    if (leads && (token.kind === "number" || token.kind === "name")) last.end = token.end;
    else if (role) parts.push({ start: token.start, end: token.end, role });
  });
  return parts;
}
