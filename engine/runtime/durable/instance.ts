// One instance while a process runs it, and the saves that keep its place.
//
// A save is refused for one of three reasons, and the caller then looks at the instance again.
// - It has been cancelled. So a cancellation is always noticed before the next call, with no poll.
// - Its state has grown past the limit.
// - Another process has saved it meanwhile, having taken this one for dead. This run is then
//   abandoned. Since work on the database commits with a save, only one of the two can have done it.
import { randomInt } from 'node:crypto';
import { formatSize } from '../../core/duration.ts';
import { Failure, toFailure } from '../../core/failure.ts';
import { Semaphore } from '../../core/semaphore.ts';
import { pause } from '../../core/stopping.ts';
import type { Services } from '../../kit/services.ts';
import type { openSignals } from '../../queues/instances/signals.ts';
import type { OpenInstance } from '../../queues/instances/statements.ts';
import type { InstanceStore, Save } from '../../queues/instances/store.ts';
import type { StoredState } from '../../queues/instances/stored-state.ts';
import type { OpenWait, Summary } from '../../queues/instances/summary.ts';
import type { Transaction } from '../../storage/database/contract/database.ts';
import { Inbox } from './inbox.ts';
import { Sleepers } from './sleepers.ts';
import { copyOf, type State } from './state.ts';

export const MAX_STATE_BYTES = 8 * 1024 * 1024;
const OUTAGE_PAUSE = 250;

export const CANCELLED = new Failure('cancelled', 'The instance goes no further.', {
  kind: 'deferred',
});
/** Rolls back a transaction whose save was refused. */
const REFUSED = new Failure('failed', 'The instance could not be saved.');

export const newRevision = () => randomInt(2 ** 48 - 1);

export const tooLarge = () =>
  new Failure(
    'too-large',
    `The state of an instance may take ${formatSize(MAX_STATE_BYTES)} at most.`,
  );

/** What the instances of one flow share in this process. */
export interface InstanceHost extends Pick<Services, 'databaseNow' | 'signal'> {
  readonly flow: string;
  readonly version: number;
  readonly store: InstanceStore;
  readonly signals: ReturnType<typeof openSignals>;
  /** It is true once the graph is being stopped, after which no further call is begun. */
  readonly stopping: boolean;
  countUntaken(count: number): void;
}

/** What a save says of the instance, beside its state. */
export type Standing = Partial<
  Pick<Save, 'status' | 'step' | 'since' | 'expires_at' | 'letter'>
> & {
  readonly waits?: readonly OpenWait[];
  /** The state cannot be read or written, so the stored one stays. */
  readonly keepsStored?: boolean;
};

interface PreparedSave {
  readonly change: Save;
  onCommit(untakenSignals: number): void;
}

export class Instance {
  readonly id: string;
  readonly host: InstanceHost;
  readonly sleepers: Sleepers;
  readonly inbox: Inbox;
  /** These are called when the instance ends, as they would be when an ordinary flow succeeds. */
  readonly onEnd: (() => void)[] = [];
  state: State;
  summary: Summary;
  /** The step that it came to last, which operators are shown. */
  latest: Pick<Save, 'step' | 'since'>;
  /** Is set when the state has outgrown its limit. Like a cancellation, that stops every step. */
  overflow: Failure | undefined;
  /** Is set when this run can save nothing more. It is `lost` if another process has the instance. */
  abandoned: Failure | 'lost' | undefined;
  readonly #row: OpenInstance;
  readonly #wakeUp: number;
  readonly #stored: StoredState;
  readonly #inTurn = new Semaphore(1);
  #revision: number;
  #cancellation: number;
  #hasSaved = false;
  #isUndoingSaved: boolean;
  #results = 0;
  #savedResults = 0;
  #nextSave: Promise<boolean> | undefined;
  #refusedInTransaction = false;

