import { partNumber, type RunRecord, type StepRecord } from '../../core/history.ts';
import { groupBy } from './family.ts';

export interface StepNode {
  readonly kind: 'step';
  readonly step: StepRecord;
  /** Its place among the run's steps, by which its data is found. */
  readonly index: number;
  readonly inside: readonly OutlineNode[];
}

/** The steps that one part took. */
export interface PartNode {
  readonly kind: 'part';
  readonly name: string;
  readonly hasFailed: boolean;
  readonly inside: readonly StepNode[];
}

export type OutlineNode = StepNode | PartNode;

function partOf(inside: readonly StepNode[]): PartNode {
  const { part = '', position } = (inside[0] as StepNode).step;
  // A step that is tried again has an entry for each try, and the last one counts.
  const lasts = new Map(inside.map(({ step }) => [`${step.flow} ${step.step}`, step.outcome]));
  const name = `part ${position ? partNumber(position) : `…${part.slice(-6)}`}`;
  return { kind: 'part', name, hasFailed: [...lasts.values()].includes('failed'), inside };
}

/** Gathers the steps of each part. Among parts that stand together, those that failed come first. */
function withParts(nodes: readonly StepNode[], own: string | undefined): OutlineNode[] {
  const outline: OutlineNode[] = [];
  let ofParts: StepNode[] = [];
  function addParts(): void {
    const parts = [...groupBy(ofParts, ({ step }) => step.part).values()].map(partOf);
    outline.push(...parts.sort((a, b) => Number(b.hasFailed) - Number(a.hasFailed)));
    ofParts = [];
  }
  for (const node of nodes) {
    if (node.step.part !== own) ofParts.push(node);
    else {
      addParts();
      outline.push(node);
    }
  }
  addParts();
  return outline;
}

/** Turns a run's list of steps into the tree that is shown. */
export function outlineOf({ steps }: RunRecord): OutlineNode[] {
  let next = 0;
  function below(depth: number, part: string | undefined): OutlineNode[] {
    const nodes: StepNode[] = [];
    for (let step = steps[next]; step && step.depth > depth; step = steps[next]) {
      const index = next++;
      nodes.push({ kind: 'step', step, index, inside: below(step.depth, step.part) });
    }
    return withParts(nodes, part);
  }
  return below(-1, undefined);
}
