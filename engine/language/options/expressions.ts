import { readDecimal } from '../../core/numbers.ts';
import { setMember, type Value, type ValueMap } from '../../core/value.ts';
import type { CompileListener, Expression, TemplateParts } from '../expression/expression.ts';
import { evaluateAll, SyntaxProblem } from '../expression/expression.ts';
import { textTemplate as renderText, valueTemplate } from '../expression/template.ts';
import { compilePath } from '../jsonpath/compile.ts';
import { conditionFunctions } from '../project/condition-functions.ts';
import { rejectTemplates } from '../project/condition-syntax.ts';
import { alwaysFailsWarning } from '../yaml/diagnostic.ts';
import { isEmpty, isText, type Node, plain, type ScalarNode, textOf } from '../yaml/node.ts';
import { wrongType } from '../yaml/shape.ts';
import { openEntries } from './collections.ts';
import { checkMember } from './members.ts';
import { Option } from './option.ts';
import { compiled, type Reader, Refused, readAll } from './reader.ts';
import { segmentsOf, verbatim } from './scalars.ts';

/** Further variables, which the component promises to put into the scope. */
type ExtraVariables = readonly string[];

const MISSING_DOLLAR =
  /(?<!\$)\{\{\s*(?:vars\.(\w+)|payload|headers|config|request|error|id|timestamp|env)\b/g;
const BARE_EXPRESSION = /^(?:payload|headers|vars|\$)(?:\.[A-Za-z_]\w*|\[\d+\])+$/;

function isExpression(source: string, reader: Reader): boolean {
  try {
    reader.language.expression(source);
    return true;
  } catch (error) {
    if (error instanceof SyntaxProblem) return false;
    throw error;
  }
}

/** Builds the diagnostic for text that was meant as an expression, with a remedy that is valid. */
function plainText({ value, at }: ScalarNode, reader: Reader) {
  const written = String(value);
  const line = at.file.text.slice(at.file.text.lastIndexOf('\n', at.offset) + 1, at.offset);
  function spelt(cel: string): string {
    const template = `\${{ ${cel} }}`;
    return `\`${/[{[]/.test(line) || /: | #/.test(cel) ? JSON.stringify(template) : template}\``;
  }
  const cel = written.startsWith('$') ? `payload${written.slice(1)}` : written;
  const constant = /^[\w .-]*$/.test(written) ? `'${written}'` : JSON.stringify(written);
  const field = /^[A-Za-z_][\w.]*$/.test(written) ? `payload.${written}` : 'payload.id';
  const remedy = isExpression(cel, reader)
    ? `Write ${spelt(cel)}.`
    : `Write ${spelt(constant)} if that is meant, or read the message, as in ${spelt(field)}.`;
  const message = 'This is plain text, the same for every message.';
  return { code: 'bad-expression', message, remedy, at } as const;
}

/** Records that an expression reads `request`, so that the graph can check that there is one. */
function linkRequestUse(
  written: { source: string; index: number },
  node: ScalarNode,
  reader: Reader,
) {
  if (!written.source.includes('request.')) return;
  const code = written.source.replace(/"[^"]*"|'[^']*'/g, ({ length }) => ' '.repeat(length));
  const found = code.search(/(?<![\w.]|(?:has|hasText|coalesce)\()request\.\w/);
  if (found < 0) return;
  reader.link(
    { kind: 'needs', step: 'request', need: 'request' },
    node.locate(written.index + found),
  );
}

function listenTo(node: ScalarNode, start: number, reader: Reader): CompileListener {
  return (event) => {
    const at = () => node.locate(start + event.index);
    if (event.kind === 'variable') reader.variables.use(event.name, at());
    if (event.kind === 'member') checkMember(event, at, reader);
    if (event.kind === 'doubt') reader.report(alwaysFailsWarning(event.message, at()));
  };
}

function readTemplate(node: ScalarNode, reader: Reader, variables?: ExtraVariables): TemplateParts {
  if (typeof node.value !== 'string') return [textOf(node)];
  // Other template languages have `vars` too, so only this flow's own variables count.
  const matches = node.value.search(MISSING_DOLLAR) < 0 ? [] : node.value.matchAll(MISSING_DOLLAR);
  const mistake = [...matches].find(([, name]) => !name || reader.variables.has(name));
  if (mistake) {
    reader.refuse({
      at: node.locate(mistake.index),
      code: 'bad-expression',
      message: '`{{ }}` is plain text, so it would be passed on as it stands.',
      remedy: 'Write `${{ }}`.',
    });
  }
  // Text such as `payload.id` gets a warning, unless quotes show that it is meant as text.
  if (BARE_EXPRESSION.test(node.value) && !/['"]/.test(node.at.file.text.charAt(node.at.offset))) {
    reader.report({ ...plainText(node, reader), severity: 'warning' });
  }
  const { segments, unset } = segmentsOf(node, reader);
  const template = readAll(segments, (segment) =>
    segment.kind === 'text'
      ? segment.text
      : compiled({ node, reader, start: segment.index }, 'bad-expression', () => {
          linkRequestUse(segment, node, reader);
          return reader.language.expression(
            segment.source,
            variables,
            listenTo(node, segment.index, reader),
          );
        }),
  );
  if (unset) throw new Refused();
  return template;
}

/** Text with expressions in it, for a component that escapes them in a way of its own. */
export function template(description: string, variables?: ExtraVariables): Option<TemplateParts> {
  return new Option({
    label: 'template',
    schema: { description, type: ['string', 'number', 'boolean'] },
    read(node, reader) {
      if (node.kind === 'scalar' && !isEmpty(node)) return readTemplate(node, reader, variables);
      return reader.refuse(wrongType(node, ['string']));
    },
  });
}

/** Text with expressions in it, giving text. */
export function textTemplate(
  description: string,
  variables?: ExtraVariables,
): Option<Expression<string>> {
  return template(description, variables).refine((parts) => renderText(parts));
}

function readValue(node: Node, reader: Reader, variables?: ExtraVariables): Expression {
  if (node.kind === 'list') {
    const items = readAll(node.items, (item) => readValue(item, reader, variables));
    return (scope) => evaluateAll(items, scope);
  }
  if (node.kind === 'map') return readMap(node, reader, variables);
  const isFraction = typeof node.value === 'number' && node.written?.includes('.');
  const constant = isFraction ? readDecimal(textOf(node)) : node.value;
  if (typeof constant !== 'string') return () => constant;
  return valueTemplate(readTemplate(node, reader, variables));
}

function readMap(node: Node, reader: Reader, variables?: ExtraVariables): Expression<ValueMap> {
  const members = readAll(openEntries(node, reader), ([key, entry]) => ({
    key,
    evaluate: readValue(entry.value, reader, variables),
  }));
  return (scope) => {
    const result: Record<string, Value> = {};
    for (const { key, evaluate } of members) setMember(result, key, evaluate(scope));
    return result;
  };
}

/** Any YAML, with expressions at any depth. One that stands alone keeps its type. */
export function value(description: string, variables?: ExtraVariables): Option<Expression> {
  const read = (node: Node, reader: Reader) => readValue(node, reader, variables);
  return new Option({ label: 'value', schema: { description }, read });
}

/** A `value` that is written as a map. */
export function valueMap(
  description: string,
  variables?: ExtraVariables,
): Option<Expression<ValueMap>> {
  const read = (node: Node, reader: Reader) => readMap(node, reader, variables);
  return new Option({ label: 'map of value', schema: { description, type: 'object' }, read });
}

/** A `value` for which constant text makes no sense, so a bare `payload.items` is an error. */
export function computed(description: string, variables?: ExtraVariables): Option<Expression> {
  const { parts } = value(description, variables);
  return new Option({
    ...parts,
    read: (node, reader) =>
      isText(node) && !node.value.includes('${') && !node.value.includes('{{')
        ? reader.refuse(plainText(node, reader))
        : parts.read(node, reader),
  });
}

/** Bare CEL that gives true or false. */
export function condition(
  description: string,
  variables?: ExtraVariables,
): Option<Expression<boolean>> {
  return new Option({
    label: 'condition',
    schema: { description, type: ['string', 'boolean'] },
    read(written, reader) {
      const constant = plain(written);
      if (typeof constant === 'boolean') return () => constant;
      const node = verbatim(description).read(written, reader);
      return compiled({ node, reader }, 'bad-expression', () => {
        rejectTemplates(node.value, () => 'Declare it under `config`, and write `config.name`.');
        linkRequestUse({ source: node.value, index: 0 }, node, reader);
        try {
          return reader.language.condition(node.value, variables, listenTo(node, 0, reader));
        } catch (error) {
          throw explainStartUpCall(error, node.value);
        }
      });
    },
  });
}

/** Explains that a function such as `profile('prod')` exists only in start-up conditions. */
function explainStartUpCall(error: unknown, source: string): unknown {
  if (!(error instanceof SyntaxProblem)) return error;
  const call = /^\w+\(/.exec(source.slice(error.index))?.[0];
  if (!call || !conditionFunctions.some(({ signature }) => signature.startsWith(call)))
    return error;
  return new SyntaxProblem(
    `\`${call}…)\` is decided at start-up, and this condition for each message.`,
    error.index,
    "Move it to the flow's `when`, or to that of a `config` entry which the step then tests.",
  );
}

export interface Path {
  readonly source: string;
  select(document: Value): Value[];
}

/** JSONPath, as RFC 9535 or JSONPath Plus writes it. */
export function path(description: string): Option<Path> {
  return verbatim(description)
    .refine((node, { reader }) => {
      const select = compiled({ node, reader }, 'bad-path', () => compilePath(node.value));
      return { source: node.value, select: select as Path['select'] };
    })
    .labelled('JSONPath');
}
