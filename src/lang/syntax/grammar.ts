// The grammar of one line. Its actions build the tree directly: a concrete syntax tree costs ten times as much.
import { createToken, EmbeddedActionsParser, type IToken, type ParserMethod, type TokenType } from "chevrotain";
import { OPERATORS } from "../reference/functions.js";
import type * as Tree from "./tree.js";
import type { Expression, Token, TokenKind } from "./tree.js";

type Terminal = Exclude<TokenKind, "comment" | "blockDelete">;

const TERMINALS: Terminal[] = [
  ...(["percent", "letter", "o", "keyword", "number", "unit", "hash", "name", "function", "sign"] as const),
  ...(["operator", "open", "close", "equals", "identifier", "string", "atMost"] as const),
];
const T = Object.fromEntries(TERMINALS.map((name) => [name, createToken({ name })])) as Record<Terminal, TokenType>;

/** Our own token rides along in Chevrotain's. */
function own(token: IToken): Token {
  return token.payload as Token;
}

/** Groups `a + b * c` by precedence into chains, which stay flat however long the expression is. */
function group(operands: Expression[], operators: string[]): Expression {
  if (operators.length === 0) return operands[0];
  const loosest = operators.reduce((least, operator) => Math.min(least, OPERATORS[operator].precedence), Infinity);
  const { end } = operands[operands.length - 1];
  const chain: Tree.OperatorChain = { kind: "chain", start: operands[0].start, end, operands: [], operators: [] };
  for (let from = 0, i = 0; i <= operators.length; i++) {
    if (i < operators.length && OPERATORS[operators[i]].precedence > loosest) continue;
    chain.operands.push(group(operands.slice(from, i + 1), operators.slice(from, i)));
    if (i < operators.length) chain.operators.push(operators[i]);
    from = i + 1;
  }
  return chain;
}

class LineParser extends EmbeddedActionsParser {
  constructor() {
    // test/lang/syntax.test.ts would fail on an ambiguity; checking at every start would only cost time.
    super(Object.values(T), { maxLookahead: 1, skipValidations: true });
    this.performSelfAnalysis();
  }

  readonly line = this.RULE("line", (): Tree.Statement => this.OR(this.statements));

  private readonly statements = [
    { ALT: (): Tree.Statement => this.CONSUME(T.percent) && { kind: "percent" } },
    { ALT: () => this.SUBRULE(this.control) },
    { ALT: () => this.SUBRULE(this.directive) },
    { ALT: () => this.SUBRULE(this.block) },
  ];

  // block: (word | parameter "=" value)*
  private readonly block = this.RULE("block", (): Tree.BlockStatement => {
    const words: Tree.Word[] = [];
    const assignments: Tree.Assignment[] = [];
    const items = [
      { ALT: () => words.push(this.SUBRULE(this.word)) },
      { ALT: () => assignments.push(this.SUBRULE(this.assignment)) },
    ];
    this.MANY(() => this.OR(items));
    return { kind: "block", words, assignments };
  });

  private readonly word = this.RULE("word", (): Tree.Word => {
    const letter = own(this.CONSUME(T.letter));
    const { value, unit, end } = this.SUBRULE(this.quantity);
    return this.ACTION(() => ({ letter: letter.text.toUpperCase(), value, unit, start: letter.start, end }));
  });

  private readonly assignment = this.RULE("assignment", (): Tree.Assignment => {
    const target = this.SUBRULE(this.parameter);
    this.CONSUME(T.equals);
    const value = this.SUBRULE(this.value);
    return { target, value, start: target.start, end: value.end };
  });

  // control: "o" (name | value) (keyword bracket*)?
  private readonly control = this.RULE("control", (): Tree.ControlStatement => {
    const o = own(this.CONSUME(T.o));
    const label = this.OR<Token | Expression>([
      { ALT: () => own(this.CONSUME(T.name)) },
      { ALT: () => this.SUBRULE(this.value) },
    ]);
    const operands: Expression[] = [];
    const keyword = this.OPTION(() => {
      const token = own(this.CONSUME(T.keyword));
      this.MANY(() => operands.push(this.SUBRULE(this.bracket)));
      return token;
    });
    return this.ACTION(() => {
      const { end } = keyword ?? label;
      return { kind: "control", label, keyword: keyword?.text, operands, start: o.start, end };
    });
  });

