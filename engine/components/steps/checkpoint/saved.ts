import { isMap, member } from '../../../core/value.ts';
import { arrivalOf, type Delivery, type Exchange, NO_VARIABLES } from '../../../kit/exchange.ts';
import type { Services } from '../../../kit/services.ts';
import { type Content, decodeBody, encodeBody } from '../../../storage/encoding/body.ts';
import { openCheckpoints } from '../../../storage/state/checkpoints.ts';

/** The header under which variables are saved, as `{v: 1, values, header}`. */
const VARIABLES = 'engine-variables';

type Saved = Pick<Exchange, 'payload' | 'headers' | 'vars'>;

function toContent({ payload, headers, vars }: Exchange): Content {
  // A header of that name which came with the message must not be taken for ours.
  if (vars === NO_VARIABLES && !(VARIABLES in headers)) return { payload, headers };
  const saved = { v: 1, values: vars, header: member(headers, VARIABLES) ?? null };
  return { payload, headers: { ...headers, [VARIABLES]: saved } };
}

function fromContent({ payload, headers: all }: Content): Saved {
  const { [VARIABLES]: saved, ...headers } = all;
  const [vars, header] = [member(saved, 'values'), member(saved, 'header') ?? null];
  if (!isMap(vars)) return { payload, headers: all, vars: NO_VARIABLES };
  return {
    payload,
    headers: header === null ? headers : { ...headers, [VARIABLES]: header },
    vars,
  };
}

/** The checkpoints of one delivery. */
interface DeliveryCheckpoints {
  readonly key: string;
  /** The sealed messages, by the hash of their checkpoint's place. */
  readonly bodies: Map<string, Buffer>;
  loaded: boolean;
  loading?: Promise<void>;
}

/** A delivery that cannot come again keeps its checkpoints in memory, for a step's `retry`. */
export function openSavedMessages(services: Services) {
  const { keyring, databaseNow } = services;
  const { store, fetch, retire } = openCheckpoints(services);
  const byDelivery = new WeakMap<Delivery, DeliveryCheckpoints>();

  function progressOf(delivery: Delivery): DeliveryCheckpoints {
    const known = byDelivery.get(delivery);
    if (known) return known;
    const key = keyring.hash(`checkpoint/${arrivalOf(delivery)}`);
    const progress: DeliveryCheckpoints = { key, bodies: new Map(), loaded: !delivery.durable };
    byDelivery.set(delivery, progress);
    delivery.onSuccess ??= [];
    delivery.onSuccess.push(() => delivery.durable && progress.bodies.size > 0 && retire(key));
    return progress;
  }

  async function load(progress: DeliveryCheckpoints, { transaction }: Exchange): Promise<void> {
    for (const { visit, body } of await fetch(progress.key, transaction)) {
      progress.bodies.set(visit, body);
    }
    progress.loaded = true;
  }

  async function write(exchange: Exchange, place: string, content: Content, keep: number) {
    const { delivery, transaction } = exchange;
    const { key, bodies } = progressOf(delivery);
    const visit = keyring.hash(place);
    const body = encodeBody(content, { sealed: true, keyring });
    if (delivery.durable) {
      await store({ delivery: key, visit, body, expires_at: databaseNow() + keep }, transaction);
    }
    if (transaction) transaction.afterCommit(() => bodies.set(visit, body));
    else bodies.set(visit, body);
  }

  return {
    async find(exchange: Exchange, visit: string): Promise<Saved | undefined> {
      const progress = progressOf(exchange.delivery);
      if (!progress.loaded) {
        // A transaction holds SQLite's one connection, so it cannot wait for a load outside it.
        if (!exchange.transaction) progress.loading ??= load(progress, exchange);
        await (exchange.transaction ? load(progress, exchange) : progress.loading);
      }
      const body = progress.bodies.size > 0 ? progress.bodies.get(keyring.hash(visit)) : undefined;
      return body && fromContent(decodeBody(body, keyring));
    },

    /** Saves the message, and the branches that it has taken on its way here. */
    async save(exchange: Exchange, place: string, keep: number): Promise<void> {
      // A stream may have millions of parts, and cannot be read twice.
      if (exchange.delivery.stream) return;
      const { bodies } = progressOf(exchange.delivery);
      const branches = (exchange.branches ?? [])
        .filter((branch) => !bodies.has(keyring.hash(branch.place)))
        .map((branch) =>
          write(exchange, branch.place, { payload: branch.choice, headers: {} }, keep),
        );
      // Rows are written in this order, so a checkpoint is never there without its branches.
      await Promise.all([...branches, write(exchange, place, toContent(exchange), keep)]);
    },
  };
}
