// What a connection needs in order to use another system's client library.
import { findPackage } from '../core/packages.ts';
import type { Place } from '../language/options/option.ts';

export { splitHosts } from '../core/hosts.ts';
export { loadPackage } from '../core/packages.ts';
export { Reconnecting } from './reconnecting.ts';

/**
 * Finds optional packages while the options are read, so that `engine validate` reports one that is
 * missing. It loads none of them: give a path to `loadPackage` when the driver is first needed.
 */
export function locatePackages<const Names extends readonly string[]>(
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
