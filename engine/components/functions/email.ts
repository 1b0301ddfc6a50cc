import { domainToASCII, domainToUnicode } from 'node:url';
import type { Value } from '../../core/value.ts';
import { ValueError } from '../../core/value-error.ts';
import { isEmail } from '../../formats/email.ts';
import type { FunctionDeclaration } from '../../language/expression/expression.ts';

const MAX_MARKS = 254;

function normalizeEmail(text: string): string {
  // Normalising sorts the combining marks on each letter, which takes quadratic time.
  const marks = text.length > MAX_MARKS ? (text.match(/\p{M}+/gu) ?? []) : [];
  if (marks.some(({ length }) => length > MAX_MARKS)) {
    throw new ValueError(`the text has over ${MAX_MARKS} accents on one letter`);
  }
  return text.trim().normalize('NFC').toLowerCase();
}

const INTERNATIONAL = /[^\0-\x7f]|xn--/;

function emailSpellings(text: string): string[] {
  const address = normalizeEmail(text);
  const start = address.lastIndexOf('@') + 1;
  const domain = address.slice(start);
  // `domainToASCII` parses a URL's host, so it would also cut at `/` and rewrite numbers.
  const ascii = INTERNATIONAL.test(domain) && isEmail(address) && domainToASCII(domain);
  if (!ascii) return [address];
  const domains = new Set([domain, ascii, domainToUnicode(ascii)]);
  return [...domains].map((each) => address.slice(0, start) + each);
}

function sameEmail(a: Value, b: Value): boolean {
  if (typeof a !== 'string' || typeof b !== 'string' || !a.trim()) return false;
  const spellings = emailSpellings(a);
  return emailSpellings(b).some((each) => spellings.includes(each));
}

const PLAIN = /^[\w.+-]+@[\w.-]+$/;
const SEPARATOR = /[,;|\r\n]/;

/** Strips `mailto:`, quotes, and the apostrophe that CSV exports add to disarm a formula. */
function bare(written: string): string {
  const text = written.trim().replace(/^mailto:/i, '');
  return /^(['"]).*\1$/s.test(text) ? text.slice(1, -1) : text.replace(/^'/, '');
}

function listed(text: string): string[] {
  return text.split(SEPARATOR).flatMap((part) => {
    const words = part.match(/\S+/g) ?? [];
    return words.every((word) => word.includes('@')) ? words : [part];
  });
}

/** The text before a `<` is a display name, back to the separator after the previous address. */
function emailsIn(text: string): string[] {
  if (PLAIN.test(text)) return [text];
  return text
    .split(/<([^<>]*)>/)
    .flatMap((piece, index, { length }) => {
      if (index % 2 === 1) return [piece];
      if (index === length - 1) return listed(piece);
      const earlier = piece
        .replace(/"[^"]*"/g, '')
        .split(SEPARATOR)
        .slice(0, -1);
      return earlier.filter((part) => part.includes('@')).flatMap(listed);
    })
    .map(bare);
}

export const emailFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'isEmail(dyn): bool',
    description: 'Whether it is one mail address, with nothing but spaces around it.',
    example: "isEmail('a@example.com') && !isEmail('a@example.com, b@example.com')",
    build: () => isEmail,
  },
  {
    signature: 'emailsIn(string): list',
    description: 'The entries of a list of addresses, less their names. Test each with `isEmail`.',
    example:
      "emailsIn('Lee, Ann <a@example.com>; b@example.com') == ['a@example.com', 'b@example.com']",
    build: () => emailsIn,
  },
  {
    signature: 'normalizeEmail(string): string',
    description: 'Trimmed, in Unicode form NFC and in lower case.',
    example: "normalizeEmail(' A@Example.com ') == 'a@example.com'",
    build: () => normalizeEmail,
  },
  {
    signature: 'emailSpellings(string): list',
    description:
      'The normalised address, and then the same with its domain in punycode or Unicode.',
    example:
      "emailSpellings('A@bücher.example') == ['a@bücher.example', 'a@xn--bcher-kva.example']",
    build: () => emailSpellings,
  },
  {
    signature: 'sameEmail(dyn, dyn): bool',
    description:
      'Whether both are spellings of one address. Accents count, and null equals nothing.',
    example:
      "sameEmail('A@bücher.example', 'a@xn--bcher-kva.example') && !sameEmail('é@a.example', 'e@a.example')",
    build: () => sameEmail,
  },
];
