import amqp from 'amqplib';
import { onTestFinished } from 'vitest';
import { startTap } from './broker-tap.ts';
import { services, uniqueName } from './services.ts';

/** Runs `work` with a plain amqplib confirm channel. */
export async function withChannel(url, work) {
  const connection = await amqp.connect(url, { noDelay: true });
  connection.on('error', () => {});
  try {
    const channel = await connection.createConfirmChannel();
    channel.on('error', () => {});
    const result = await work(channel);
    await channel.close();
    return result;
  } finally {
    await connection.close().catch(() => {});
  }
}

/** The raw messages that are ready in a queue, which keeps them. Give the name with its prefix. */
export function peek(url, queue) {
  return withChannel(url, async (channel) => {
    const messages = [];
    for (let message = await channel.get(queue); message; message = await channel.get(queue)) {
      messages.push(message);
    }
    return messages;
  });
}

/** Publishes `[body, properties]` pairs as another program would. */
export function sendRaw(url, queue, ...messages) {
  return withChannel(url, (channel) => {
    for (const [body, properties] of messages) channel.sendToQueue(queue, body, properties);
    return channel.waitForConfirms();
  });
}

/**
 * A name prefix of one's own on the broker. AMQP cannot list names, so `url` leads through a tap
 * that notes them, and whatever was named through it is deleted when the test ends.
 * `queues()` gives the names of the queues that exist under the prefix.
 */
export async function scratchBroker(cleanUp = onTestFinished) {
  const prefix = `${uniqueName()}.`;
  const url = new URL(services.rabbit);
  const tap = await startTap({ host: url.hostname, port: Number(url.port || 5672) }, prefix);
  url.host = `127.0.0.1:${tap.port}`;

  cleanUp(async () => {
    tap.close();
    await withChannel(services.rabbit, async (channel) => {
      for (const name of [...tap.names].reverse()) {
        await channel.deleteQueue(name);
        await channel.deleteExchange(name);
      }
    });
  });

  async function queues() {
    const found = [];
    for (const name of tap.names) {
      const checked = withChannel(services.rabbit, (channel) => channel.checkQueue(name));
      if (await checked.catch(() => false)) found.push(name);
    }
    return found;
  }
  return { url: url.href, prefix, queues };
}
