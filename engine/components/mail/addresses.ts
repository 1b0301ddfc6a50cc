/**
 * The flow decides how many recipients a mail has, and a message never does. A template gives one
 * address whatever is put in it, even a list. Only `each` takes a list from a message.
 */
import { domainToASCII } from 'node:url';
import { type Exchange, Failure, formats, option } from '../../kit/index.ts';

/** RFC 5321, 4.5.3.1.8, has every server take so many. */
export const MAX_RECIPIENTS = 100;

export function addressIn(mailbox: string): string {
  return (/<([^<>]*)>\s*$/.exec(mailbox)?.[1] ?? mailbox).trim();
}

/** The library would read the name as a header does, where brackets and a colon have a meaning. */
export function mailboxOf(sender: string): { name: string; address: string } {
  const written = /^(.*)<[^<>]*>\s*$/s.exec(sender)?.[1]?.trim() ?? '';
  const quoted = /^"((?:[^"\\]|\\.)*)"$/s.exec(written)?.[1];
  return { name: quoted?.replace(/\\(.)/gs, '$1') ?? written, address: addressIn(sender) };
}

/** Is the same for an address as it was written, and as the library reports it. */
export function addressKey(address: string): string {
  const at = address.lastIndexOf('@');
  const domain = address.slice(at + 1).toLowerCase();
  return `${address.slice(0, at).replaceAll('"', '')}@${domainToASCII(domain) || domain}`;
}

const isOne = (written: string) =>
  formats.isEmail(addressIn(written)) && !/@[^@\n]*</.test(written);

/** Text with no expression comes from the flow or a setting, so its commas may part addresses. */
function fixedList(text: string): string[] {
  if (isOne(text)) return [text];
  return text.match(/(?:"(?:[^"\\]|\\.)*"|[^,])+/g)?.filter((each) => each.trim()) ?? [];
}

function item(description: string) {
  const written = option.template(description).refine((parts, { node, reader }) => {
    if (!parts.every((part) => typeof part === 'string')) {
      const render = formats.templateText(parts);
      return (exchange: Exchange): readonly unknown[] => [render(exchange)];
    }
    const fixed = fixedList(parts.join(''));
    if (reader.component.active && !fixed.every(isOne)) {
      reader.report({
        at: node.at,
        code: 'invalid-value',
        severity: 'warning',
        message: 'This is not a mail address, so every mail would fail.',
        remedy: 'Write `a@example.com`, with commas between several.',
      });
    }
    return () => fixed;
  });
  const each = option
    .object('Addresses whose number is known only when the flow runs.', {
      each: option.computed('A list of addresses. Never give it one that a stranger can choose.'),
    })
    .refine((read) => (exchange: Exchange): readonly unknown[] => {
      const list = read.each(exchange);
      if (Array.isArray(list)) return list;
      throw new Failure('mapping', '`each` needs a list of mail addresses.');
    });
  return option.textOrMap(written, each);
}

/** Gives the bare addresses under `key`. Except in `to`, one that is null or blank is left out. */
export function addresses(key: string, description: string) {
  const isWanted = (found: unknown) => key === 'to' || (found !== null && `${found}`.trim() !== '');
  return option.oneOrMore(item(description)).refine((items) => (exchange: Exchange): string[] => {
    const all = items.flatMap((each) => each(exchange));
    if (key === 'to' && all.length === 0) throw new Failure('unsafe', '`to` has no mail address.');
    return all.flatMap((found, at) => {
      if (!isWanted(found)) return [];
      if (typeof found === 'string' && isOne(found)) return addressIn(found);
      const what = all.length > 1 ? `Item ${at + 1} of \`${key}\`` : `\`${key}\``;
      throw new Failure('unsafe', `${what} is not one mail address.`);
    });
  });
}
