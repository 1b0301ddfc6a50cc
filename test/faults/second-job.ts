// Forget-me's inserts give way to duplicates, so they cannot show doubled work. These have no key.
const insert = (table) => `db: { insert: ${table}, values: { n: "\${{ payload.n }}" } }`;

export const secondJob = {
  'flows/numbers/migrations/1.sql': `
    create table plain_numbers (n integer);
    create table deduped_numbers (n integer)`,
  'flows/numbers/main.yaml': `
extends: forget-me
channels:
  plain: { type: queue }
  deduped: { type: queue }
flows:
  accept-number:
    from: { http: { method: POST, path: /numbers } }
    steps:
      - send: { to: plain }
      - send: { to: deduped }
      - respond: { status: 202 }
  write-plain:
    from: { channel: plain }
    steps:
      - ${insert('plain_numbers')}
  write-deduped:
    from: { channel: deduped }
    steps:
      - transaction:
          steps:
            - dedupe:
                steps:
                  - ${insert('deduped_numbers')}
`,
};
