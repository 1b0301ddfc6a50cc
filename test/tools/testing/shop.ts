import { testProject } from '../../support/suite.ts';

/** A project with something of everything that a test can give or expect. */
export const shop = {
  'flows/migrations/001-orders.sql': `
    create table orders (id text primary key, item text not null, status text not null);`,
  'flows/order.json': '{"item":  "lamp"}',
  'providers/acme.yaml': `
provider:
  name: acme
  config:
    apiKey: { value: "\${ACME_API_KEY:}", secret: true }
  when: hasText(config.apiKey)
  operations:
    quote:
      - transform:
          payload: { price: 3 }
`,
  'flows/main.yaml': `
channels:
  orders:
    type: queue
    sealed: true
    retry: { attempts: 3, delay: 10s, factor: 2 }
  audit: { type: direct }
flows:
  accept:
    from:
      http:
        method: POST
        path: /orders
        accept: [json, form]
        auth: { type: bearer, token: "\${TOKEN:letmein}" }
    steps:
      - transaction:
          steps:
            - db:
                insert: orders
                values: { id: "\${{ id }}", item: "\${{ payload.item }}", status: new }
            - send: { to: orders }
            - when: payload.item == 'ivory'
              fail: { reason: Not sold. }
      - respond:
          status: 202
          headers: { set-cookie: seen=yes; Max-Age=60 }
          body: { id: "\${{ id }}", at: "\${{ now() }}" }
  show:
    from:
      http: { method: GET, path: /orders/:id }
    steps:
      - respond:
          body: \${{ request }}
  ship:
    from: { channel: orders }
    steps:
      - send: { to: audit }
      - http:
          method: POST
          url: https://carrier.example/ship?item=\${{ payload.item }}
          headers: { X-Shop: "7" }
          json: { item: "\${{ payload.item }}" }
      - db:
          update: orders
          where: { id: "\${{ id }}" }
          values: { status: shipped }
  note:
    from: { channel: audit }
    steps:
      - print: { text: "Shipping \${{ payload.item }}" }
  echo:
    steps:
      - filter: { when: payload != 'drop' }
  letters:
    steps:
      - split: {}
  thank:
    steps:
      - mail:
          server: smtp://127.0.0.1:1
          from: shop@example.com
          to: \${{ payload }}
          subject: Thanks
          text: See \${{ publicUrl() }}/orders/1.
  greet:
    when: profile('demo')
    from: { start: {} }
    steps:
      - log: { message: Open. }
`,
};

export const testShop = (text, files = {}) =>
  testProject({ ...shop, 'flows/main.test.yaml': text, ...files });
