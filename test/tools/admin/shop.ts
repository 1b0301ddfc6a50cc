/** A small project with one of everything that the admin port shows. */
export const shop = {
  'flows/main.yaml': `
channels:
  orders:
    type: queue
    sealed: true
    retry: { attempts: 2, delay: 1ms }
  archive: { type: queue, external: true }
  seen: { type: fanout }
flows:
  accept:
    from: { http: { method: POST, path: /orders } }
    steps:
      - send: { to: orders }
      - respond: { status: 202 }
  ship:
    description: Hands an order to its <b>carrier</b>.
    from: { channel: orders }
    steps:
      - name: 'check "stock" \\ <i>'
        when: has(payload.reason) && !has(payload.flaky)
        fail: { reason: "Refused: \${{ payload.reason }}" }
      - name: flaky
        when: has(payload.flaky)
        transientWhen: "true"
        fail: { reason: Try again. }
      - route: { by: "\${{ 'post' }}", operation: book }
      - send: { to: archive }
      - send: { to: seen }
  note:
    from: { channel: seen }
    steps:
      - call: { flow: end }
  end:
    steps:
      - log: { message: Seen, level: debug }
  audit:
    when: hasText(env.AUDIT_URL)
    from: { channel: seen }
    steps:
      - log: { message: Audited }
`,
  'providers/post.yaml': `
provider:
  name: post
  operations:
    book:
      - enrich: { headers: { booked: true } }
    cancel:
      - enrich: { headers: { booked: false } }
`,
};
