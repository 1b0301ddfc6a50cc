/** Orders come in over HTTP, wait in a queue with these options, and pass these steps. */
export function shop(channel, steps, more = '') {
  return {
    'flows/shop/migrations/001-orders.sql':
      'create table orders (n integer check (n >= 0), attempt integer, id text)',
    'flows/shop/main.yaml': `${more}
channels:
  orders: { type: queue, ${channel} }
flows:
  accept:
    from: { http: { method: POST, path: /orders } }
    steps:
      - send: { to: orders }
      - respond: { status: 202 }
  work:
    from: { channel: orders }
    steps:${steps}
`,
  };
}

export const record = `
      - db:
          insert: orders
          values: { n: "\${{ payload.n }}", attempt: "\${{ attempt }}", id: "\${{ id }}" }`;

export const call = `
      - http:
          method: POST
          url: \${SERVICE_URL}/work
          json: { n: "\${{ payload.n }}", attempt: "\${{ attempt }}" }`;

export const recorded = ({ rows }) => rows('select n, attempt from orders order by n');
