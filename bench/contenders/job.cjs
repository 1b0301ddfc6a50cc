// The parts of the main job that the rivals share: the same checks, hashing and rows as ours.
const crypto = require('node:crypto');
const { seal, textsOf } = require('./broker.cjs');

const { ENGINE_SECRET, ENDPOINT_ID, ENDPOINT_KEY } = process.env;
const sha256 = (text) => crypto.hash('sha256', text, 'buffer');
const hashKey = crypto.createSecretKey(sha256(`hash ${ENGINE_SECRET}`));
const keyedHash = (text) => crypto.createHmac('sha256', hashKey).update(text).digest('base64url');
const endpoints = new Map([[ENDPOINT_ID, sha256(ENDPOINT_KEY)]]);

const STATUSES = ['created', 'updated', 'unsubscribed', 'deleted'];

exports.admits = (id, key) =>
  endpoints.has(id) && crypto.timingSafeEqual(sha256(key), endpoints.get(id));

/** The row for each event in a message. */
exports.rowsOf = ({ content, properties }) =>
  textsOf(content).flatMap((text) => rowsIn(text, properties));

function rowsIn(text, properties) {
  const body = JSON.parse(text);
  const received = new Date(properties.timestamp).toISOString();
  return (body.events ?? [body]).map((event) => {
    const { id, email, updated_at: time } = event.subscriber ?? event;
    const type = event.event ?? event.type;
    const found = STATUSES.indexOf(type.slice('subscriber.'.length));
    const precedence = found < 0 ? 1 : found;
    return [
      keyedHash(email.trim().normalize('NFC').toLowerCase()),
      keyedHash(event === body ? text : JSON.stringify(event)),
      STATUSES[precedence],
      type,
      new Date(Math.min(Date.parse(time), properties.timestamp)).toISOString(),
      precedence,
      received,
      seal(Buffer.from(JSON.stringify(id))).toString('base64url'),
    ];
  });
}

/** One prepared statement, for any number of rows. */
exports.record = (pool, rows) =>
  pool.query({
    name: 'record',
    values: rows[0].map((_, column) => rows.map((row) => row[column])),
    text: `
      insert into events
        (provider, person, fingerprint, status, event, occurred_at, precedence, received_at, sealed_id)
      select 'mailerlite', * from unnest(
        $1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::int[], $7::text[], $8::text[])
        as given (person)
      where not exists (select 1 from erasures where erasures.person = given.person)
      on conflict do nothing`,
  });
