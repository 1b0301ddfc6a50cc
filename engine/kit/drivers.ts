import { splitHosts } from '../core/hosts.ts';
import { findPackage } from '../core/packages.ts';
import type { Place } from '../language/options/option.ts';
import * as option from './options.ts';

/** The paths of optional packages, none of which is loaded yet. */
export function locateDrivers<const Names extends readonly string[]>(
  names: Names,
  { reader, refuse }: Place,
): { [At in keyof Names]: string } {
  const paths = names.map((name) => findPackage(name, reader.project.directory) ?? '');
  if (paths.includes('') && reader.component.active) {
    refuse({
      code: 'missing-driver',
      message: 'This connection needs a package that the engine does not bring.',
      remedy: `Run \`npm install ${names.join(' ')}\` in the project's folder.`,
    });
  }
  return paths as { [At in keyof Names]: string };
}

export function brokerAddress(...schemes: string[]) {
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
