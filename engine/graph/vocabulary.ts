import { builtInFunctions } from '../components/functions/index.ts';
import { builtInSteps } from '../components/steps/index.ts';
import type { StepDeclaration } from '../kit/step.ts';
import type { FunctionDeclaration, Host } from '../language/expression/expression.ts';
import { parseSignature } from '../language/expression/functions.ts';
import { defineFunctions } from '../language/project/functions.ts';
import type { Project } from '../language/project/project.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import type { Extensions } from './extensions.ts';

/** The steps and functions that the files of one layer can use. */
export interface Vocabulary {
  readonly steps: ReadonlyMap<string, StepDeclaration>;
  readonly functions: readonly FunctionDeclaration[];
}

const nameOf = ({ signature }: FunctionDeclaration) => parseSignature(signature).name;

/** Joins two lists of functions. Where both have a name, only those in `nearer` are kept. */
function over(nearer: readonly FunctionDeclaration[], rest: readonly FunctionDeclaration[]) {
  if (nearer.length === 0) return rest;
  const names = new Set(nearer.map(nameOf));
  return [...nearer, ...rest.filter((each) => !names.has(nameOf(each)))];
}

/**
 * Looks up a name first in the file's own project, then in the projects that it extends, and then
 * in the engine. So a project keeps its meaning when the engine or an extended project gains a
 * name, and it cannot change what a name means in the files of a project that it extends.
 */
export function vocabularies(
  project: Project,
  { steps, functions: fromModules, layers }: Extensions,
  host: Host,
  report: Report,
): (layer: number) => Vocabulary {
  const all: Vocabulary[] = [];
  let defined: readonly FunctionDeclaration[] = [];
  for (const [layer, written] of [...project.functions.entries()].reverse()) {
    const own = fromModules.filter((each) => layers.get(each) === layer).map(nameOf);
    defined = defined.filter((each) => !own.includes(nameOf(each)));
    const isAbove = (each: FunctionDeclaration) => (layers.get(each) ?? layer) < layer;
    const reachable = over(builtInFunctions, fromModules.filter(isAbove));
    const inCode = over(
      fromModules.filter((each) => !isAbove(each)),
      reachable,
    );
    const beneath = over(defined, inCode);
    const surroundings = { host, config: project.config, taken: own, report };
    const added = defineFunctions(written, (declared) => over(declared, beneath), surroundings);
    defined = over(added, defined);
    const hidden = builtInSteps.filter(({ name }) => {
      const declaredIn = layers.get(steps.get(name) as StepDeclaration);
      return declaredIn !== undefined && declaredIn < layer;
    });
    const restored = hidden.map((step) => [step.name, step] as const);
    all[layer] = { functions: over(added, beneath), steps: new Map([...steps, ...restored]) };
  }
  return (layer) => all[layer] as Vocabulary;
}
