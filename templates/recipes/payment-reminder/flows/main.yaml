# Reminds a customer three days after their order, unless it has been paid.
channels:
  reminders: { type: queue, sealed: true }

x-guard: &guard { type: bearer, token: "${API_TOKEN}" }

flows:
  ordered:
    from:
      http: { method: POST, path: /orders, auth: *guard }
    steps:
      - send: { to: reminders, delay: 3d }

  paid:
    from:
      http: { method: POST, path: /payments, auth: *guard }
    steps:
      - state: { set: "paid/${{ payload.order }}", value: true, for: 30d }

  remind:
    from: { channel: reminders }
    steps:
      - state: { get: "paid/${{ payload.id }}", into: vars.paid }
      - when: vars.paid != true
        mail:
          server: ${SMTP_URL}
          from: ${MAIL_FROM}
          to: ${{ payload.email }}
          subject: Order ${{ payload.id }} is waiting for your payment
          text: We will send it as soon as it is paid.
