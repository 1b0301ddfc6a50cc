settings: { API_TOKEN: token, MAILERLITE_API_KEY: key }
clock: 2026-06-01T12:00:00Z

x-look-up: &look-up
  path: /api/lookups
  headers: { authorization: Bearer token }
  body: { email: zoë@example.com }

tests:
  - name: a stranger has no subscriptions
    request: *look-up
    expect:
      reply: { status: 200, body: { subscriptions: [] } }

  - name: an address is the same in any case and any Unicode form, and is stored as a hash
    webhook:
      provider: mailerlite
      body:
        events:
          - { event: subscriber.created, email: " ZOË@Example.com " }
          - { event: subscriber.updated, email: "zoe\u0308@example.com" }
    expect:
      reply: { status: 202 }
      rows:
        subscriptions:
          - person: ${{ keyedHash('zoë@example.com') }}

  - name: the latest event wins, and of two at one instant the later in a subscription's life
    steps:
      - webhook:
          provider: mailerlite
          body:
            events:
              - event: subscriber.unsubscribed
                email: zoë@example.com
                updated_at: 2026-02-01T00:00:00Z
              - event: subscriber.updated
                email: zoë@example.com
                updated_at: 2026-02-01T00:00:00Z
              - event: subscriber.created
                email: zoë@example.com
                updated_at: 2026-01-01T00:00:00Z
      - request: *look-up
        expect:
          reply:
            body:
              subscriptions:
                - status: unsubscribed
                  history: [{ status: created }, { status: updated }, { status: unsubscribed }]

  - name: a missing or future time becomes the time of receipt, and a repeat changes nothing
    steps:
      - &timeless
        webhook:
          provider: mailerlite
          body: { event: subscriber.created, email: zoë@example.com }
      - advance: 1h
      - webhook:
          provider: mailerlite
          body:
            { event: subscriber.deleted, email: zoë@example.com, updated_at: 2031-01-01T00:00:00Z }
      - advance: 1h
      - *timeless
      - request: *look-up
        expect:
          reply:
            body:
              subscriptions:
                - status: deleted
                  history:
                    - { occurredAt: 2026-06-01T12:00:00.000Z }
                    - { occurredAt: 2026-06-01T13:00:00.000Z }

  - name: an unfamiliar event still shows that the provider holds the address
    webhook:
      provider: mailerlite
      body: { event: subscriber.teleported, email: zoë@example.com }
    expect:
      rows:
        events: [{ status: updated, event: subscriber.teleported }]

  - name: an ignored event leaves nothing behind
    webhook:
      provider: mailerlite
      body: { event: campaign.sent }
    expect:
      rows: { events: [] }
      deadLetters: []

  - name: a bad event is dead-lettered and stops no other, and a replay repeats none
    steps:
      - webhook:
          provider: mailerlite
          body:
            events:
              - { event: subscriber.created, email: one@example.com }
              - { event: subscriber.created, address: two@example.com }
              - { event: subscriber.created, email: not an address }
              - { event: subscriber.created, email: four@example.com }
        expect: &two-of-four
          rows:
            events: { $size: 2 }
          deadLetters:
            - error: { $contains: Event 2 of 4 has no `email` }
      - replay: forgetme-webhook
        expect: *two-of-four
