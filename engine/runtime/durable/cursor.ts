import { Failure } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import type { Exchange } from '../../kit/exchange.ts';
import type { Effect } from '../../kit/step.ts';
import type { Moment } from '../../language/expression/moment.ts';
import type { Instance } from './instance.ts';
import type { Awaited } from './sleepers.ts';
import { pushed } from './stack.ts';
import {
  messageOf,
  NO_PROGRESS,
  type Position,
  type SavedMessage,
  type StepProgress,
} from './state.ts';

/** What a cursor needs to know of a step. */
export interface KnownStep {
  readonly id: string;
  readonly identity: string;
  /** That of the step together with all that runs as part of it. */
  readonly effect: Effect;
  readonly hasUndo: boolean;
  /** Its own identity, and those of the steps inside it. */
  readonly identities: ReadonlySet<string>;
}

/**
 * Moves one message of an instance from step to step. Another copy may save the whole state at any
 * `await`, so each method leaves the position as one from which the message could resume.
 */
export class Cursor {
  readonly instance: Instance;
  readonly position: Position;
  /** It is true until the message has found its way back to the step of its position. */
  resuming: boolean;
  /** It is set during an attempt of a call. */
  moment: Moment | undefined;

  constructor(instance: Instance, position: Position) {
    this.instance = instance;
    this.position = position;
    this.resuming = position.step !== null;
  }

  /** Puts the message before a step. */
  arrive({ id, identity, effect }: KnownStep, exchange: Exchange): void {
    const since = this.instance.host.databaseNow();
    this.#moveTo(identity, 'before', messageOf(exchange));
    this.position.since = since;
    if (effect !== 'none') this.instance.latest = { step: id, since };
  }

  /** `message` is given for a step that needs it again when it resumes. */
  begin({ identity }: KnownStep, message: SavedMessage | null): void {
    this.position.phase = 'begun';
    this.#open(identity, message, null);
  }

  skip(): void {
    this.position.phase = 'after';
  }

  update(change: StepProgress): void {
    this.position.progress = { ...this.position.progress, ...change };
  }

  openStep(identity: string) {
    return this.position.open.find(({ step }) => step === identity);
  }

  /**
   * Opens a step that a deploy has put around the position, and that has seen no message enter. It
   * gets the message as it is now, but without the `error` of any `catch` inside it.
   */
  adopt({ identity, identities }: KnownStep): void {
    const { message, open } = this.position;
    const outermost = open.find((inner) => inner.message && identities.has(inner.step));
    this.#open(identity, { ...message, error: (outermost?.message ?? message).error }, null);
  }

  note(identity: string, note: Value): void {
    this.#open(identity, this.openStep(identity)?.message ?? null, note);
  }

  /** Puts the message after a step. There is no `output` if the step has ended the message. */
  finish(step: KnownStep, id: string, output: Exchange | undefined): void {
    const { position, instance } = this;
    const { state, summary } = instance;
    const message = output ? messageOf(output) : position.message;
    this.#moveTo(step.identity, output ? 'after' : 'stopped', message);
    position.open = position.open.filter((open) => !step.identities.has(open.step));
    if (step.hasUndo) {
      state.undos = pushed(state.undos, {
        step: step.identity,
        id,
        message: { ...message, returned: false },
      });
    }
    if (step.effect === 'none' || step.effect === 'steps') return;
    const times = (summary.way.find((each) => each.step === step.id)?.times ?? 0) + 1;
    const others = summary.way.filter((each) => each.step !== step.id);
    instance.summary = {
      ...summary,
      way: [...others, { step: step.id, times, at: instance.host.databaseNow() }],
    };
  }

  /** Waits until it is worth looking again. */
  async sleep({ id }: KnownStep, awaited: Pick<Awaited, 'events' | 'until'>): Promise<void> {
    const { instance } = this;
    // The others may work for long, and a crash meanwhile must not take back what this copy has done.
    if (instance.sleepers.othersWork) await instance.saveResults();
    if (instance.abandoned) instance.throwIfHalted();
    if (instance.isHalted && !this.position.progress.unanswered) return;
    await instance.sleepers.sleep({ step: id, since: this.position.since, ...awaited });
  }

  #moveTo(identity: string, phase: Position['phase'], message: SavedMessage): void {
    const { position } = this;
    position.step = identity;
    position.phase = phase;
    position.message = message;
    position.progress = NO_PROGRESS;
    position.parts = null;
  }

  #open(identity: string, message: SavedMessage | null, note: Value): void {
    const others = this.position.open.filter(({ step }) => step !== identity);
    this.position.open =
      message || note !== null ? [...others, { step: identity, message, note }] : others;
  }
}

export function cursorOf({ progress }: Exchange): Cursor {
  if (progress instanceof Cursor) return progress;
  throw new Failure('internal', 'The steps of a durable flow were run outside an instance.');
}