  constructor(
    row: OpenInstance,
    wakeUp: number,
    stored: StoredState,
    state: State,
    host: InstanceHost,
  ) {
    const { id, key } = row;
    this.id = id;
    this.host = host;
    this.state = state;
    this.summary = JSON.parse(row.summary);
    this.latest = { step: row.step, since: row.since };
    this.sleepers = new Sleepers(host.databaseNow);
    this.inbox = new Inbox(
      (queries) =>
        this.#throughOutage(() =>
          host.signals.oldest(queries.map((query) => ({ id, key, ...query }))),
        ),
      host.databaseNow,
    );
    this.#row = row;
    this.#wakeUp = wakeUp;
    this.#stored = stored;
    this.#revision = row.revision;
    this.#cancellation = row.cancellation ?? 0;
    this.#isUndoingSaved = state.undoing !== null;
  }

  /** Whether no further step may begin. Undoing is never stopped by a cancellation. */
  get isHalted(): boolean {
    const { cancelled, undoing } = this.state;
    return this.abandoned !== undefined || (!undoing && (cancelled || this.overflow !== undefined));
  }

  throwIfHalted(): void {
    if (this.isHalted) throw CANCELLED;
  }

  /** Notes that the state holds something that could not simply be worked out again. */
  noteResult(): void {
    this.#results++;
  }

  /** Saves the state if it holds a result that is not saved yet. */
  async saveResults(): Promise<void> {
    const wanted = this.#results;
    while (this.#savedResults < wanted) await this.save();
  }

  /** Gives false if the save was refused. Copies that ask together share one save. */
  save(): Promise<boolean> {
    const wasHalted = this.isHalted;
    this.#nextSave ??= Promise.resolve().then(() =>
      this.#inTurn.run(async () => {
        this.#nextSave = undefined;
        // The save before this one may have found a cancellation, which the caller has yet to see.
        return this.isHalted === wasHalted && this.saveAs({});
      }),
    );
    return this.#nextSave;
  }

  /** Does the same for an instance none of whose copies is working. */
  async saveAs(standing: Standing): Promise<boolean> {
    if (this.abandoned) throw CANCELLED;
    try {
      const save = this.#prepare(standing);
      if (!save) return false;
      const result = await this.#throughOutage(() => this.host.store.save(save.change));
      // A commit whose answer was lost may have happened, and the next try then finds its revision.
      if (result === 'refused' && !(await this.#explainRefusal(save.change.revision))) return false;
      save.onCommit(result === 'refused' ? 0 : result);
      return true;
    } catch (error) {
      throw this.#abandon(toFailure(error));
    }
  }

  /** Runs a transaction that calls `saveIn`, while no other save of this instance is under way. */
  transact(work: () => Promise<void>): Promise<void> {
    return this.#inTurn.run(async () => {
      for (;;) {
        this.throwIfHalted();
        this.#refusedInTransaction = false;
        try {
          return await work();
        } catch (error) {
          if (!this.#refusedInTransaction) throw error;
        }
        await this.#explainRefusal().catch((error) =>
          Promise.reject(this.#abandon(toFailure(error))),
        );
      }
    });
  }

  /**
   * Saves the state as it is after `change`, which is made for good only if the transaction commits.
   * `change` may replace fields of the state and of `changed`, but nothing inside them.
   */
  async saveIn(transaction: Transaction, changed: object, change: () => void): Promise<void> {
    const { state, summary } = this;
    const before = [{ ...state }, { ...changed }];
    let save: PreparedSave | undefined;
    try {
      change();
      save = this.#prepare({});
    } finally {
      Object.assign(state, before[0]);
      Object.assign(changed, before[1]);
      this.summary = summary;
    }
    const result = save ? await this.host.store.save(save.change, transaction) : 'refused';
    this.#refusedInTransaction = result === 'refused';
    if (!save || result === 'refused') throw REFUSED;
    const { onCommit } = save;
    transaction.afterCommit(() => {
      onCommit(result);
      change();
    });
  }

  #prepare({ waits = [], keepsStored, ...standing }: Standing): PreparedSave | undefined {
    const { state, host } = this;
    const row = this.#row;
    const { expires_at = null, status = 'running' } = standing;
    const prepared = keepsStored
      ? undefined
      : this.#stored.prepare(
          expires_at === null ? { ...state, position: copyOf(state.position) } : null,
        );
    const goesForward = !this.isHalted && !state.undoing && status !== 'failed';
    if (prepared && prepared.bytes > MAX_STATE_BYTES && goesForward) {
      this.overflow = tooLarge();
      this.sleepers.wakeAll();
      return undefined;
    }
    const taken = keepsStored ? [] : [...this.inbox.taken];
    const results = this.#results;
    const isFirst = !this.#hasSaved;
    const isUndoing = state.undoing !== null;
    const change: Save = {
      id: row.id,
      key: row.key,
      flow: host.flow,
      now: host.databaseNow(),
      version: Math.max(row.version, host.version),
      expected: this.#revision,
      revision: newRevision(),
      cancellation: this.#cancellation,
      wake_up: this.#wakeUp,
      replaced: isFirst && row.wake_up !== this.#wakeUp ? row.wake_up : null,
      hadFailed: isFirst && row.status === 'failed',
      taken,
      status,
      expires_at,
      summary: JSON.stringify({ ...this.summary, waits, undos: state.undos.size }),
      ...this.latest,
      ...standing,
      ...(prepared?.seal() ?? { body: null, added: [], removed: [] }),
    };
    const onCommit = (untaken: number) => {
      prepared?.stored();
      this.#revision = change.revision;
      this.#hasSaved = true;
      this.#isUndoingSaved = isUndoing;
      this.#savedResults = results;
      this.inbox.taken.splice(0, taken.length);
      host.countUntaken(untaken);
    };
    return { change, onCommit };
  }

  /** Finds out why a save was refused. It gives true if the save with this revision has been made. */
  async #explainRefusal(revision?: number): Promise<boolean> {
    const row = await this.#throughOutage(() => this.host.store.find(this.#row.key));
    if (row && row.revision === revision) return true;
    if (row?.revision !== this.#revision) throw this.#abandon('lost');
    if (row.cancellation !== null) {
      this.#cancellation = row.cancellation;
      const { state } = this;
      state.cancelled = true;
      // The undoing has not been saved yet, so the instance still ends as cancelled.
      if (state.undoing && !this.#isUndoingSaved)
        state.undoing = { ...state.undoing, ending: 'cancelled' };
      this.sleepers.wakeAll();
    }
    return false;
  }

  #abandon(reason: Failure | 'lost'): Failure {
    this.abandoned ??= reason;
    this.sleepers.wakeAll();
    return CANCELLED;
  }

  /** Giving up during an outage would repeat the call that has just finished, so this waits. */
  async #throughOutage<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (toFailure(error).kind === 'permanent') throw error;
        await pause(OUTAGE_PAUSE, this.host.signal);
      }
    }
  }
}
