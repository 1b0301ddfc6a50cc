import { describe, expect, test } from 'vitest';
import { withChannel } from '../support/broker.ts';
import { backends } from '../support/engine.ts';
import { startProxy } from '../support/proxy.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import {
  DONE,
  dead,
  envelopeOf,
  openQueue,
  queueOf,
  sharedSettings,
} from '../support/transport.ts';

// Side by side, because each mostly waits for a deadline.
describe.runIf(backends.production.available).concurrent('a broker behind a bad network', () => {
  const settings = sharedSettings(backends.production);

  async function open({ onTestFinished }, queue = queueOf()) {
    const proxy = await startProxy(settings.AMQP_URL, onTestFinished);
    const opened = await openQueue({ ...settings, AMQP_URL: proxy.url }, queue, onTestFinished);
    return { ...opened, proxy };
  }

  test('a publish on a dead connection fails, and everything comes back by itself', async (context) => {
    const { proxy, transport, publish, consume } = await open(context);
    const { consumer, payloads, reach } = consume();
    await publish('before');
    await reach(1);
    proxy.stall();
    const unconfirmed = publish('in flight');
    proxy.cut();
    await expect(unconfirmed).rejects.toMatchObject({ kind: 'deferred' });
    await expect(publish('down')).rejects.toMatchObject({ kind: 'deferred' });
    await eventually(() => expect(transport.problem).toMatch(/connection to the broker is lost/));
    await eventually(() => expect(consumer.problem).toMatch(/connection to the broker is lost/));

    proxy.restore();
    await eventually(() => publish('after'));
    await eventually(() => expect(payloads()).toContain('after'));
    expect(payloads()).not.toContain('down');
  });

  test('what was done, or still runs, when the connection is lost does not run again', async (context) => {
    const { proxy, transport, name, publish, consume, settle } = await open(context);
    const [quick, slow] = [latch(), latch()];
    const { payloads, reach } = consume((payload) =>
      payload === 'quick' ? quick.opened : payload === 'slow' ? slow.opened : DONE,
    );
    await publish('quick', 'slow');
    await reach(2);
    proxy.stall();
    quick.open(DONE);
    await new Promise(setImmediate);
    proxy.cut();
    await eventually(() => expect(transport.problem).toBeDefined());
    proxy.restore();
    await eventually(() => transport.publish(name, envelopeOf('after')));
    await reach(3);
    slow.open(DONE);
    await settle({ depth: 0 });
    await publish('last');
    await reach(4);
    expect(payloads()).toEqual(['quick', 'slow', 'after', 'last']);
  });

  test('a message that was sent twice runs twice, also across a lost connection', async (context) => {
    const { proxy, transport, name, consume } = await open(context);
    const envelope = envelopeOf('twice');
    const { reach } = consume();
    await transport.publish(name, envelope);
    await reach(1);
    // The second is delivered into a connection that no longer passes anything on.
    const { service } = proxy.connections()[1];
    const lost = new Promise((resolve) => {
      service
        .removeAllListeners('data')
        .on('data', (chunk) => chunk.includes('twice') && resolve());
    });
    await transport.publish(name, envelope);
    await lost;
    proxy.cut();
    proxy.restore();
    await reach(2);
  });

  test('a publish settles although the broker has gone silent', async (context) => {
    const { proxy, transport, publish, consume } = await open(context);
    const { payloads } = consume();
    await publish('before');
    proxy.stall();
    await expect(publish('unanswered')).rejects.toMatchObject({ kind: 'deferred' });
    await eventually(() => expect(transport.problem).toBeDefined());
    proxy.restore();
    await eventually(() => publish('after'));
    await eventually(() => expect(payloads()).toContain('after'));
  });

  test('a consumer that is never told of the loss of its queue comes back', async (context) => {
    const { proxy, queue, publish, consume } = await open(context);
    const { payloads, reach } = consume();
    await publish('before');
    await reach(1);
    // Swallows the broker's notice, which is the next frame that names the consumer.
    const { service } = proxy.connections()[1];
    const [pass] = service.listeners('data');
    let swallowed = false;
    service.off('data', pass).on('data', (chunk) => {
      if (swallowed || !chunk.includes('amq.ctag')) pass(chunk);
      else swallowed = true;
    });
    const name = settings.AMQP_PREFIX + queue.amqp.queue;
    await withChannel(settings.AMQP_URL, (channel) => channel.deleteQueue(name));
    await eventually(() => expect(swallowed).toBe(true));
    await eventually(() => publish('after'));
    await eventually(() => expect(payloads()).toContain('after'));
  });

  test('closing ends although the broker has gone silent', async (context) => {
    const { proxy, transport, publish } = await open(context);
    await publish('before');
    proxy.stall();
    const unanswered = expect(publish('unanswered')).rejects.toMatchObject({ kind: 'deferred' });
    await transport.close();
    await unanswered;
  });

  test('an outcome that a lost connection kept from being stored needs no second run', async (context) => {
    const { proxy, publish, consume, settle } = await open(context);
    const work = latch();
    const { seen, reach } = consume(() => work.opened.then(() => dead()));
    await publish('held');
    await reach(1);
    proxy.cut();
    work.open();
    proxy.restore();
    await settle({ depth: 0, deadLetters: 1 });
    expect(seen).toHaveLength(1);
  });

  test('lost connections are not taken for crashes of the message in hand', async (context) => {
    const { proxy, publish, consume, settle } = await open(context, queueOf({ crashLimit: 2 }));
    const { seen, reach } = consume(() => {
      if (seen.length > 4) return DONE;
      proxy.cut();
      proxy.restore();
      return { kind: 'release' };
    });
    await publish('innocent').catch(() => {});
    await reach(5);
    await settle({ depth: 0, deadLetters: 0 });
  });

  test('a retry never passes through the broker, so no death can queue it twice', async (context) => {
    const { proxy, transport, name, consume, settle } = await open(context);
    const { seen, reach } = consume();
    proxy.cut();
    await transport.place(name, envelopeOf('again'), { kind: 'retry', delay: 0, attempts: 1 });
    await reach(1);
    proxy.restore();
    await settle({ depth: 0 });
    expect(seen).toMatchObject([{ payload: 'again', attempts: 1 }]);
  });

  test('a transaction commits while the broker is down, and its message follows', async (context) => {
    const { proxy, database, transport, name, consume } = await open(context);
    const { payloads, reach } = consume();
    proxy.cut();
    await database.transaction((work) => transport.stage(work, name, envelopeOf('staged')));
    proxy.restore();
    await reach(1);
    expect(payloads()).toEqual(['staged']);
  });
});
