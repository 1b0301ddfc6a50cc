import { builtInFunctions } from '../components/functions/index.ts';
import { readProject } from '../language/project/load.ts';
import type { LoadOptions, Project } from '../language/project/project.ts';

/** Never throws for a mistake in the project: every one that can be found is in `diagnostics`. */
export function loadProject(folder: string, options: LoadOptions = {}): Project {
  return readProject(folder, options, builtInFunctions);
}