  // directive: identifier (identifier ("=" argumentValue)? | string | "<=" quantity | word)*
  private readonly directive = this.RULE("directive", (): Tree.DirectiveStatement => {
    const terms = [own(this.CONSUME(T.identifier))];
    const named: Tree.Argument[] = [];
    const words: Tree.Word[] = [];
    const argument = (name: Token, value: Tree.Argument["value"]): unknown =>
      this.ACTION(() => named.push({ name, value, start: name.start, end: value.end }));
    const termOrArgument = (): unknown => {
      const name = own(this.CONSUME2(T.identifier));
      const value = this.OPTION(() => this.CONSUME(T.equals) && this.SUBRULE(this.argumentValue));
      return value ? argument(name, value) : terms.push(name);
    };
    this.MANY(() =>
      this.OR([
        { ALT: termOrArgument },
        { ALT: () => terms.push(own(this.CONSUME(T.string))) },
        { ALT: () => argument({ ...own(this.CONSUME(T.atMost)), text: "<=" }, this.SUBRULE(this.quantity)) },
        { ALT: () => words.push(this.SUBRULE(this.word)) },
      ]),
    );
    return this.ACTION(() => {
      const { end } = own(this.LA(0));
      return { kind: "directive", terms, arguments: named, words, start: terms[0].start, end };
    });
  });

  private readonly argumentValue = this.RULE("argumentValue", () =>
    this.OR<Tree.Argument["value"]>([
      { ALT: () => this.SUBRULE(this.quantity) },
      { ALT: () => own(this.CONSUME(T.identifier)) },
      { ALT: () => own(this.CONSUME(T.string)) },
    ]),
  );

  // quantity: value unit?
  private readonly quantity = this.RULE("quantity", (): Tree.Quantity => {
    const value = this.SUBRULE(this.value);
    const unit = this.OPTION(() => own(this.CONSUME(T.unit)));
    return { value, unit, start: value.start, end: (unit ?? value).end };
  });

  // value: number | parameter | bracket | call | sign value
  private readonly value: ParserMethod<[], Expression> = this.RULE("value", (): Expression => this.OR(this.values));

  private readonly values = [
    {
      ALT: (): Expression => {
        const token = own(this.CONSUME(T.number));
        return this.ACTION(() => ({ kind: "number", value: Number(token.text), start: token.start, end: token.end }));
      },
    },
    { ALT: () => this.SUBRULE(this.parameter) },
    { ALT: () => this.SUBRULE(this.bracket) },
    { ALT: () => this.SUBRULE(this.call) },
    { ALT: () => this.SUBRULE(this.signed) },
  ];

  private readonly signed = this.RULE("signed", (): Expression => {
    const sign = own(this.CONSUME(T.sign));
    const operand = this.SUBRULE(this.value);
    return this.ACTION(() =>
      sign.text === "-" ? { kind: "negative", operand, start: sign.start, end: operand.end } : operand,
    );
  });

  // parameter: "#" (name | value)
  private readonly parameter = this.RULE("parameter", (): Tree.Parameter => {
    const hash = own(this.CONSUME(T.hash));
    const index = this.OR<Token | Expression>([
      { ALT: () => own(this.CONSUME(T.name)) },
      { ALT: () => this.SUBRULE(this.value) },
    ]);
    return this.ACTION(() =>
      "text" in index
        ? { kind: "named", name: index.text, start: hash.start, end: index.end }
        : { kind: "numbered", index, start: hash.start, end: index.end },
    );
  });

  // call: function bracket, and for ATAN alone, "/" bracket
  private readonly call = this.RULE("call", (): Expression => {
    const name = own(this.CONSUME(T.function));
    const operands = [this.SUBRULE(this.bracket)];
    this.OPTION({
      GATE: () => name.text === "atan" && this.LA(1).image === "/",
      DEF: () => this.CONSUME(T.operator) && operands.push(this.SUBRULE2(this.bracket)),
    });
    return this.ACTION(() => ({
      kind: "call",
      name: name.text,
      operands,
      start: name.start,
      end: own(this.LA(0)).end,
    }));
  });

  // bracket: "[" value ((operator | sign) value)* "]"
  private readonly bracket = this.RULE("bracket", (): Expression => {
    const open = own(this.CONSUME(T.open));
    const operands = [this.SUBRULE(this.value)];
    const operators: string[] = [];
    this.MANY(() => {
      operators.push(this.OR(this.operators).image);
      operands.push(this.SUBRULE2(this.value));
    });
    const close = own(this.CONSUME(T.close));
    // A lone value is wrapped too, so that its own range leaves out the brackets.
    return this.ACTION(() => ({
      ...(operators.length > 0 ? group(operands, operators) : { kind: "chain" as const, operands, operators }),
      start: open.start,
      end: close.end,
    }));
  });

  private readonly operators = [{ ALT: () => this.CONSUME(T.operator) }, { ALT: () => this.CONSUME(T.sign) }];
}

let parser: LineParser | undefined;

/** The statement that the tokens make, or the index of the first token that does not fit. */
export function parseTokens(tokens: Token[]): Tree.Statement | number {
  parser ??= new LineParser();
  const input = tokens.map((token): IToken => {
    const tokenType = T[token.kind as Terminal];
    const tokenTypeIdx = tokenType.tokenTypeIdx ?? 0;
    return { image: token.text, startOffset: token.start, tokenType, tokenTypeIdx, payload: token };
  });
  parser.input = input;
  const statement = parser.line();
  if (parser.errors.length === 0) return statement;
  const index = input.indexOf(parser.errors[0].token);
  return index < 0 ? tokens.length : index;
}
