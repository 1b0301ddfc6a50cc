import { builtInFunctions } from '../components/functions/index.ts';
import { builtInSteps } from '../components/steps/index.ts';
import { groupBy } from '../core/group.ts';
import type { StepDeclaration } from '../kit/step.ts';
import type {
  AmbiguousFunction,
  FunctionDeclaration,
  Host,
} from '../language/expression/expression.ts';
import { parseSignature } from '../language/expression/functions.ts';
import { defineFunctions } from '../language/project/functions.ts';
import { type Project, type ProjectLayer, uppermost } from '../language/project/project.ts';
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

/** A function that a layer defines, under `functions` or in a module. */
interface Declared extends ProjectLayer {
  readonly functionName: string;
  readonly inYaml?: FunctionDeclaration;
}

/** Gives those of the functions written in YAML that no nearer project hides. */
function inherited(visible: readonly Declared[]): (FunctionDeclaration | AmbiguousFunction)[] {
  return [...groupBy(visible, ({ functionName }) => functionName).values()].flatMap((sameName) => {
    const nearest = uppermost(sameName);
    const found = nearest.find(({ inYaml }) => inYaml)?.inYaml;
    if (!found || nearest.length === 1) return found ?? [];
    return { ...found, definedBy: [...new Set(nearest.map(({ name }) => name))] };
  });
}

/**
 * Looks up a name first in the file's own project, then in the projects that it extends, and then
 * in the engine. So a project keeps its meaning when the engine or an extended project gains a
 * name, and it cannot change what a name means in the files of a project that it extends, or
 * of one that is listed beside it.
 */
export function vocabularies(
  project: Project,
  { steps, functions: fromModules, layers }: Extensions,
  host: Host,
  report: Report,
): (layer: number) => Vocabulary {
  const all: Vocabulary[] = [];
  const declared: Declared[] = [];
  for (const own of project.layers.toReversed()) {
    const { layer, bases } = own;
    const isForeign = (declaration: StepDeclaration | FunctionDeclaration) => {
      const declaredIn = layers.get(declaration) ?? layer;
      return declaredIn !== layer && !bases.has(declaredIn);
    };
    const taken = fromModules.filter((each) => layers.get(each) === layer).map(nameOf);
    declared.push(...taken.map((name) => ({ ...own, functionName: name })));
    const visible = declared.filter((each) => each.layer === layer || bases.has(each.layer));
    const reachable = over(builtInFunctions, fromModules.filter(isForeign));
    const inCode = over(
      fromModules.filter((each) => !isForeign(each)),
      reachable,
    );
    const beneath = over(inherited(visible), inCode);
    const surroundings = { host, config: project.config, taken, report };
    const written = project.functions[layer] ?? [];
    const added = defineFunctions(written, (heads) => over(heads, beneath), surroundings);
    declared.push(...added.map((inYaml) => ({ ...own, functionName: nameOf(inYaml), inYaml })));
    const hidden = builtInSteps.filter(({ name }) => isForeign(steps.get(name) as StepDeclaration));
    const restored = hidden.map((step) => [step.name, step] as const);
    all[layer] = { functions: over(added, beneath), steps: new Map([...steps, ...restored]) };
  }
  return (layer) => all[layer] as Vocabulary;
}
