// What the contract suite needs to know of each source that reads another system.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { withChannel } from '../../support/broker.ts';
import { scratchBucket } from '../../support/buckets.ts';
import {
  ownMosquitto,
  ownNats,
  scratchMqtt,
  scratchStream,
  withMqtt,
  withNats,
} from '../../support/other-systems.ts';
import { eventually, scratchFolder, services, uniqueName } from '../../support/services.ts';

/**
 * `prepare(url)` gives the `connections`, the keys of the source and the step, and `put(bodies)`.
 * `key` is what the source and the step are called, if not by the system's `name`.
 */
const all = [
  {
    name: 'file',
    url: 'none',
    async prepare() {
      const folder = scratchFolder();
      let count = 0;
      return {
        source: { folder, settle: '100ms' },
        step: { folder, name: '${{ id }}.json' },
        async put(bodies) {
          for (const body of bodies) {
            writeFileSync(join(folder, 'next.part'), body);
            renameSync(join(folder, 'next.part'), join(folder, `${count++}.json`));
          }
        },
      };
    },
  },
  {
    name: 's3',
    key: 'file',
    url: services.s3,
    async prepare(url) {
      const { connection, put } = await scratchBucket(url);
      let count = 0;
      return {
        connections: { other: connection },
        source: { connection: 'other', folder: 'inbox', settle: '100ms' },
        step: { connection: 'other', folder: 'inbox', name: '${{ id }}.json' },
        put: (bodies) => Promise.all(bodies.map((body) => put(`inbox/${count++}.json`, body))),
      };
    },
  },
  {
    name: 'mqtt',
    url: services.mqtt,
    own: services.mosquitto && ownMosquitto,
    async prepare(url) {
      const topic = scratchMqtt(url);
      // The broker keeps messages only for a session that has subscribed.
      await withMqtt(url, (client) => client.subscribeAsync(topic, { qos: 1 }), {
        clientId: topic,
        clean: false,
      });
      return {
        connections: { other: { type: 'mqtt', url } },
        source: { connection: 'other', topic, clientId: topic },
        step: { connection: 'other', topic },
        put: (bodies) =>
          withMqtt(url, (client) =>
            Promise.all(bodies.map((body) => client.publishAsync(topic, body, { qos: 1 }))),
          ),
      };
    },
  },
  {
    name: 'nats',
    url: services.nats,
    own: services.natsServer && ownNats,
    async prepare(url) {
      const stream = await eventually(() => scratchStream(url));
      return {
        connections: { other: { type: 'nats', url } },
        source: { connection: 'other', stream, subject: `${stream}.>` },
        step: { connection: 'other', subject: `${stream}.a` },
        put: (bodies) =>
          withNats(url, (js) => Promise.all(bodies.map((body) => js.publish(`${stream}.a`, body)))),
      };
    },
  },
  {
    name: 'amqp',
    url: services.rabbit,
    async prepare(url) {
      const queue = uniqueName();
      await withChannel(url, (channel) => channel.assertQueue(queue));
      onTestFinished(() => withChannel(url, (channel) => channel.deleteQueue(queue)));
      return {
        source: { url: '${BROKER}', queue },
        step: { url: '${BROKER}', queue },
        environment: { BROKER: url },
        put: (bodies) =>
          withChannel(url, async (channel) => {
            for (const body of bodies) channel.sendToQueue(queue, Buffer.from(body));
            await channel.checkQueue(queue);
          }),
      };
    },
  },
];

export const listeners = all.filter(({ url }) => url).map((each) => ({ key: each.name, ...each }));
