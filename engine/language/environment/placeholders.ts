import { nearest } from '../../core/nearest.ts';
import { type Segment, SyntaxProblem } from '../expression/expression.ts';
import { parseTemplate } from '../expression/template.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { type ScalarNode, textOf } from '../yaml/node.ts';
import type { Environment } from './environment.ts';
import { readVariable } from './environment.ts';

type Placeholder = Extract<Segment, { kind: 'placeholder' }>;

export type ResolvedSegment = Exclude<Segment, Placeholder>;

export interface ResolvedSegments {
  /** No text segment is empty, and no two text segments are adjacent. */
  readonly segments: readonly ResolvedSegment[];
  /** True if an inactive component's variable is unset, so that the text cannot be checked. */
  readonly unset: boolean;
}

interface PlaceholderOwner {
  /** Only an active component needs its variables to be set. */
  readonly active: boolean;
}

export function parseSegments(node: ScalarNode, report: Report): readonly Segment[] | undefined {
  const text = textOf(node);
  try {
    return parseTemplate(text);
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw error;
    const opening = text.lastIndexOf('${', error.index);
    const code = text.startsWith('${{', opening) ? 'bad-expression' : 'bad-placeholder';
    report({ at: node.locate(error.index), code, message: error.message, remedy: error.remedy });
    return undefined;
  }
}

function substitute(
  node: ScalarNode,
  { name, fallback, index }: Placeholder,
  environment: Environment,
  report: Report,
  active: boolean,
): string | undefined {
  const { value, problem } = readVariable(environment, name);
  const at = node.locate(textOf(node).lastIndexOf('${', index));
  if (problem) {
    // This is reported for an inactive component too, since it may be why it is inactive.
    report({ at, code: 'bad-setting', ...problem });
    return undefined;
  }
  // A blank variable counts as unset, unless an active component has no default to use for it.
  const result = value?.trim() ? value : (fallback ?? (active ? value : undefined));
  if (result === undefined && active) {
    const similar = nearest(name, Object.keys(environment));
    const advice = `Set it in the environment or in .env, or give a default: \${${name}:default}.`;
    report({
      at,
      code: 'unset-variable',
      message: `${name} is not set.`,
      remedy: similar ? `${advice} ${similar} is set: is one of the two misspelt?` : advice,
    });
  }
  return result;
}

function warnOfShellForm(node: ScalarNode, report: Report): void {
  const found = /(?<=^|^(?:Bearer|Basic) |:\/\/)\$([A-Z][A-Z\d_]+)(?=$|[/:])/.exec(textOf(node));
  if (!found) return;
  report({
    at: node.locate(found.index),
    code: 'bad-placeholder',
    severity: 'warning',
    message: 'Without braces this is plain text, and no variable is read.',
    remedy: `Write \${${found[1]}}.`,
  });
}

/** Replaces placeholders with text that is never parsed again. Returns undefined on an error. */
export function resolveSegments(
  node: ScalarNode,
  environment: Environment,
  report: Report,
  { active }: PlaceholderOwner,
): ResolvedSegments | undefined {
  const parsed = parseSegments(node, report);
  if (!parsed) return undefined;
  warnOfShellForm(node, report);
  const segments: ResolvedSegment[] = [];
  let unset = false;
  for (const segment of parsed) {
    if (segment.kind === 'expression') {
      segments.push(segment);
      continue;
    }
    const text =
      segment.kind === 'text'
        ? segment.text
        : substitute(node, segment, environment, report, active);
    if (text === undefined) unset = true;
    if (!text) continue;
    const last = segments.at(-1);
    if (last?.kind === 'text') segments.splice(-1, 1, { kind: 'text', text: last.text + text });
    else segments.push({ kind: 'text', text });
  }
  return active && unset ? undefined : { segments, unset };
}

/** Resolves a value that is fixed at start-up. Returns undefined if it reported an error. */
export function fillPlaceholders(
  node: ScalarNode,
  environment: Environment,
  report: Report,
  owner: PlaceholderOwner,
): string | undefined {
  const resolved = resolveSegments(node, environment, report, owner);
  return resolved && fixedText(node, resolved.segments, report);
}

/** Joins text segments. If one is an expression, it reports that and returns undefined. */
export function fixedText(
  node: ScalarNode,
  segments: readonly ResolvedSegment[],
  report: Report,
  remedy = 'Write the value itself, or ${NAME} for an environment variable.',
): string | undefined {
  let text = '';
  for (const segment of segments) {
    if (segment.kind === 'expression') {
      report({
        at: node.locate(textOf(node).lastIndexOf('${{', segment.index)),
        code: 'bad-expression',
        message: 'This value is fixed at start-up, when there is no message for `${{ }}` to read.',
        remedy,
      });
      return undefined;
    }
    text += segment.text;
  }
  return text;
}
