settings:
  API_TOKEN: token
  SMTP_URL: smtp://mail.test
  MAIL_FROM: privacy@example.com
  MAILERLITE_API_KEY: key
  MAILERLITE_BASE_URL: https://mailerlite.test
clock: 2026-01-31T12:00:00Z

standIns:
  - path: /subscribers/one%40example.com
    reply: { body: { data: { id: "1" } } }
  - path: /subscribers/1/forget
    reply: { body: { data: {} } }

x-api: &api { authorization: Bearer token }
x-erase: &erase
  request: { path: /api/erasures, headers: *api, body: { email: One@example.com } }
  save: { erasure: "${{ reply.body.id }}" }
x-progress: &progress { path: "/api/erasures/${{ erasure }}", headers: *api }
x-look-up: &look-up { path: /api/lookups, headers: *api, body: { email: one@example.com } }
x-forgotten: &forgotten
  request: *look-up
  expect:
    reply: { body: { subscriptions: [{ status: forgotten }] } }

setup:
  - webhook:
      provider: mailerlite
      body: { event: subscriber.created, email: one@example.com, updated_at: 2026-01-01T00:00:00Z }

tests:
  - name: the provider is asked, the receipt tells of its delay, and the address is wiped
    steps:
      - <<: *erase
        expect:
          reply: { status: 202 }
          mail:
            - { to: one@example.com, text: { $contains: by 28 February 2026 } }
            - to: one@example.com
              text:
                $contains: "MailerLite: has accepted the request. It will finish erasing within 30 days."
          rows:
            erasures: [{ sealed_address: null }]
      - request: *progress
        expect:
          reply:
            body:
              status: completed
              requestedAt: 2026-01-31T12:00:00.000Z
              dueAt: 2026-02-28T12:00:00.000Z
              providers:
                [{ provider: mailerlite, status: forgotten, detail: queued, delay: within 30 days }]
      - request: *look-up
        expect:
          reply:
            body:
              subscriptions:
                - history: [{ status: created }, { status: forget_pending }, { status: forgotten }]

  - name: a stranger is asked about too, and not found is recorded as such
    steps:
      - <<: *erase
        request: { path: /api/erasures, headers: *api, body: { email: two@example.com } }
        expect:
          calls: [{ path: /subscribers/two%40example.com, reply: { status: 404 } }]
          mail: [{}, { text: { $contains: [found nothing under your address, We have removed] } }]
      - request: *progress
        expect:
          reply: { body: { status: completed, providers: [{ status: forgotten, detail: absent }] } }

  - name: a failing provider is retried, then reported, and the erasure stays open
    standIns:
      - { method: GET, reply: { status: 503 } }
    steps:
      - *erase
      - advance: 10m
      - request: *look-up
        expect:
          reply: { body: { subscriptions: [{ status: forget_pending }] } }
      - advance: 3h
        expect:
          mail: [{ to: privacy@example.com, text: { $contains: ["MailerLite: failed", "503"] } }]
          deadLetters: []
      - request: *progress
        expect:
          reply: { body: { status: failed, providers: [{ status: forget_failed }] } }
      - request: { path: /api/erasures, headers: *api, body: { email: one@example.com } }
        expect:
          reply: { body: { id: "${{ erasure }}" } }

  - name: late events and echoes do not undo it
    steps:
      - *erase
      - advance: 1h
      - webhook:
          provider: mailerlite
          body:
            events:
              - event: subscriber.created
                email: one@example.com
                updated_at: 2026-01-30T00:00:00Z
              - { event: subscriber.updated, email: one@example.com }
              - { event: subscriber.deleted, email: one@example.com }
      - *forgotten

  - name: a new sign-up is recorded again, and can be erased again
    steps:
      - *erase
      - advance: 1h
      - webhook:
          provider: mailerlite
          body:
            { event: subscriber.created, email: one@example.com, updated_at: 2026-01-31T12:30:00Z }
      - request: *look-up
        expect:
          reply: { body: { subscriptions: [{ status: created }] } }
      - *erase
      - *forgotten

  - name: so is activity long after any echo could come
    steps:
      - *erase
      - { advance: 32d, standIns: &gone [{ reply: { status: 404 } }] }
      - webhook:
          provider: mailerlite
          body: { event: subscriber.updated, email: one@example.com }
      - request: *look-up
        expect:
          reply: { body: { subscriptions: [{ status: updated }] } }

  - name: a provider with no API, or switched off, becomes the operator's task
    settings: { TEACHABLE_ENABLED: "true" }
    steps:
      - seed:
          events:
            - &held
              person: ${{ keyedHash('one@example.com') }}
              provider: teachable
              status: created
              occurred_at: ""
              precedence: 0
              received_at: ""
              fingerprint: a
            - { <<: *held, provider: drip, fingerprint: b }
            - { <<: *held, provider: long-gone, fingerprint: c }
        <<: *erase
        expect:
          mail:
            [{}, { subject: An erasure needs your attention, text: { $not: { $contains: one@ } } }]
      - request: *progress
        expect:
          reply:
            body:
              status: pending
              providers:
                - { provider: drip, status: forget_manual, detail: inactive }
                - { provider: long-gone, status: forget_manual, detail: inactive }
                - { provider: mailerlite, status: forgotten }
                - { provider: teachable, status: forget_manual, detail: no-api }

  - name: the operator is reminded in the last week, and the address does not stay for ever
    standIns:
      - { method: GET, reply: { status: 401 } }
    steps:
      - *erase
      - advance: 20d
      - tick: remind-operator
        expect: { mail: [] }
      - advance: 2d
      - tick: remind-operator
        expect:
          mail: [{ text: { $contains: [Due on 28 February 2026, "${{ erasure }}"] } }]
      - tick: prune-rows
        expect:
          rows: { erasures: [{ sealed_address: { $not: null } }] }
      - advance: 160d
      - tick: prune-rows
        expect:
          rows: { erasures: [{ sealed_address: null, completed_at: null }] }

  - name: a task whose request was lost is queued again after a day
    steps:
      - seed:
          erasures:
            - id: 00000000-0000-7000-8000-000000000000
              person: ${{ keyedHash('one@example.com') }}
              sealed_address: ${{ seal('one@example.com') }}
              origin: api
              requested_at: 2026-01-31T12:00:00.000Z
              due_at: 2026-02-28T12:00:00.000Z
          tasks:
            - erasure: 00000000-0000-7000-8000-000000000000
              provider: mailerlite
              person: ${{ keyedHash('one@example.com') }}
              status: forget_pending
              changed_at: 2026-01-31T12:00:00.000Z
              echoes_until: ""
        tick: revive-tasks
        expect: { calls: [] }
      - advance: 25h
      - tick: revive-tasks
      - *forgotten

  - name: three years on, nothing of the person is left
    steps:
      - *erase
      - webhook:
          provider: mailerlite
          body: { event: subscriber.created, email: two@example.com }
      - { advance: 1094d, standIns: *gone }
      - tick: prune-rows
      - *forgotten
      - advance: 2d
      - tick: prune-rows
        expect:
          rows:
            erasures: []
            tasks: []
            subscriptions: &other [{ person: "${{ keyedHash('two@example.com') }}" }]
            events: *other
