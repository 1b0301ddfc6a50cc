import { splitHosts } from '../core/hosts.ts';
import * as option from '../language/options/index.ts';

/**
 * A broker's URL with one of these schemes. It may name several hosts, with commas between them.
 */
export function brokerUrl(...schemes: string[]) {
  const starts = schemes.map((scheme) => `\`${scheme}://\``).join(', ');
  return option
    .text(`Where it is. It starts with one of ${starts}.`)
    .refine((written, { reader, refuse }) => {
      const url = written.trim();
      const isKnown = schemes.some((scheme) => url.startsWith(`${scheme}://`));
      if (
        (isKnown && splitHosts(url).every((each) => URL.canParse(each))) ||
        !reader.component.active
      )
        return url;
      const remedy = `Start with one of ${starts}, and percent-encode the password.`;
      return refuse({
        code: 'invalid-value',
        message: 'This is not the URL of such a broker.',
        remedy,
      });
    });
}
