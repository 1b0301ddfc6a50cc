import type { Report } from '../yaml/diagnostic.ts';
import type { Position, SourceFile } from '../yaml/node.ts';

export interface Assignment {
  readonly value: string;
  /** A position in a copy of the file whose values are masked, so that no excerpt shows one. */
  readonly at: Position;
}

const lead = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*=[ \t]*/;
const quotedValue = /^(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|`([^`]*)`)(.*)$/s;
const escapes: Readonly<Record<string, string>> = { n: '\n', r: '\r', '"': '"', '\\': '\\' };

type Parsed = { readonly lines: number } & (
  | { readonly value: string }
  | { readonly message: string; readonly remedy: string }
);

function parseValue(first: string, lines: readonly string[], index: number): Parsed {
  const quote = /^["'`]/.exec(first)?.[0];
  if (/^[“”‘’„]/.test(first)) {
    const message = 'This value is in typographic quotes, which would become part of it.';
    return { lines: 1, message, remedy: 'Use straight quotes, or none.' };
  }
  if (!quote) return { lines: 1, value: first.replace(/\s#.*/s, '').trim() };
  let text = first;
  let last = index;
  let found = quotedValue.exec(text);
  while (!found && ++last < lines.length) {
    text += `\n${lines[last]}`;
    if (lines[last]?.includes(quote)) found = quotedValue.exec(text);
  }
  if (!found || !/^\s*(?:#|$)/.test(found[4] ?? '')) {
    return {
      lines: 1,
      message: 'The quote that opens this value is not closed at its end.',
      remedy: 'Close it. Put a value that holds one kind of quote in the other kind.',
    };
  }
  const unescaped = found[1]?.replace(/\\(.)/gs, (pair, letter: string) => escapes[letter] ?? pair);
  return { lines: last - index + 1, value: unescaped ?? found[2] ?? found[3] ?? '' };
}

/** The last assignment to a name wins, as in a shell. Values are never expanded. */
export function parseDotenv(source: SourceFile, report: Report): Map<string, Assignment> {
  const lines = source.text.split(/\r\n?|\n/);
  const assignments = new Map<string, Assignment>();
  const file = { name: source.name, path: source.path, text: '' };
  for (let index = 0; index < lines.length; ) {
    const line = lines[index] ?? '';
    const [before, name] = lead.exec(line) ?? [];
    let parsed: Parsed | undefined;
    if (before && name) {
      const at = { file, offset: file.text.length + before.length };
      const rest = line.slice(before.length);
      const isComment = rest.startsWith('#') && !before.endsWith('=');
      parsed = parseValue(isComment ? '' : rest, lines, index);
      if ('value' in parsed) assignments.set(name, { value: parsed.value, at });
      else report({ at, code: 'bad-setting', message: parsed.message, remedy: parsed.remedy });
      file.text += `${before}***`;
    } else if (!/^\s*(?:#|$)/.test(line)) {
      report({
        at: { file, offset: file.text.length },
        code: 'bad-setting',
        message: 'This line sets no variable.',
        remedy: 'Write NAME=value, or start the line with # to make it a comment.',
      });
    }
    const taken = parsed?.lines ?? 1;
    file.text += '\n'.repeat(taken);
    index += taken;
  }
  return assignments;
}
