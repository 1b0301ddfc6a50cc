// Start-up is some hundreds of modules, and code that mostly runs once. Node's defaults suit neither.
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';

const require = createRequire(import.meta.url);

/**
 * Loads modules that are about to be imported, by their paths from the engine's folder. `import`
 * would go to the thread pool four times for each file.
 */
export function loadAhead(...paths: string[]): void {
  if (!process.features.require_module) return;
  for (const path of paths) require(`../../../${path}.js`);
}

/** Whoever has chosen V8's compilers for the process keeps that choice. */
const isChosen = [...process.execArgv, process.env.NODE_OPTIONS].some((flags) =>
  /--(?:no-?)?(?:jitless|lite-mode|turbofan|(?:max-)?opt)\b/.test(flags ?? ''),
);

/** V8 would spend as long on optimizing the reading of a project as the reading takes. */
export async function unoptimized<T>(work: () => Promise<T>): Promise<T> {
  if (isChosen) return work();
  setFlagsFromString('--no-opt');
  try {
    return await work();
  } finally {
    setFlagsFromString('--opt');
  }
}
