import type { Report } from '../yaml/diagnostic.ts';
import type { Position } from '../yaml/node.ts';
import { configKeySchema, nameSchema } from './schemas.ts';

const namePattern = new RegExp(nameSchema.pattern);
const configKeyPattern = new RegExp(configKeySchema.pattern);

export function isName(text: string): boolean {
  return namePattern.test(text) && text.length <= nameSchema.maxLength;
}

export function checkName(kind: string, name: string, at: Position, report: Report): void {
  if (isName(name)) return;
  const { maxLength } = nameSchema;
  const message = namePattern.test(name)
    ? `The name of a ${kind} is at most ${maxLength} characters long, and this has ${name.length}.`
    : `\`${name}\` cannot be the name of a ${kind}.`;
  const remedy = `Use up to ${maxLength} letters, digits, dots, dashes and underscores, starting with a letter or a digit.`;
  report({ at, code: 'invalid-value', message, remedy });
}

export function checkConfigKey(key: string, at: Position, report: Report): void {
  if (configKeyPattern.test(key)) return;
  const words = (key === key.toUpperCase() ? key.toLowerCase() : key).match(/[A-Za-z\d]+/g) ?? [];
  const joined = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  const camel = joined.charAt(0).toLowerCase() + joined.slice(1);
  report({
    at,
    code: 'invalid-value',
    message: `A config key is written in camelCase, and \`${key}\` is not.`,
    remedy: configKeyPattern.test(camel)
      ? `Write \`${camel}\`.`
      : 'Use letters and digits, starting with a small letter.',
  });
}
