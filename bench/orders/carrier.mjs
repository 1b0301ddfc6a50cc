// Quotes a fee for each order. A GET tells how many came after a later one of the same customer.
import { createServer } from 'node:http';
import { feeFor } from './order.cjs';

const latest = new Map();
let overtaken = 0;

function quote(service, { order, customer, total }) {
  if (order < latest.get(customer)) overtaken++;
  else latest.set(customer, order);
  return { fee: feeFor(service, total) };
}

const server = createServer((request, response) => {
  let text = '';
  request.on('data', (chunk) => {
    text += chunk;
  });
  request.on('end', () => {
    const answer = text ? quote(request.url.slice(1), JSON.parse(text)) : { overtaken };
    response.setHeader('content-type', 'application/json').end(JSON.stringify(answer));
  });
});
server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }, () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
);
