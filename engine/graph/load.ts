import { builtInFunctions } from '../components/functions/index.ts';
import { readProject } from '../language/project/load.ts';
import type { LoadOptions, Project } from '../language/project/project.ts';

/** Loads a project. Mistakes in it are listed in `diagnostics`, and never thrown. */
export function loadProject(folder: string, options: LoadOptions = {}): Project {
  return readProject(folder, options, builtInFunctions);
}
