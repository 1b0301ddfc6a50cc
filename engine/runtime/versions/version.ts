import type { Inside } from '../../language/options/reader.ts';

/** What is recorded of one step in one version of its flow. */
export interface RecordedStep {
  /** It stays the same through edits of the flow, and is never given to another step. */
  readonly identity: string;
  /** The step's id in that version, as people see it. */
  readonly id: string;
  readonly type: string;
  readonly name?: string;
  /** A hash of its options as written, without its name and the steps inside it. */
  readonly options: string;
  /** A hash of its options and of those of all the steps inside it. */
  readonly content: string;
  /**
   * Its identity, with a hash of the identities inside it if those are not the ones of the flow's
   * first version. It therefore changes when a step is added or removed at any depth.
   */
  readonly outline: string;
  /** The identity of the step that it stands in, or null at the top of the flow. */
  readonly parent: string | null;
  /** The label of its list within that step. It is empty at the top of the flow. */
  readonly list: string;
  readonly inside: Inside;
  /** The variables that it sets. */
  readonly sets: readonly string[];
}

/** A flow's steps as they were at one deploy. */
export interface FlowVersion {
  /** It rises with each change of the flow, also with one that goes back to an earlier form. */
  readonly number: number;
  /** Two versions have the same digest if they have the same steps with the same identities. */
  readonly digest: string;
  /** In the order of `allSteps`. */
  readonly steps: readonly RecordedStep[];
  /** Whether no process had yet finished starting with it when it was read. */
  readonly tentative?: boolean;
}

/** Looks up what a version has recorded of its steps, by their ids. */
export function identitiesIn({ steps }: FlowVersion) {
  const byId = new Map(steps.map((step) => [step.id, step]));
  return {
    identityOf: (id: string) => byId.get(id)?.identity ?? id,
    outlineOf: (id: string) => byId.get(id)?.outline ?? id,
  };
}
