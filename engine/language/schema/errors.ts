/**
 * Turns ajv's errors about a message into one sentence. That sentence reaches logs and callers, so
 * it quotes no value, and shows `*` for a key that could be personal data. The errors of an `anyOf`
 * or a `oneOf` are joined with "or", since only one alternative must hold.
 */

import type { ErrorObject } from 'ajv';
import { groupBy } from '../../core/group.ts';
import { pointerKeys } from '../yaml/ajv.ts';

const MAX_SHOWN = 20;
/** A disallowed key is shown only if it looks like a field's name, since it could be data. */
const LIKE_A_NAME = /^[\p{L}_$@][\p{L}_ -]{0,39}\d{0,2}$/u;
const DEFINED_ELSEWHERE = /^(?!#)|^#\/(?:definitions|\$defs|components)\//;

interface DescribedError {
  readonly text: string;
  readonly error: ErrorObject;
}

function describe(error: ErrorObject, names: ReadonlySet<string>): string {
  const { instancePath, keyword, params, message } = error;
  const keys = pointerKeys(instancePath).map((key) =>
    names.has(key) || /^\d{1,6}$/.test(key) ? key : '*',
  );
  const stray = params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName;
  if (stray !== undefined) {
    const shown = names.has(stray) || LIKE_A_NAME.test(stray) ? stray : '*';
    return `\`${[...keys, shown].join('.')}\` is not allowed`;
  }
  const allowed = keyword === 'enum' ? `: ${params.allowedValues.join(', ')}` : '';
  return `${keys.length > 0 ? `\`${keys.join('.')}\`` : 'the value'} ${message}${allowed}`;
}

/** ajv lists the errors of the alternatives just before that of the `anyOf` or `oneOf`. */
function takeAlternatives(described: DescribedError[], choice: ErrorObject): string {
  const isInside = ({ error: { instancePath, schemaPath } }: DescribedError) =>
    `${instancePath}/`.startsWith(`${choice.instancePath}/`) &&
    (schemaPath.startsWith(`${choice.schemaPath}/`) || DEFINED_ELSEWHERE.test(schemaPath));
  const inside = described.splice(described.findLastIndex((each) => !isInside(each)) + 1);
  const branches = groupBy(inside.slice(0, MAX_SHOWN), ({ error }) => {
    const path = error.schemaPath.replace(choice.schemaPath, '');
    return /^\/\d+|^[^#]*#\/(?:components\/)?[^/]+\/[^/]+/.exec(path)?.[0] ?? path;
  });
  const texts = [...branches.values()].map((branch) =>
    branch.map(({ text }) => text).join(' and '),
  );
  return texts.map((text) => `${text}, or `).join('');
}

/** `names` are the keys that the schema itself mentions. */
export function describeErrors(errors: readonly ErrorObject[], names: ReadonlySet<string>): string {
  const described: DescribedError[] = [];
  for (const error of errors) {
    // Errors from `if` and from inside `propertyNames` only repeat the error next to them.
    if (error.keyword === 'if' || error.propertyName !== undefined) continue;
    const alternatives = /^(?:any|one)Of$/.test(error.keyword)
      ? takeAlternatives(described, error)
      : '';
    described.push({ error, text: alternatives + describe(error, names) });
  }
  const texts = [...new Set(described.map(({ text }) => text))];
  const more = texts.length - MAX_SHOWN;
  return texts.slice(0, MAX_SHOWN).join('; ') + (more > 0 ? `; and ${more} more` : '');
}
