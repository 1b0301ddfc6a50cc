import { resolve } from 'node:path';
import { text } from './scalars.ts';

/** A folder that the engine reads or writes while it runs. The result is its absolute path. */
export const workFolder = (description: string) =>
  text(
    `${description} A relative path starts at the project's folder. It is made if it is missing.`,
  ).refine((written, { reader, refuse }) => {
    if (written.trim() || !reader.component.active)
      return resolve(reader.project.directory, written.trim());
    const message = "This is blank, which would mean the project's own folder.";
    return refuse({ code: 'invalid-value', message, remedy: 'Name a folder.' });
  });
