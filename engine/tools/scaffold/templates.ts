import { readFileSync } from 'node:fs';

export interface ProjectTemplate {
  /** Folders of the package, each with the place in the new project that takes its files. */
  readonly copy: Readonly<Record<string, string>>;
  /** The commands to suggest next, each with its purpose. */
  readonly next: Readonly<Record<string, string>>;
}

/** The templates by name. The first is the default. */
export const templates: Readonly<Record<string, ProjectTemplate>> = JSON.parse(
  readFileSync(new URL('../../../templates/index.json', import.meta.url), 'utf8'),
);
