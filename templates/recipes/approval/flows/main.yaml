# Asks for an expense to be approved, reminds the approver after two days, and gives up after seven.
channels:
  expenses: { type: queue, sealed: true }

x-guard: &guard { type: bearer, token: "${API_TOKEN}" }
x-mail: &mail { server: "${SMTP_URL}", from: "${MAIL_FROM}", subject: "Expense ${{ payload.id }}" }

flows:
  submit:
    from: { http: { method: POST, path: /expenses, auth: *guard } }
    steps: [{ send: { to: expenses } }]

  decide:
    from: { http: { method: POST, path: "/expenses/:id/decision", auth: *guard } }
    steps:
      - when: "!(payload.decision in ['approved', 'rejected'])"
        fail: { reason: The decision is neither approved nor rejected., status: 400 }
      - signal: { flow: approve, key: "${{ request.params.id }}", event: "${{ payload.decision }}" }

  approve:
    from: { channel: expenses }
    durable: { key: "${{ payload.id }}" }
    steps:
      - name: ask
        mail: { <<: *mail, to: "${{ payload.approver }}", text: Please approve or reject it. }
      - name: decision
        wait: { event: [approved, rejected], timeout: 2d, into: vars.got }
      - if: vars.got == null
        then:
          - name: remind
            mail: { <<: *mail, to: "${{ payload.approver }}", text: It lapses in five days. }
          - name: late-decision
            wait: { event: [approved, rejected], timeout: 5d, into: vars.got }
      - name: tell
        mail:
          <<: *mail
          to: ${{ payload.claimant }}
          text: It was ${{ coalesce(vars.got.event, 'not decided in time') }}.
