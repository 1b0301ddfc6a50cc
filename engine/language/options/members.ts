import { nearest } from '../../core/nearest.ts';
import type { CompileEvent } from '../expression/expression.ts';
import { quoted } from '../yaml/advice.ts';
import type { Position } from '../yaml/node.ts';
import type { Reader } from './reader.ts';

/** Warns of a key that the request cannot have, or that the payload's known shape lacks. */
export function checkMember(
  { path, optional }: Extract<CompileEvent, { kind: 'member' }>,
  locate: () => Position,
  reader: Reader,
): void {
  const [root, ...keys] = path;
  const key = keys.pop() ?? '';
  const warn = (message: string, remedy: string) =>
    reader.report({ at: locate(), code: 'unknown-field', severity: 'warning', message, remedy });

  if (root === 'vars' && keys.length === 0 && !optional) reader.variables.need(key);
  if (root === 'request' && `${keys}` === 'params')
    reader.link({ kind: 'parameter', name: key }, locate());
  if (root === 'request' && `${keys}` === 'headers' && key !== key.toLowerCase()) {
    warn(
      'Header names are in lower case, so this one is never there.',
      `Write \`${key.toLowerCase()}\`.`,
    );
  }
  const shape =
    root === 'payload'
      ? keys.reduce((outer, each) => outer?.fields.get(each), reader.known.payload)
      : undefined;
  if (!shape || shape.fields.has(key)) return;
  const near = nearest(key, shape.fields.keys());
  // A schema may allow fields that it does not name. In that case only a likely typo is reported.
  const isTypo = near && (shape.closed || (key.length > 3 && !/\d$/.test(key)));
  if (!isTypo && (optional || !shape.closed)) return;
  const holder = [root, ...keys].join('.');
  warn(
    `\`${holder}\` has no field \`${key}\` after the \`${shape.by}\` above.`,
    near ? `Did you mean \`${near}\`?` : `It has ${quoted([...shape.fields.keys()]) || 'none'}.`,
  );
}
