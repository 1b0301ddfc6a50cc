// The parts of the job that both rivals share: the same checks, sealing, hashing and rows as ours.
const crypto = require('node:crypto');
const amqp = require('amqplib');

const { AMQP_URL, AMQP_PREFIX, ENGINE_SECRET, ENDPOINT_ID, ENDPOINT_KEY } = process.env;
const sha256 = (text) => crypto.hash('sha256', text, 'buffer');
const sealKey = crypto.createSecretKey(sha256(`seal ${ENGINE_SECRET}`));
const hashKey = crypto.createSecretKey(sha256(`hash ${ENGINE_SECRET}`));
const keyedHash = (text) => crypto.createHmac('sha256', hashKey).update(text).digest('base64url');
const endpoints = new Map([[ENDPOINT_ID, sha256(ENDPOINT_KEY)]]);
const nonce = crypto.randomBytes(12);
let sealed = 0;

const STATUSES = ['created', 'updated', 'unsubscribed', 'deleted'];
const name = `${AMQP_PREFIX}forgetme-webhook`;

exports.admits = (id, key) =>
  endpoints.has(id) && crypto.timingSafeEqual(sha256(key), endpoints.get(id));

function seal(plain) {
  nonce.writeUInt32BE(++sealed, 8);
  const cipher = crypto.createCipheriv('aes-256-gcm', sealKey, nonce);
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

exports.seal = seal;

function unseal(bytes) {
  const decipher = crypto.createDecipheriv('aes-256-gcm', sealKey, bytes.subarray(0, 12));
  decipher.setAuthTag(bytes.subarray(-16));
  const plain = decipher.update(bytes.subarray(12, -16));
  decipher.final();
  return plain.toString();
}

/** A quorum queue, with one connection to publish on and one to consume on. */
exports.connect = async (prefetch, tune = () => {}) => {
  const open = () => amqp.connect(AMQP_URL, { noDelay: true });
  const publishing = await open();
  tune(publishing.connection.stream);
  const publisher = await publishing.createConfirmChannel();
  const consumer = await (await open()).createChannel();
  await publisher.assertExchange(`${name}.exchange`, 'direct');
  await publisher.assertQueue(`${name}.queue`, { arguments: { 'x-queue-type': 'quorum' } });
  await publisher.bindQueue(`${name}.queue`, `${name}.exchange`, 'webhook');
  await consumer.prefetch(prefetch);
  return {
    consumer,
    consume: (take) => consumer.consume(`${name}.queue`, take),
    publish(body, confirmed) {
      const properties = { persistent: true, mandatory: true, timestamp: Date.now() };
      publisher.publish(`${name}.exchange`, 'webhook', seal(body), properties, confirmed);
    },
  };
};

/** The row for each event in a message. */
exports.rowsOf = ({ content, properties }) =>
  process.env.PACKING
    ? unseal(content)
        .split('\0')
        .flatMap((text) => rowsIn(text, properties))
    : rowsIn(unseal(content), properties);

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
