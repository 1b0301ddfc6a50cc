settings: { API_TOKEN: the-api-token, SMTP_URL: "smtp://mail.example", MAIL_FROM: shop@example.com }

x-token: &token { authorization: Bearer the-api-token }

tests:
  - name: only the unpaid order gets a reminder, and not before three days
    steps:
      - request: { path: /orders, headers: *token, body: { id: 1, email: ann@example.com } }
      - request: { path: /orders, headers: *token, body: { id: 2, email: bo@example.com } }
      - request: { path: /payments, headers: *token, body: { order: 1 } }
      - advance: 71h
        expect: { mail: [] }
      - advance: 1h
        expect:
          mail: { to: bo@example.com, subject: Order 2 is waiting for your payment }
