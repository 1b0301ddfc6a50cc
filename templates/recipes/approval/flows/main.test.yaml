settings:
  { API_TOKEN: the-api-token, SMTP_URL: "smtp://mail.example", MAIL_FROM: office@example.com }

x-token: &token { authorization: Bearer the-api-token }
x-submit: &submit
  path: /expenses
  headers: *token
  body: { id: 7, claimant: claimant@example.com, approver: approver@example.com }
x-decide: &decide { path: /expenses/7/decision, headers: *token }

tests:
  - name: a prompt decision is passed on, and no reminder follows
    steps:
      - request: *submit
        expect: { mail: { to: approver@example.com } }
      - request: { <<: *decide, body: { decision: approved } }
        expect: { mail: { to: claimant@example.com, text: It was approved. } }
      - advance: 7d
        expect: { mail: [], instances: [{ status: done }] }

  - name: a decision after the reminder still counts
    steps:
      - request: *submit
      - advance: 2d
        expect: { mail: { to: approver@example.com, text: It lapses in five days. } }
      - request: { <<: *decide, body: { decision: rejected } }
        expect: { mail: { to: claimant@example.com, text: It was rejected. } }

  - name: after seven days it lapses, and a decision then changes nothing
    steps:
      - request: *submit
      - advance: 2d
      - advance: 5d
        expect: { mail: { to: claimant@example.com, text: It was not decided in time. } }
      - request: { <<: *decide, body: { decision: approved } }
        expect: { mail: [] }
