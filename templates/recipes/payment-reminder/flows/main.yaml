# Reminds a customer three days after their order, unless it has been paid.
channels:
  orders: { type: queue, sealed: true }

x-guard: &guard { type: bearer, token: "${API_TOKEN}" }

flows:
  ordered:
    from: { http: { method: POST, path: /orders, auth: *guard } }
    steps: [{ send: { to: orders } }]

  paid:
    from: { http: { method: POST, path: /payments, auth: *guard } }
    steps:
      - signal: { flow: remind, key: "${{ payload.order }}", event: paid }

  remind:
    from: { channel: orders }
    durable: { key: "${{ payload.id }}" }
    steps:
      - wait: { event: paid, timeout: 3d, into: vars.payment }
      - when: vars.payment == null
        mail:
          server: ${SMTP_URL}
          from: ${MAIL_FROM}
          to: ${{ payload.email }}
          subject: Order ${{ payload.id }} is waiting for your payment
          text: We will send it as soon as it is paid.
