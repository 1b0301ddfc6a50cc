// The hand-written programs' way in. It queues the raw bytes. With PACKING set, the bodies that
// arrive while two confirms are awaited share a message, between bytes that JSON cannot hold.
import Fastify from 'fastify';

const { PACKING } = process.env;
const BETWEEN = Buffer.of(0);

/** amqplib writes each message with a system call of its own, unless the socket is corked for it. */
export function corked(socket) {
  const write = socket.write.bind(socket);
  socket.write = (frame) => {
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(frame);
  };
}

function isJson(body) {
  try {
    JSON.parse(body);
    return true;
  } catch {
    return false;
  }
}

export async function receive(broker, route, admits) {
  const unpacked = [];
  let unconfirmed = 0;
  function publishPack(more = []) {
    unpacked.push(...more);
    if (unpacked.length === 0 || unconfirmed === 2) return;
    const pack = unpacked.splice(0);
    unconfirmed++;
    broker.publish(
      Buffer.concat(pack.flatMap(({ request }) => [BETWEEN, request.body]).slice(1)),
      (error) => {
        unconfirmed--;
        publishPack();
        for (const { reply } of pack) reply.code(error ? 503 : 202).send();
      },
    );
  }

  // The requests of one turn are checked together and then sealed together, which is kinder to the
  // processor's caches than taking each from end to end.
  const arrived = [];
  function accept() {
    const sound = arrived.splice(0).filter(({ request: { params, body }, reply }) => {
      const refusal = !admits(params) ? 404 : !isJson(body) && 400;
      if (refusal) reply.code(refusal).send();
      return !refusal;
    });
    if (PACKING) return publishPack(sound);
    for (const { request, reply } of sound) {
      broker.publish(request.body, (error) => reply.code(error ? 503 : 202).send());
    }
  }

  const app = Fastify({ bodyLimit: 2 * 1024 * 1024 });
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, body, done) =>
    done(null, body),
  );
  app.post(route, (request, reply) => {
    if (arrived.push({ request, reply }) === 1) setImmediate(accept);
  });
  console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
}
