// A folder in a bucket. A file is taken as it is from a disk: it moves under `.working`, so that a
// new file of its name cannot cut its reading short. But a bucket cannot rename, so a move is a copy
// and a delete, and a crash can leave both objects. Three rules make that safe.
// - A file's id is derived from its name and version, so both objects lead to the same id.
// - Only the holder of the lease on that id works on either.
// - No row is read until the original has been deleted or replaced.
//
// The price is two copies inside the storage for each file, and that all the readers of a folder
// must share the engine's database, which has the leases.
import {
  Failure,
  type Intake,
  ids,
  type Lease,
  type ReadableFileStore,
  type StoredFile,
  storedValues,
  takeLease,
} from '../../kit/index.ts';
import { BucketFile, type BucketNote, noteName } from './bucket-file.ts';
import {
  Arrivals,
  HEARTBEAT,
  type Inbox,
  type InboxOptions,
  isWanted,
  reporter,
  SILENT_SEARCHES,
  type Sighting,
} from './inbox.ts';
import { NO_NOTE } from './working-file.ts';

const WORKING_NAME = /^([0-9a-f-]{36})\/([^/]+)$/;

/** `ending` aborts when the source ends, and is aborted if another process takes a file away. */
export function dropBucket(
  store: ReadableFileStore,
  options: InboxOptions,
  intake: Intake,
  ending: AbortController,
): Inbox {
  const { folder, flow, match, settle } = options;
  const { signal } = ending;
  const { cannotTake, leftBehind, takenOver } = reporter(options);
  const notes = storedValues(intake);
  const working = `${folder}.working/`;
  const arrivals = new Arrivals();
  let unheld = new Map<string, Sighting & { searches: number }>();

  /** It is a UUIDv7 with the time of the upload, so ids sort as those of a disk's files do. */
  function idOf({ name, version, modified }: StoredFile): string {
    const time = modified.toString(16).padStart(12, '0');
    const start = `${time.slice(0, 8)}-${time.slice(8)}-7`;
    return ids.deriveId(start, JSON.stringify([store.location, name, version]));
  }

  async function noteOf(id: string): Promise<BucketNote | undefined> {
    const note = (await notes.get(noteName(id))) as BucketNote | null;
    if (note && note.version !== 1) {
      throw new Failure('undecodable', 'A later release of the engine has begun this file.');
    }
    return note ?? undefined;
  }

  /** Runs `open` under the file's lease, and keeps the lease only if that gives the file. */
  async function holding(id: string, open: (lease: Lease) => Promise<BucketFile | undefined>) {
    const lease = await takeLease(intake, noteName(id), () => ending.abort());
    let file: BucketFile | undefined;
    try {
      file = lease && (await open(lease));
      return file;
    } finally {
      if (!file) await lease?.release();
    }
  }

  /** Finishes the move under `.working`, from wherever an earlier try has left it. */
  async function moveIn(id: string, name: string, lease: Lease, original?: StoredFile) {
    const target = `${working}${id}/${name}`;
    const earlier = await noteOf(id);
    const progress = { ...NO_NOTE, crashes: original ? 0 : 1 };
    const note: BucketNote = { version: 1, progress, ...earlier, flow };
    let object = earlier || !original ? await store.find(target, signal) : undefined;
    if (!object && !original) return undefined;
    if (earlier?.flow !== flow) await notes.set(noteName(id), note);
    if (!object && original) {
      await store.copy(original, target, signal).catch((error) => {
        if (error.code !== 'not-found') throw error;
      });
      object = await store.find(target, signal);
    }
    if (!object) return void (await notes.set(noteName(id), null));
    if (original) await store.remove(original, signal);
    return new BucketFile({ store, folder, notes, signal }, { id, name, object, lease, note });
  }

  /** Another flow's file is taken over only if this flow would have taken it from the folder too. */
  async function takeOver(id: string, name: string, lease: Lease, searches: number) {
    const owner = (await noteOf(id))?.flow;
    const isOwn = owner === flow || (owner === undefined && match.test(name));
    if (!isOwn && searches < SILENT_SEARCHES) return undefined;
    if (!isOwn && !match.test(name)) return leftBehind(unheld.get(id), id, owner);
    const found = await store.find(folder + name, signal);
    const file = await moveIn(id, name, lease, found && idOf(found) === id ? found : undefined);
    if (file && !isOwn) takenOver(id, owner);
    return file;
  }

  async function abandoned(isHeld: (id: string) => boolean): Promise<BucketFile[]> {
    const names: string[] = [];
    for await (const { name } of store.list(working, { deep: true, signal })) names.push(name);
    const [before, files] = [unheld, [] as BucketFile[]];
    unheld = new Map();
    for (const each of names) {
      const [, id, name] = WORKING_NAME.exec(each.slice(working.length)) ?? [];
      if (!id || !name || isHeld(id) || signal.aborted) continue;
      const file = await holding(id, (lease) => {
        const known = before.get(id);
        const searches = known ? known.searches + 1 : 0;
        unheld.set(id, { ...known, searches });
        return takeOver(id, name, lease, searches);
      }).catch((error) => (signal.aborted ? undefined : cannotTake(unheld.get(id), error, id)));
      if (file) files.push(file);
    }
    return files;
  }

  return {
    // Each search is a request that is charged for, so `settle` also says how often one is made.
    pauses: { settled: Math.max(settle, 50), abandoned: Math.max(settle, HEARTBEAT) },
    leftOver: () => abandoned(() => false),
    abandoned,

    async settled() {
      const found: [string, string][] = [];
      for await (const file of store.list(folder, { deep: false, signal })) {
        const name = file.name.slice(folder.length);
        if (file.size > 0 && isWanted(name, match)) found.push([name, file.version]);
      }
      return arrivals.settled(found, settle);
    },

    async claim(name) {
      try {
        // An object is whole from its first moment, so one that is newer than the list will do too.
        const original = await store.find(folder + name, signal);
        if (!original?.size) return undefined;
        const id = idOf(original);
        const file = await holding(id, (lease) => moveIn(id, name, lease, original));
        if (file) arrivals.forget(name);
        return file;
      } catch (error) {
        // An outage is the source's problem, and would otherwise be logged for each file.
        const { code } = error as { code?: string };
        if (code === 'network' || code === 'timeout' || code === 'stopping') throw error;
        return cannotTake(arrivals.get(name), error);
      }
    },
  };
}
