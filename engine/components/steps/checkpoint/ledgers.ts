import type { Message } from '../../../core/message.ts';
import { isMap, member } from '../../../core/value.ts';
import { arrivalOf, type Delivery, type Exchange, NO_VARIABLES } from '../../../kit/exchange.ts';
import type { Services } from '../../../kit/services.ts';
import { decodeMessage, encodeMessage } from '../../../queues/contract/envelope.ts';
import { openCheckpoints } from '../../../storage/state/checkpoints.ts';

/** The header under which variables are saved, as `{v: 1, values, header}`. */
const VARIABLES = 'engine-variables';

type Saved = Pick<Exchange, 'payload' | 'headers' | 'vars'>;

function toMessage({ id, timestamp, payload, headers, vars }: Exchange): Message {
  // A header of that name which came with the message must not be taken for ours.
  if (vars === NO_VARIABLES && !(VARIABLES in headers)) return { id, timestamp, payload, headers };
  const saved = { v: 1, values: vars, header: member(headers, VARIABLES) ?? null };
  return { id, timestamp, payload, headers: { ...headers, [VARIABLES]: saved } };
}

function fromMessage({ payload, headers: all }: Message): Saved {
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
interface Ledger {
  readonly key: string;
  /** Sealed messages, by visit. */
  readonly bodies: Map<string, Buffer>;
  loaded: boolean;
  loading?: Promise<void>;
}

/** A delivery that cannot come again keeps its checkpoints in memory, for a step's `retry`. */
export function openLedgers(services: Services) {
  const { keyring, now } = services;
  const { store, fetch, retire } = openCheckpoints(services);
  const ledgers = new WeakMap<Delivery, Ledger>();

  function ledgerOf(delivery: Delivery): Ledger {
    const known = ledgers.get(delivery);
    if (known) return known;
    const key = keyring.hash(`checkpoint/${arrivalOf(delivery)}`);
    const ledger: Ledger = { key, bodies: new Map(), loaded: !delivery.durable };
    ledgers.set(delivery, ledger);
    delivery.onSuccess ??= [];
    delivery.onSuccess.push(() => delivery.durable && ledger.bodies.size > 0 && retire(key));
    return ledger;
  }

  async function load(ledger: Ledger, { transaction }: Exchange): Promise<void> {
    for (const { visit, body } of await fetch(ledger.key, transaction)) {
      ledger.bodies.set(visit, body);
    }
    ledger.loaded = true;
  }

  return {
    async find(exchange: Exchange, visit: string): Promise<Saved | undefined> {
      const ledger = ledgerOf(exchange.delivery);
      if (!ledger.loaded) {
        // A transaction holds SQLite's one connection, so it cannot wait for a load outside it.
        if (!exchange.transaction) ledger.loading ??= load(ledger, exchange);
        await (exchange.transaction ? load(ledger, exchange) : ledger.loading);
      }
      const body = ledger.bodies.size > 0 ? ledger.bodies.get(keyring.hash(visit)) : undefined;
      const { id, timestamp } = exchange;
      return body && fromMessage(decodeMessage({ id, timestamp, body, attempts: 0 }, keyring));
    },

    async save(exchange: Exchange, place: string, keep: number): Promise<void> {
      const { delivery, transaction } = exchange;
      // A stream may have millions of parts, and cannot be read twice.
      if (delivery.stream) return;
      const { key, bodies } = ledgerOf(delivery);
      const visit = keyring.hash(place);
      const { body } = encodeMessage(toMessage(exchange), { sealed: true, keyring });
      if (delivery.durable) {
        await store({ delivery: key, visit, body, expires_at: now() + keep }, transaction);
      }
      if (transaction) transaction.afterCommit(() => bodies.set(visit, body));
      else bodies.set(visit, body);
    },
  };
}
