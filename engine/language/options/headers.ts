import { validateHeaderName } from 'node:http';
import { URL_HEADERS } from '../../formats/url-headers.ts';
import type { Expression } from '../expression/expression.ts';
import { headerTemplate } from '../expression/template.ts';
import { child } from '../yaml/node.ts';
import { map } from './collections.ts';
import { template } from './expressions.ts';
import type { Option } from './option.ts';
import { warnOfLiteralSecret } from './scalars.ts';

/** A flow cannot set these headers, since the HTTP client and server frame messages themselves. */
const FRAMING = ['content-length', 'transfer-encoding', 'connection', 'upgrade', 'keep-alive'];

const CREDENTIAL = /(?:^|-)(?:authorization|api-?key|token|secret)$/i;

function isSettable(name: string): boolean {
  try {
    validateHeaderName(name);
    return !FRAMING.includes(name.toLowerCase());
  } catch {
    return false;
  }
}

function headersOption(
  description: string,
  variables: readonly string[] | undefined,
  urlHeaders: readonly string[],
): Option<Expression<Record<string, string>>> {
  return map(description, template('The value.', variables)).refine(
    (written, { node, reader, refuse }) => {
      const headers = [...written].map(([name, parts]) => {
        const value = child(node, name);
        if (value && CREDENTIAL.test(name)) warnOfLiteralSecret(value, reader);
        const lower = name.toLowerCase();
        if (isSettable(name))
          return [lower, headerTemplate(parts, urlHeaders.includes(lower))] as const;
        return refuse({
          at: node.kind === 'map' ? node.entries.get(name)?.keyAt : undefined,
          code: 'invalid-value',
          message: `\`${name}\` is not a header that a flow can set.`,
          remedy: 'Use letters, digits and dashes, and leave the framing headers to the engine.',
        });
      });
      return (scope) => {
        const values: Record<string, string> = {};
        for (const [name, render] of headers) values[name] = render(scope);
        return values;
      };
    },
  );
}

/** HTTP headers, with names in lower case. A value with a line break fails the message. */
export const httpHeaders = (description: string, variables?: readonly string[]) =>
  headersOption(description, variables, []);

/** The headers of a reply. One that holds a URL, such as `Location`, is percent-encoded. */
export const replyHeaders = (description: string) =>
  headersOption(description, undefined, URL_HEADERS);
