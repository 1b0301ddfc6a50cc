import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { builtInSteps } from '../../components/steps/index.ts';
import { SetupError } from '../../core/failure.ts';
import { loadProject } from '../../graph/load.ts';
import { displayName, packageRoot } from '../../language/project/files.ts';
import { describeFileError } from '../../language/yaml/source.ts';
import { editorSchemas, schemaFor } from '../reference/schemas.ts';
import { envExample } from './env-example.ts';
import type { ProjectTemplate } from './templates.ts';

interface Scaffolded {
  readonly created: string[];
  /** The files that existed already, and were left as they were. */
  readonly kept: string[];
}

function filesOf({ copy }: ProjectTemplate): [string, Buffer][] {
  return Object.entries(copy).flatMap(([from, to]) => {
    const folder = join(packageRoot, from);
    const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
    const paths = entries.flatMap((each) =>
      each.isFile() ? join(each.parentPath, each.name) : [],
    );
    return paths.sort().map((path): [string, Buffer] => [
      // npm leaves a .gitignore out of a package, so templates write `_` for a leading dot.
      posix.join(to, displayName(folder, path).replace(/^_/, '.')),
      readFileSync(path),
    ]);
  });
}

/** Points yaml-language-server at the schema, in whichever editor it runs. */
function withModeline(name: string, content: Buffer): Buffer | string {
  if (!/\.ya?ml$/.test(name)) return content;
  const text = content.toString().replace(/^# yaml-language-server:.*\n/, '');
  const schema = posix.relative(posix.dirname(name), schemaFor(name));
  return `# yaml-language-server: $schema=${schema}\n${text}`;
}

/** Writes a template's files into a folder, and never over a file that is there. */
export function scaffold(directory: string, template: ProjectTemplate): Scaffolded {
  const result: Scaffolded = { created: [], kept: [] };
  function write(name: string, content: Buffer | string): void {
    const path = join(directory, name);
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, { flag: 'wx' });
      result.created.push(name);
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (code === 'EEXIST' && syscall === 'open') return void result.kept.push(name);
      const isBlocked = code === 'EEXIST' || code === 'ENOTDIR';
      const cause = isBlocked ? 'a file stands where a folder is needed' : describeFileError(error);
      throw new SetupError(`${path} cannot be written: ${cause}.`);
    }
  }

  for (const [name, content] of filesOf(template)) write(name, withModeline(name, content));
  const project = loadProject(directory, { environment: {}, dotenv: false });
  write('.env.example', envExample(project));
  for (const [name, text] of editorSchemas(project, builtInSteps)) write(name, text);
  return result;
}
