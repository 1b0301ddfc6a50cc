settings:
  MAILERLITE_API_KEY: a-key
  TEACHABLE_ENABLED: "true"
  SMTP_URL: smtp://mail.example
  MAIL_FROM: privacy@example.com

x-operator: &operator { authorization: Bearer test-admin-token }

tests:
  - name: its own flows, provider and pages take a person through an erasure
    standIns:
      - reply: { body: { data: { id: "7" } } }
    steps:
      - webhook:
          provider: teachable
          body: { type: User.created, object: { email: ada@example.com } }
      - request: { path: /close-account, body: { email: ada@example.com } }
        expect:
          reply: { body: { flat: let, letters: 15 } }
          logs: { $contains: { message: Waiting for teachable } }
          calls: [{ method: GET }, { path: /api/subscribers/7/forget }]
        save:
          erasure: ${{ reply.body.id }}
      - request: { path: /operator, headers: *operator }
        expect:
          reply: { text: { $contains: 1 waiting for you } }
      - request: { path: "/operator/erasures/${{ erasure }}", headers: *operator }
        expect:
          reply: { text: { $contains: [ada@example.com, Mark done] } }
      - request: { method: POST, path: "/robot/${{ erasure }}" }
        expect:
          mail: [{ to: ada@example.com, text: { $contains: "Teachable: erased." } }]
      - request: { path: /holdings, body: { email: ada@example.com } }
        expect:
          reply: { body: [{ provider: teachable, status: forgotten, detail: by-hand }] }
