// The job as Node-RED flows. Node-RED has no broker or database node of its own, so function nodes
// call the hand-written program's code, for one message at a time as is Node-RED's way.
const node = (id, type, next, fields) => ({ id, type, z: 'tab', wires: [next], ...fields });
export const code = (id, next, func, initialize = '') =>
  node(id, 'function', next, { func, initialize, outputs: 1 });

/** Queues each request that `admitted` holds for, and hands each delivery to the node `next`. */
export const throughQueue = (url, admitted, prefetch, next) => [
  { id: 'tab', type: 'tab' },
  node('receive', 'http in', ['publish'], { method: 'post', url }),
  code(
    'publish',
    ['reply'],
    `if (!${admitted}) return { ...msg, statusCode: 404, payload: '' };
     global.get('broker').publish(JSON.stringify(msg.payload), (error) => {
       node.send({ ...msg, statusCode: error ? 503 : 202, payload: '' }, false);
     });`,
  ),
  node('reply', 'http response', []),
  code(
    'consume',
    [next],
    '',
    `const broker = await global.get('amqp').connect(${prefetch});
     global.set('broker', broker);
     await broker.consume((delivery) => node.send({ delivery }, false));
     node.log('consuming');`,
  ),
];

const ADMITTED = `global.get('job').admits(msg.req.params.id, msg.req.params.key)`;

export const flows = [
  ...throughQueue('/webhook/:id/:key', ADMITTED, 100, 'map'),
  code('map', ['record'], `msg.payload = global.get('job').rowsOf(msg.delivery); return msg;`),
  code(
    'record',
    [],
    `await global.get('job').record(global.get('pool'), msg.payload);
     global.get('broker').consumer.ack(msg.delivery);`,
  ),
];
