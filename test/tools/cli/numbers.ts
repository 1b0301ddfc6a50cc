/** Stores each number that is posted. The table has no key, so one handled twice would show. */
export function numbers(version, entry = 'accept') {
  return {
    'flows/migrations/1.sql': 'create table numbers (n integer, version integer)',
    'flows/main.yaml': `
channels:
  numbers: { type: queue }
flows:
  ${entry}:
    from: { http: { method: POST, path: /numbers } }
    steps:
      - send: { to: numbers }
      - respond: { status: 202, body: { version: ${version} } }
  record:
    from: { channel: numbers }
    steps:
      - db:
          insert: numbers
          values: { n: "\${{ payload.n }}", version: ${version} }
`,
  };
}

/** Posts 0, 1, 2 and so on over several connections. `stop` gives the replies, by number. */
export function postNumbers(post, connections = 12) {
  const replies = [];
  let next = 0;
  let going = true;
  const workers = Array.from({ length: connections }, async () => {
    while (going) {
      const n = next++;
      replies[n] = await post('/numbers', { n }).catch((error) => ({
        status: String(error.cause),
      }));
    }
  });
  return {
    async stop() {
      going = false;
      await Promise.all(workers);
      return replies;
    },
  };
}
