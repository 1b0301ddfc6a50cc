/** Beside forget-me in format 2: a message with bytes, which has passed a checkpoint with a variable. */
export const scans = `
config:
  shelf: { value: "\${SHELF}" }
channels:
  scans: { type: queue, sealed: true }
flows:
  take-scan:
    from: { http: { method: POST, path: /scans, accept: bytes } }
    steps: [{ send: { to: scans } }]
  keep-scan:
    from: { channel: scans }
    steps:
      - let: { shelf: "\${SHELF}" }
      - checkpoint: {}
      - when: config.shelf == 'first'
        fail: { reason: The archive is shut. }
      - print: { text: "\${{ vars.shelf }} \${{ payload.hex() }}" }
extends: forget-me`;
