import { Failure } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import type { Expression, Scope } from '../../language/expression/expression.ts';
import type { Option, Place } from '../../language/options/option.ts';
import { child, plain } from '../../language/yaml/node.ts';
import {
  assemble,
  NO_MESSAGE,
  type UrlOptions,
  type UrlPart,
  type UrlTemplate,
  urlPermissions,
} from './url.ts';

/** Runs the expression once, on a scope that notes whether the message is read. */
function classify(evaluate: Expression): UrlPart {
  let fromMessage = false;
  const watched = new Proxy({} as Scope, {
    get() {
      fromMessage = true;
      return null;
    },
  });
  try {
    evaluate(watched);
  } catch {
    // The error is ignored, because all that matters is whether the message was read.
  }
  return { fromMessage, evaluate };
}

export function urlTemplate(description: string, variables: string[]): Option<UrlTemplate> {
  return option.template(description, variables).refine((parts, { node }) => ({
    written: String(plain(node)),
    parts: parts.map((part) => (typeof part === 'string' ? part : classify(part))),
  }));
}

/** In building the URL, `publicHost` is `anyHost`. They differ in the addresses that are dialled. */
export const permissions = option
  .oneOrMore(option.choice('What a message may do to the URL.', urlPermissions))
  .refine((allow, { refuse }): UrlOptions['allow'] => {
    if (!allow.includes('publicHost')) return allow;
    if (allow.includes('anyHost')) {
      refuse({
        code: 'invalid-value',
        message: '`anyHost` allows the private addresses that `publicHost` refuses.',
        remedy: 'Keep one of them. HTTP_ALLOWED_RANGES adds ranges to `publicHost`.',
      });
    }
    return [...allow, 'wholeUrl', 'anyHost'];
  });

/** Reports at compile time a URL that would be refused for every message. */
export function checkUrl(address: UrlOptions, { node, reader, refuse }: Place): void {
  const { baseUrl, url, allow } = address;
  const at = (key: string) => (child(node, key) ?? node).at;
  const [first] = url.parts;
  const isWhole = typeof first === 'object' && first.fromMessage;
  if (isWhole && !(allow.includes('wholeUrl') && (baseUrl || allow.includes('anyHost')))) {
    refuse({
      at: at('url'),
      code: 'invalid-value',
      message: 'The message would choose the whole URL, and so who gets the call.',
      remedy: baseUrl
        ? 'Start with `/`, or add `allow: wholeUrl` to take any URL under `baseUrl`.'
        : 'Add `baseUrl` and `allow: wholeUrl`, or for any host on the internet `allow: publicHost`.',
    });
  }
  const { active } = reader.component;
  const parts = [...(baseUrl?.parts ?? []), ...url.parts];
  // An inactive component's settings may be blank, so a URL made from them is not checked.
  const usesConfig = parts.some((part) => typeof part === 'object' && !part.fromMessage);
  if (isWhole || (!active && usesConfig)) return;

  const sample = ({ parts, written }: UrlTemplate): UrlTemplate => ({
    written,
    parts: parts.map((part) =>
      typeof part === 'object' && part.fromMessage ? { ...part, evaluate: () => '1' } : part,
    ),
  });
  try {
    assemble({ baseUrl: baseUrl && sample(baseUrl), url: sample(url), allow }, NO_MESSAGE);
  } catch (error) {
    // An expression such as `publicUrl()` has no value until the engine runs.
    if (!(error instanceof Failure) || error.code === 'expression') return;
    if (!active && error.code !== 'unsafe') return;
    const [message = '', remedy] = error.message.split(/(?<=\.) (?=[A-Z])/);
    refuse({ at: at(baseUrl ? 'baseUrl' : 'url'), code: 'invalid-value', message, remedy });
  }
}

/** Checks a URL that must be the same for every message, such as a connection's `baseUrl`. */
export function checkBase(url: UrlTemplate, place: Place): UrlTemplate {
  if (url.parts.some((part) => typeof part === 'object' && part.fromMessage)) {
    const message = 'A connection is the same for every message.';
    place.refuse({ code: 'invalid-value', message, remedy: "Move this part to the step's `url`." });
  }
  checkUrl({ baseUrl: undefined, url, allow: [] }, place);
  return url;
}
