// Stands in for the three services that a workflow calls. Each call must bring what the one before
// it was answered, so a call that is skipped, repeated or out of turn is noticed. A GET gives the counts.
import { createServer } from 'node:http';

const CALLS = ['/reserve', '/charge', '/ship'];
const progress = new Map();
const counts = { reserve: 0, charge: 0, ship: 0, paid: 0, wrong: 0 };
const receiptFor = (order, calls) => `receipt-${order}-${calls}`;

function answer(path, { order, receipt, payment }) {
  const made = progress.get(order) ?? 0;
  if (path !== CALLS[made] || (made > 0 && receipt !== receiptFor(order, made))) {
    counts.wrong++;
    return {};
  }
  progress.set(order, made + 1);
  counts[path.slice(1)]++;
  if (payment === `payment-${order}`) counts.paid++;
  return { receipt: receiptFor(order, made + 1) };
}

const server = createServer((request, response) => {
  let text = '';
  request.on('data', (chunk) => {
    text += chunk;
  });
  request.on('end', () => {
    const body = text ? answer(request.url, JSON.parse(text)) : counts;
    response.setHeader('content-type', 'application/json').end(JSON.stringify(body));
  });
});
server.keepAliveTimeout = 600_000;
server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }, () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
);
