// An instance saves its state before each call, and most of that state has not changed: a loop over
// 10,000 items would write its list 10,000 times. So each large value is stored in a row of its own,
// once, and the state refers to it by a number. Values are never changed in place, so one that is
// the same object as at the last save needs no second look.
//
// A body is a sealed message. Its payload is the value with null in place of each large member, and
// its headers are `{state: 1, links: [[number, ...path], ...]}`.
import { bytesOf } from '../../core/batcher.ts';
import { Failure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import { isList, isScalar, setMember, type Value } from '../../core/value.ts';
import { decodeBody, encodeBody } from '../../storage/encoding/body.ts';

const FORMAT = 1;
const LARGE = 4096;
const LINK_BYTES = 16;

type Path = readonly (string | number)[];
type Container = Record<string, Value>;

/** A value with its large members taken out. */
interface Piece {
  readonly number: number;
  readonly bytes: number;
  readonly links: readonly { readonly path: Path; readonly piece: Piece }[];
  /** It is absent from a piece that was read from the database, which is never written again. */
  readonly rest?: Value;
}

export interface ValueRow {
  readonly number: number;
  readonly body: Buffer;
}

/** What has to be written so that the database holds a state. */
export interface StateChange {
  readonly body: Buffer | null;
  readonly added: readonly ValueRow[];
  readonly removed: readonly number[];
}

export interface PreparedState {
  /** The size of the whole state, in which a large value counts once however often it occurs. */
  readonly bytes: number;
  seal(): StateChange;
  /** Is called once the change has been committed. */
  stored(): void;
}

/** Knows which large values of one instance are in the database. */
export class StoredState {
  readonly #keyring: Keyring;
  readonly #pieces = new Map<Value, Piece>();
  #stored = new Set<Piece>();
  #lastNumber = 0;

  constructor(keyring: Keyring) {
    this.#keyring = keyring;
  }

  /** Gives the state. The rows must be in the order of their numbers. */
  read(body: Buffer, rows: readonly ValueRow[]): Value {
    const known = new Map<number, [Value, Piece]>();
    const open = (row: ValueRow): [Value, Piece] => {
      const { headers, payload } = decodeBody(row.body, this.#keyring);
      if (headers.state !== FORMAT) {
        throw new Failure('undecodable', 'The instance is in the format of a newer engine.');
      }
      const links = (headers.links as [number, ...Path][]).map(([number, ...path]) => {
        const [value, piece] = known.get(number) ?? [];
        if (!piece) throw new Failure('undecodable', "A part of the instance's state is missing.");
        const holder = path
          .slice(0, -1)
          .reduce((at, key) => (at as Container)[key] ?? null, payload);
        setMember(holder as Container, path.at(-1) as string, value as Value);
        return { path, piece };
      });
      return [payload, { number: row.number, bytes: row.body.length, links }];
    };
    for (const row of rows) {
      const [value, piece] = open(row);
      known.set(row.number, [value, piece]);
      this.#pieces.set(value, piece);
      this.#stored.add(piece);
      this.#lastNumber = row.number;
    }
    return open({ number: 0, body })[0];
  }

  /** A state of null removes everything. */
  prepare(state: Value): PreparedState {
    const root = this.#divide(state);
    const live = new Set<Piece>([root]);
    let bytes = 0;
    for (const piece of live) {
      bytes += piece.bytes;
      for (const link of piece.links) live.add(link.piece);
    }
    live.delete(root);
    return {
      bytes,
      seal: () => ({
        body: state === null ? null : this.#seal(root),
        added: [...live]
          .filter((piece) => !this.#stored.has(piece))
          .map((piece) => ({ number: piece.number, body: this.#seal(piece) })),
        removed: [...this.#stored].filter((piece) => !live.has(piece)).map(({ number }) => number),
      }),
      stored: () => {
        this.#stored = live;
        for (const [value, piece] of this.#pieces) if (!live.has(piece)) this.#pieces.delete(value);
      },
    };
  }

  #seal({ links, rest = null }: Piece): Buffer {
    const headers = {
      state: FORMAT,
      links: links.map(({ piece, path }) => [piece.number, ...path]),
    };
    return encodeBody({ headers, payload: rest }, { sealed: true, keyring: this.#keyring });
  }

  #divide(state: Value): Piece {
    const path: (string | number)[] = [];
    const links: Piece['links'][number][] = [];
    let bytes = 0;

    function withoutLargeMembers(value: Value): Value {
      bytes += isScalar(value) ? bytesOf(value) : 2;
      if (isScalar(value)) return value;
      let copy: Container | undefined;
      for (const key of isList(value) ? value.keys() : Object.keys(value)) {
        const member = (value as Container)[key] as Value;
        bytes += typeof key === 'string' ? key.length : 0;
        path.push(key);
        const rest = takeOutIfLarge(member);
        path.pop();
        if (rest === member) continue;
        copy ??= (isList(value) ? [...value] : { ...value }) as Container;
        setMember(copy, key as string, rest);
      }
      return copy ?? value;
    }

    const takeOutIfLarge = (value: Value): Value => {
      const [before, firstLink] = [bytes, links.length];
      let piece = this.#pieces.size > 0 ? this.#pieces.get(value) : undefined;
      if (!piece) {
        const rest = withoutLargeMembers(value);
        if (bytes - before < LARGE) return rest;
        const inner = links
          .splice(firstLink)
          .map((link) => ({ piece: link.piece, path: link.path.slice(path.length) }));
        piece = { number: ++this.#lastNumber, bytes: bytes - before, links: inner, rest };
        this.#pieces.set(value, piece);
      }
      bytes = before + LINK_BYTES;
      links.push({ path: [...path], piece });
      return null;
    };

    const rest = withoutLargeMembers(state);
    return { number: 0, bytes, links, rest };
  }
}
