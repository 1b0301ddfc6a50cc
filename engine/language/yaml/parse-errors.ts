import {
  badStart,
  blockPrefix,
  flowValueAround,
  needsQuotes,
  quotedString,
  valueAt,
  type YamlMistake,
} from './mistakes.ts';
import { lineAround } from './source.ts';

const indentationRemedy =
  'Line it up with the entries it belongs with, or indent it under a key that has no other value.';

function explainValue(text: string, reason: string, offset: number): YamlMistake | undefined {
  const line = lineAround(text, offset);
  const lead = blockPrefix.exec(text.slice(line.start, line.end))?.[0] ?? '';
  const start = line.start + lead.length;
  const opensFlow = /^(?:\[|\{(?!\{))/.test(text.slice(start, start + 2));
  const inFlow = reason.startsWith('missed comma') || (opensFlow && offset > start);
  const inner = inFlow ? flowValueAround(text, offset) : undefined;
  if (!inner && (offset < start || lead.trim() === '')) return undefined;
  const meant = inner ?? valueAt(text, start, false);
  const value = text.slice(meant.start, meant.end);
  if (/^(?:[!*&@`%|>]|\{\{|[-?] )/.test(value)) return badStart(text, meant);
  if (inner && /[{[]/.test(text.charAt(offset))) {
    return needsQuotes(text, meant, 'inside `{ }` or `[ ]`, YAML takes its brackets for its own');
  }
  if (inner && /^(?:"[^"]*"|'[^']*'|[\w.-]+)\s+[\w-]+:\s/.test(value)) return undefined;
  if (/^["'[{]/.test(value)) {
    if (!reason.startsWith('bad indentation') && !inner) return undefined;
    return needsQuotes(text, meant, `YAML ends it where its first \`${value[0]}\` is closed`);
  }
  if (text[offset] !== ':') return undefined;
  return needsQuotes(text, meant, 'YAML reads the `: ` in it as the end of a key');
}

/** Finds the last line before an offset that opens a quote or a bracket and does not close it. */
function findUnclosed(text: string, offset: number): YamlMistake | undefined {
  for (let end = offset; end >= 0; ) {
    const line = lineAround(text, end);
    const content = text.slice(line.start, line.end);
    const start = blockPrefix.exec(content)?.[0].length ?? 0;
    const rest = content.slice(start).replace(new RegExp(quotedString.source, 'g'), '_');
    const isOpen = /^[[{]/.test(rest) && rest.split(/[[{]/).length > rest.split(/[\]}]/).length;
    if (isOpen || /^["']/.test(rest)) {
      return {
        offset: line.start + start,
        message: `This \`${rest[0]}\` is not closed.`,
        remedy: 'Close it. If the value goes on over several lines, indent them under its key.',
      };
    }
    end = line.start - 1;
  }
  return undefined;
}

function explainLayout(text: string, reason: string, offset: number): YamlMistake | undefined {
  const line = lineAround(text, offset);
  const content = text.slice(line.start, line.end);
  const first = line.start + Math.max(0, content.search(/\S/));
  const previous = lineAround(text, text.slice(0, line.start).trimEnd().length);
  const above = text.slice(previous.start, previous.end);
  const lacksColon = (candidate: string) => /^\s*[^\s#-](?!.*:(?:\s|$))/.test(candidate);
  const missingColon = (at: number): YamlMistake => ({
    offset: at,
    message: 'This line is not a `key: value` entry.',
    remedy: 'Put a colon and a space after the key.',
  });
  const odd = oddSpacing(text, previous.start);
  if (odd && text[odd.offset] !== '\t') return odd;
  if (line.start > 0 && text[offset] === ':' && lacksColon(above)) {
    return missingColon(previous.start + above.search(/\S/));
  }
  if (/expected ':'|mapping entry;|whitespace character/.test(reason)) return missingColon(first);
  if (!/indentation|document separator/.test(reason)) return undefined;
  return {
    offset: first,
    message: 'The indentation of this line does not fit the lines above it.',
    remedy: indentationRemedy,
  };
}

/** Finds a tab or a non-breaking space where YAML needs a space, on the line around an offset. */
export function oddSpacing(text: string, offset: number): YamlMistake | undefined {
  const line = lineAround(text, offset);
  const content = text.slice(line.start, line.end);
  const odd = /^(?: |- )*(?:\t|(?:-|[\w-]+:)?\u00a0)/.exec(content)?.[0];
  if (!odd) return undefined;
  const at = line.start + odd.length - 1;
  return odd.endsWith('\t')
    ? {
        offset: at,
        message: 'This line is indented with a tab, which YAML does not allow.',
        remedy: 'Indent with spaces.',
      }
    : {
        offset: at,
        message: 'This is a non-breaking space, which YAML takes for text.',
        remedy: 'Replace it, and any others, with ordinary spaces.',
      };
}

/** Finds a merge conflict's marker or a Markdown fence. */
function findStrayMarkers(text: string): YamlMistake | undefined {
  const found = /^(?:<{7} |```)/m.exec(text);
  if (!found) return undefined;
  const [message, remedy] =
    found[0] === '```'
      ? ['This is a Markdown fence, copied along with the YAML.', 'Remove the lines of backticks.']
      : [
          'A merge conflict is not resolved.',
          'Keep one of the two versions, and remove the markers.',
        ];
  return { offset: found.index, message, remedy };
}

/** Finds the likely cause of a js-yaml error, which often points past the real mistake. */
export function explainParseError(text: string, reason: string, offset: number): YamlMistake {
  const odd = findStrayMarkers(text) ?? oddSpacing(text, offset);
  if (odd) return odd;
  if (/escape sequence|hexadecimal/.test(reason)) {
    return {
      offset: text.lastIndexOf('\\', offset),
      message: 'Between double quotes a backslash starts an escape, and this is not one.',
      remedy: 'Double the backslash, or use single quotes.',
    };
  }
  if (/null byte|non-printable|JSON character/.test(reason)) {
    const remedy = 'Remove it, and save the file as UTF-8.';
    return { offset, message: 'The file holds a control character.', remedy };
  }
  const isUnclosed = /deficient|unexpected end/.test(reason);
  const mistake = isUnclosed ? findUnclosed(text, offset) : explainValue(text, reason, offset);
  return (
    mistake ??
    explainLayout(text, reason, offset) ?? {
      offset,
      message: `This is not well-formed YAML: ${reason.replace(/: .*/s, '')}.`,
      remedy: 'Check the commas and brackets, and quote values that hold punctuation.',
    }
  );
}
