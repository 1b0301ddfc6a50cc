import type { StepDeclaration, StepPlan } from '../kit/step.ts';
import type { Language } from '../language/expression/expression.ts';
import { type NamedConnection, type Reader, Refused } from '../language/options/reader.ts';
import { Variables } from '../language/options/variables.ts';
import type { Component, Project } from '../language/project/project.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import type { PlacedLink } from './graph.ts';
import { stepReader } from './read-steps.ts';

export interface ReaderContext {
  readonly project: Project;
  readonly steps: ReadonlyMap<string, StepDeclaration>;
  readonly report: Report;
  readonly connections?: ReadonlyMap<string, NamedConnection>;
}

/** The reader of one component's options, and the links that it has recorded so far. */
export interface ComponentReader {
  readonly reader: Reader<StepPlan>;
  readonly links: readonly PlacedLink[];
}

/** The `transaction` that encloses the steps being read, if any. */
type OpenTransaction = { readonly on: NamedConnection | undefined } | undefined;

export function createComponentReader(
  component: Component,
  language: Language,
  { project, steps, report, connections = new Map() }: ReaderContext,
): ComponentReader {
  const links: PlacedLink[] = [];
  const readSteps = stepReader(steps);
  const known = { payload: undefined };
  const variables = new Variables(report);

  function readerFor(within: OpenTransaction, onCopy: boolean): Reader<StepPlan> {
    const transaction = within && (within.on?.name ?? '');
    const reader: Reader<StepPlan> = {
      project,
      component,
      language,
      report,
      variables,
      known,
      connections,
      transactionOn: within?.on,
      refuse(diagnostic) {
        report(diagnostic);
        throw new Refused();
      },
      link: (link, at) => void links.push({ at, transaction, onCopy, ...link }),
      steps(node, inside = 'branch', on) {
        const opens = inside === 'transaction';
        const inner = readerFor(opens ? { on } : within, onCopy || inside === 'copy');
        return variables.nested(opens ? 'branch' : inside, () => readSteps(node, inner));
      },
    };
    return reader;
  }

  return { reader: readerFor(undefined, false), links };
}
