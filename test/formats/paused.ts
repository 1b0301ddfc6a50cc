/** The project that wrote format 7. */
export const paused = `
channels:
  orders: { type: queue, sealed: true, retry: { attempts: 1 } }
flows:
  accept:
    history: payloads
    from: { http: { method: POST, path: /orders } }
    steps:
      - split: { each: "\${{ payload.lines }}" }
      - send: { to: orders }
  ship:
    history: payloads
    from: { channel: orders }
    steps:
      - when: payload == 'glass'
        fail: { reason: It would break. }
      - print: { text: "shipped \${{ payload }}" }
  nightly:
    from: { schedule: { cron: "0 3 29 2 *" } }
    steps:
      - print: { text: "tick \${{ payload.scheduledAt }}" }
  weekly:
    from: { schedule: { cron: "0 3 29 2 *" } }
    steps:
      - fail: { reason: There is no report. }`;
