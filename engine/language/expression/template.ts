import { Failure } from '../../core/failure.ts';
import { isScalar, scalarText, type Value } from '../../core/value.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import { asciiUrl } from '../../formats/url-headers.ts';
import { type Expression, type Segment, SyntaxProblem, type TemplateParts } from './expression.ts';

const NAME = /^[A-Za-z_]\w*$/;
const celString =
  /[rR](?:"""[\s\S]*?"""|'''[\s\S]*?'''|"[^"]*"|'[^']*')|("""|'''|"|')(?:\\[\s\S]|[^\\])*?\1/y;
const UNFIT_FOR_HEADER = /[^\t\x20-\x7e\xa0-\xff]/;

/** Cuts a string at `${NAME}`, `${NAME:default}` and `${{ expression }}`. `$${` is a plain `${`. */
export function parseTemplate(text: string): Segment[] {
  const segments: Segment[] = [];
  let literal = '';
  let from = 0;
  for (let open = text.indexOf('${'); open >= 0; open = text.indexOf('${', from)) {
    literal += text.slice(from, open);
    const isExpression = text[open + 2] === '{';
    if (open > from && text[open - 1] === '$') {
      literal += '{';
      from = open + 2;
      continue;
    }
    if (literal) segments.push({ kind: 'text', text: literal });
    literal = '';
    const { segment, end } = (isExpression ? readExpression : readPlaceholder)(text, open);
    segments.push(segment);
    from = end;
  }
  literal += text.slice(from);
  return literal ? [...segments, { kind: 'text', text: literal }] : segments;
}

/** Finds the first unmatched `}` at or after `from`, or returns -1. */
function closingBrace(text: string, from: number, skipStrings: boolean): number {
  let depth = 0;
  for (let at = from; at < text.length; at++) {
    celString.lastIndex = at;
    if (skipStrings && celString.test(text)) at = celString.lastIndex - 1;
    else if (text[at] === '{') depth++;
    else if (text[at] === '}' && depth-- === 0) return at;
  }
  return -1;
}

function readExpression(text: string, open: number): { segment: Segment; end: number } {
  const close = closingBrace(text, open + 3, true);
  if (close < 0 || text[close + 1] !== '}') {
    const remedy = 'End it with `}}`, or write `$${{` for the plain text.';
    throw new SyntaxProblem('This `${{` is never closed.', open, remedy);
  }
  const inner = text.slice(open + 3, close);
  const source = inner.trim();
  if (!source) {
    throw new SyntaxProblem('This expression is empty.', open, 'Write one, such as `payload.id`.');
  }
  const index = close - inner.trimStart().length;
  return { segment: { kind: 'expression', source, index }, end: close + 2 };
}

function readPlaceholder(text: string, open: number): { segment: Segment; end: number } {
  const index = open + 2;
  const close = closingBrace(text, index, false);
  if (close < 0) {
    const remedy = 'End it with `}`, or write `$${` for the plain text.';
    throw new SyntaxProblem('This `${` is never closed.', open, remedy);
  }
  const [name = '', ...rest] = text.slice(index, close).split(':');
  const fallback = rest.length > 0 ? rest.join(':') : undefined;
  if (!NAME.test(name)) {
    const remedy = /^\s*(?:payload|headers|config|request|error)\b|\(/.test(name)
      ? `For an expression, write \`\${{ ${text.slice(index, close).trim()} }}\`.`
      : 'Use letters, digits and underscores, with no spaces, or write `$${` for the plain text.';
    throw new SyntaxProblem('This is not the name of an environment variable.', open, remedy);
  }
  if (fallback !== undefined && /^-(?!\d)/.test(fallback)) {
    const remedy = `Write \`\${${name}:default}\`, with no dash.`;
    throw new SyntaxProblem('The dash would become part of the default.', open, remedy);
  }
  if (fallback?.includes('${')) {
    const message = 'A default is plain text, so the `${` in it would not be filled in.';
    throw new SyntaxProblem(message, open, 'Declare both under `config`, and choose in `${{ }}`.');
  }
  return { segment: { kind: 'placeholder', name, fallback, index }, end: close + 1 };
}

/** Formats a value for use inside text. A list or a map becomes JSON. */
export function toText(value: Value): string {
  return isScalar(value) ? scalarText(value) : stringifyJson(value);
}

export function textTemplate(template: TemplateParts): Expression<string> {
  return (scope) => {
    let text = '';
    for (const part of template) text += typeof part === 'string' ? part : toText(part(scope));
    return text;
  };
}

/** A template that is one expression keeps that expression's type. Any other gives text. */
export function valueTemplate(template: TemplateParts): Expression {
  const [first] = template;
  return template.length === 1 && typeof first === 'function' ? first : textTemplate(template);
}

export function headerTemplate(template: TemplateParts, holdsUrl = false): Expression<string> {
  const render = textTemplate(template);
  return (scope) => {
    const text = holdsUrl ? asciiUrl(render(scope)) : render(scope);
    if (!UNFIT_FOR_HEADER.test(text)) return text;
    throw new Failure('unsafe', 'A header cannot hold a line break or a character beyond Latin-1.');
  };
}
