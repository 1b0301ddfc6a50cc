// The rivals' queue: sealed messages on RabbitMQ, as ours are.
const crypto = require('node:crypto');
const amqp = require('amqplib');

const { AMQP_URL, AMQP_PREFIX, ENGINE_SECRET, PACKING } = process.env;
const sealKey = crypto.createSecretKey(crypto.hash('sha256', `seal ${ENGINE_SECRET}`, 'buffer'));
const nonce = crypto.randomBytes(12);
let sealed = 0;
const name = `${AMQP_PREFIX}forgetme-webhook`;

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

/** The bodies in a message. */
exports.textsOf = (content) => (PACKING ? unseal(content).split('\0') : [unseal(content)]);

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
