import type { StepDeclaration, StepPlan } from '../kit/step.ts';
import type { Language } from '../language/expression/expression.ts';
import { type Reader, Refused } from '../language/options/reader.ts';
import { Variables } from '../language/options/variables.ts';
import type { Component, Project } from '../language/project/project.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import type { PlacedLink } from './graph.ts';
import { stepReader } from './read-steps.ts';

export interface Surroundings {
  readonly project: Project;
  readonly steps: ReadonlyMap<string, StepDeclaration>;
  readonly report: Report;
}

/** The reading of one flow: `links` fills as its options are read. */
export interface Reading {
  readonly reader: Reader<StepPlan>;
  readonly links: readonly PlacedLink[];
}

export function startReading(
  component: Component,
  language: Language,
  { project, steps, report }: Surroundings,
): Reading {
  const links: PlacedLink[] = [];
  const readSteps = stepReader(steps);
  const variables = new Variables(report);

  function readerFor(inTransaction: boolean, onCopy: boolean): Reader<StepPlan> {
    const reader: Reader<StepPlan> = {
      project,
      component,
      language,
      report,
      variables,
      refuse(diagnostic) {
        report(diagnostic);
        throw new Refused();
      },
      link: (link, at) => void links.push({ ...link, at, inTransaction, onCopy }),
      steps(node, inside = 'branch') {
        const opens = inside === 'transaction';
        const inner = readerFor(inTransaction || opens, onCopy || inside === 'copy');
        return variables.nested(opens ? 'branch' : inside, () => readSteps(node, inner));
      },
    };
    return reader;
  }

  return { reader: readerFor(false, false), links };
}
