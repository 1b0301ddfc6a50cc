import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Finds an optional package, which is installed beside the project or else beside the engine. */
export function findPackage(name: string, project: string): string | undefined {
  for (const base of [join(project, 'package.json'), import.meta.url]) {
    try {
      return createRequire(base).resolve(name);
    } catch {
      // The other place may have it.
    }
  }
  return undefined;
}

export const loadPackage = <T>(path: string): T => createRequire(import.meta.url)(path);
