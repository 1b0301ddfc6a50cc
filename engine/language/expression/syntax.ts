/** Parses CEL with the library, and works around the few forms that it lacks or misreads. */
import { type ASTNode, Environment, ParseError } from '@marcbachmann/cel-js';
import { memoize } from '../../core/memoize.ts';
import { SyntaxProblem } from './expression.ts';

export interface CelSyntax {
  readonly source: string;
  readonly tree: ASTNode;
  /** The true values, by offset, of the literals and quoted field names that were blanked out. */
  readonly literals: ReadonlyMap<number, unknown>;
  /** The offsets of each `?` that makes a list's item or a map's entry optional. */
  readonly optionalMarks: readonly number[];
}

/** A call in any of its forms. The name is such as `size`, `math.abs` or, for a method, `.size`. */
export interface CelCall {
  readonly name: string;
  /** For a method, the first argument is the receiver. */
  readonly args: readonly ASTNode[];
  /** The offset of the name in the source. */
  readonly at: number;
}

/** Habits from other languages, each with what to write in CEL instead. */
const commonMistakes: readonly (readonly [RegExp, string])[] = [
  [/[=!]==/, 'Write `==` or `!=`.'],
  [/[^=!<>]=[^=]/, 'Write `==` to compare.'],
  [/\s(?:and|or)\s|\bnot\s/i, 'Write `&&`, `||` and `!` for and, or and not.'],
  [/\?\.|\?\?/, 'For a value that may be missing, write `coalesce(payload.a.b, fallback)`.'],
  [/^\$/, 'JSONPath has no place here. Write `payload.name`.'],
  [/[‘’“”]/, 'Use straight quotes.'],
];

const NAMESPACES = ['base64', 'cel', 'lists', 'math', 'optional', 'sets', 'strings'];
const MAY_NEED_REWRITE = /[br]['"]|`|[[{,]\s*\?|(?<!\d)\.\d/i;
const TOKEN =
  /(?:b?r|rb)("{3}|'{3}|"|')[\s\S]*?\1|b?("{3}|'{3}|"|')(?:\\[\s\S]|[^\\])*?\2|\/\/.*|`[^`]+`|\d*\.\d+(?:e[+-]?\d+)?|\w+|\S/gi;
const STRING = /^([br]{1,2})("{3}|'{3}|"|')([\s\S]*)\2$/i;
const ENDS_OPERAND = /^(?!in$)[\s\S]*[\w)\]}'"`]$/;

const parser = new Environment({ enableOptionalTypes: true });

/** The library takes each character of a bytes literal for one byte, so it is given UTF-8. */
function bytesOf(quote: string, content: string, isRaw: boolean): Uint8Array {
  if (isRaw) return Buffer.from(content);
  const latin1 = Buffer.from(content).toString('latin1');
  return parser.parse(`b${quote}${latin1}${quote}`).ast.args as Uint8Array;
}

/** Masks the forms that the library gets wrong with filler of the same length, to keep offsets. */
function rewriteForParser(source: string) {
  const literals = new Map<number, unknown>();
  const optionalMarks: number[] = [];
  let [beforeLast, last] = ['', ''];

  function replaceToken(token: string, at: number): string {
    const blank = (value: unknown, text: string) => literals.set(at, value) && text;
    const [, prefix = '', quote = '', content = ''] = STRING.exec(token) ?? [];
    if (quote) {
      const value = /b/i.test(prefix) ? bytesOf(quote, content, /r/i.test(prefix)) : content;
      return blank(value, `'${' '.repeat(token.length - 2)}'`);
    }
    if (/^`./.test(token) && last === '.')
      return blank(token.slice(1, -1), '_'.repeat(token.length));
    if (/^\.\d/.test(token) && !ENDS_OPERAND.test(last)) {
      return blank(Number(token), '0'.repeat(token.length));
    }
    const opensItem = /^[{,]$/.test(last) || (last === '[' && !ENDS_OPERAND.test(beforeLast));
    return token === '?' && opensItem && optionalMarks.push(at) ? ' ' : token;
  }

  if (!MAY_NEED_REWRITE.test(source)) return { text: source, literals, optionalMarks };
  const text = source.replace(TOKEN, (token, _, __, at: number) => {
    const replacement = replaceToken(token, at);
    if (!token.startsWith('//')) [beforeLast, last] = [last, token];
    return replacement;
  });
  return { text, literals, optionalMarks };
}

function parse(source: string): CelSyntax {
  try {
    const { text, literals, optionalMarks } = rewriteForParser(source);
    return { source, tree: parser.parse(text).ast, literals, optionalMarks };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const bare = source.replace(/"[^"]*"|'[^']*'/g, '""');
    const remedy = commonMistakes.find(([pattern]) => pattern.test(bare))?.[1];
    throw new SyntaxProblem(
      `The expression cannot be read: ${error.summary}.`,
      Math.min(error.range?.start ?? 0, source.length - 1),
      remedy ?? 'Check its brackets, quotes and operators: it is CEL.',
    );
  }
}

/** Parsing is cached, since projects repeat expressions and a reload reads them all again. */
export const parseExpression = memoize(parse, 10_000);

export function literalOf(node: ASTNode, { literals }: CelSyntax): unknown {
  return node.op === 'value' ? (literals.get(node.start) ?? node.args) : undefined;
}

/** `locals` are the names that macros have bound, which hide a namespace. */
export function callOf(node: ASTNode, locals: ReadonlyMap<string, unknown>): CelCall | undefined {
  if (node.op === 'call') return { name: node.args[0], args: node.args[1], at: node.start };
  if (node.op !== 'rcall') return undefined;
  const [name, receiver, args] = node.args;
  if (receiver.op === 'id' && NAMESPACES.includes(receiver.args) && !locals.has(receiver.args)) {
    return { name: `${receiver.args}.${name}`, args, at: node.start };
  }
  return {
    name: `.${name}`,
    args: [receiver, ...args],
    at: node.input.indexOf(name, receiver.end),
  };
}

/** Lists every node of a tree. Their number bounds the work of one evaluation, loops aside. */
export function nodesOf(part: unknown): ASTNode[] {
  if (Array.isArray(part)) return part.flatMap(nodesOf);
  if (typeof part !== 'object' || part === null || !('op' in part)) return [];
  const node = part as ASTNode;
  return node.op === 'value' ? [node] : [node, ...nodesOf(node.args)];
}
