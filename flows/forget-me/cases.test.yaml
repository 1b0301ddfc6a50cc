settings:
  API_TOKEN: token
  SMTP_URL: smtp://mail.test
  MAIL_FROM: privacy@example.com
  MAILERLITE_API_KEY: key
  MAILERLITE_BASE_URL: https://mailerlite.test
clock: 2026-01-31T12:00:00Z

standIns:
  - reply: { body: { data: { id: "1", email: one@example.com } } }

x-api: &api { authorization: Bearer token }
x-operator: &operator { method: POST, headers: { authorization: Bearer test-admin-token } }
x-erase: &erase
  request: { path: /api/erasures, headers: *api, body: { email: one@example.com } }
  save: { erasure: "${{ reply.body.id }}" }
x-progress: &progress { path: "/api/erasures/${{ erasure }}", headers: *api }
x-cancel: &cancel { method: POST, path: "/api/erasures/${{ erasure }}/cancel", headers: *api }
x-refusing: &refusing [{ reply: { status: 401 } }]

tests:
  - name: a dry run says what would happen, and changes nothing
    settings: { KIT_ENABLED: "true" }
    request:
      path: /api/erasures
      headers: *api
      body: { email: one@example.com, dryRun: true, ticket: 7 }
    expect:
      reply:
        status: 200
        body:
          $exactly:
            providers:
              [{ provider: mailerlite, status: forget_pending, detail: null, onRecord: false }]
            notAsked: [kit]
            ignored: [ticket]
      calls: []
      mail: []
      rows: { erasures: [], events: [] }

  - name: a dry run or a day that is not clear is refused
    steps:
      - request:
          { path: /api/erasures, headers: *api, body: { email: one@example.com, dryRun: "true" } }
        expect: &refused
          reply: { status: 400 }
          rows: { erasures: [] }
      - request:
          path: /api/erasures
          headers: *api
          body: { email: one@example.com, receivedAt: 2025-02-30 }
        expect: *refused
      - request:
          path: /api/erasures
          headers: *api
          body: { email: one@example.com, receivedAt: 03/04/2025 }
        expect: *refused
      - request:
          path: /api/erasures
          headers: *api
          body: { email: one@example.com, receivedAt: 2026-03-01 }
        expect: *refused

  - name: the earliest request sets the deadline, and an old one keeps its address
    standIns: *refusing
    steps:
      - *erase
      - request:
          path: /api/erasures
          headers: *api
          body: { email: one@example.com, receivedAt: "2025-03-31T23:30:00-01:00" }
      - tick: prune-rows
        expect:
          rows:
            erasures: [{ due_at: 2025-05-01T00:30:00.000Z, sealed_address: { $not: null } }]

  - name: the operator enters a request that came by post, once they have confirmed it
    steps:
      - request: &enter
          <<: *operator
          path: /operator/new-request
          form: { email: one@example.com, origin: post, day: 2026-01-20 }
        expect:
          reply: { text: { $contains: [MailerLite will be asked, due by 20 February 2026] } }
          rows: { erasures: [] }
      - request:
          <<: *enter
          form: { email: one@example.com, origin: post, day: 2026-01-20, confirmed: "yes" }
        expect:
          rows: { erasures: [{ origin: post, due_at: 2026-02-20T00:00:00.000Z }] }

  - name: within the grace period nobody is asked, and the request can be cancelled
    settings: &grace { ERASURE_GRACE: 3d }
    steps:
      - webhook:
          { provider: mailerlite, body: { event: subscriber.created, email: one@example.com } }
      - <<: *erase
        expect:
          calls: []
          mail: [{ text: { $contains: Nothing is erased before 3 February 2026 } }]
      - { advance: 2d, expect: { calls: [] } }
      - { tick: revive-tasks, expect: { calls: [] } }
      - request: *cancel
        expect:
          mail: [{ subject: Your erasure request is cancelled }]
          rows: { holdings: [{ status: created }] }
      - { request: *cancel, expect: { reply: { body: { status: cancelled } }, mail: [] } }
      - { advance: 2d, expect: { calls: [] } }

  - name: after it the providers are asked, and it is too late
    settings: *grace
    steps:
      - *erase
      - advance: 3d
        expect:
          rows: { erasure_states: [{ status: completed }] }
      - { request: *cancel, expect: { reply: { status: 409 } } }

  - name: a hold stops the retries until it is lifted
    steps:
      - <<: *erase
        standIns: [{ reply: [{ status: 503 }, { status: 404 }] }]
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/hold
          form: { reason: A dispute. }
      - { advance: 1h, expect: { calls: [] } }
      - { request: *progress, expect: { reply: { body: { status: held } } } }
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/resume
        expect:
          rows: { erasure_states: [{ status: completed }] }

  - name: the deadline is extended once, with a reason that the person is told
    standIns: *refusing
    steps:
      - *erase
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/extend
          form: { reason: " " }
        expect: { reply: { status: 400 } }
      - &extend
        request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/extend
          form: { reason: Many systems. }
        expect:
          mail:
            [{ to: one@example.com, text: { $contains: [30 April 2026, Many systems., complain] } }]
          rows: { erasures: [{ due_at: 2026-04-30T12:00:00.000Z }] }
      # A second tap does no harm, and another reason is turned down.
      - { <<: *extend, expect: { reply: { status: 303 }, mail: [] } }
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/extend
          form: { reason: More systems. }
        expect: { reply: { status: 409 }, mail: [] }

  - name: a refusal gives the reason, what was done already, and how to complain
    settings: { STRIPE_API_KEY: key, COMPLAINT_AUTHORITY: the Commission }
    steps:
      - *erase
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/refuse
          form: { reason: A court order. }
        expect:
          mail:
            - text:
                $contains:
                  - A court order.
                  - "MailerLite: has accepted"
                  - "Stripe: was not asked"
                  - complain to the Commission
          rows:
            erasure_states: [{ status: refused, sealed_address: null }]
            tasks: [{ status: forgotten }, { status: forget_cancelled }]
      # What was accepted before the refusal is still checked.
      - advance: 31d
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/mailerlite/done" }
        expect:
          mail:
            - subject: We have followed up your erasure request
              text: { $contains: "MailerLite: erased by our staff" }
          rows:
            erasure_states: [{ status: refused }, { status: completed, finding: still-there }]

  - name: retained data is named as such, and comes up for review
    standIns: *refusing
    steps:
      - *erase
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/tasks/mailerlite/retain
          form: { ground: Tax law. }
        expect: { reply: { status: 400 } }
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/tasks/mailerlite/retain
          form: { ground: Tax law., review: 2032-01-01 }
        expect:
          mail: [{ text: { $contains: [still holds data, Tax law., 1 January 2032, complain] } }]
      - advance: 2000d
      - tick: prune-rows
      - request: *progress
        expect:
          reply:
            { body: { status: completed, providers: [{ status: retained, ground: Tax law. }] } }
      - advance: 200d
        expect:
          rows:
            tasks:
              - { status: retained, review_at: 2032-01-01T00:00:00.000Z }
              - { status: forget_manual, detail: review-due }
            erasures:
              - { completed_at: 2026-01-31T12:00:00.000Z, sealed_address: null }
              - { due_at: 2032-02-01T00:00:00.000Z, sealed_address: { $not: null } }
      - request: *progress
        save: { followUp: "${{ reply.body.followUps[0].id }}" }
      - request: { <<: *operator, method: GET, path: "/operator/erasures/${{ followUp }}" }
        expect: { reply: { text: { $contains: "came up for review: <q>Tax law." } } }
      # The request is proof for as long as its follow-up is.
      - { tick: prune-rows, expect: { rows: { erasures: { $size: 2 } } } }
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/mailerlite/done" }
      - advance: 1094d
      - { tick: prune-rows, expect: { rows: { erasures: { $size: 2 } } } }
      - advance: 2d
      - { tick: prune-rows, expect: { rows: { erasures: [], events: [] } } }

  - name: a receipt that cannot be mailed reaches the operator
    settings: { OPERATOR_EMAIL: staff@example.com }
    steps:
      - <<: *erase
        standIns: [{ adapter: mail, reply: { fail: network } }]
      - { advance: 1d, expect: { deadLetters: [{}, {}] } }
      - request: { <<: *operator, method: GET, path: /operator?show=unsent }
        expect:
          reply: { text: { $contains: ["${{ erasure }}", Mail not sent] } }
      - tick: remind-of-unsent
        standIns: [{ adapter: mail, reply: {} }]
        expect:
          mail: [{ to: staff@example.com, text: { $contains: "not been sent: 2" } }]
      - replay: forgetme-mail
        expect:
          rows:
            erasure_notices: [&sent { sent_at: { $not: null }, sealed_text: null }, *sent]

  - name: after a restore, a task from before it waits for the operator
    settings: { BACKUP_RESTORED_AT: "2026-01-31T12:30:00+00:00" }
    steps:
      - <<: *erase
        expect:
          calls: []
          rows: { tasks: [{ status: forget_manual, detail: restored }] }
      - advance: 1h
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/tasks/mailerlite/retry
        expect:
          rows: { tasks: [{ status: forgotten, detail: queued }] }

  - name: someone whom a provider deleted is kept for a year, unless they came back
    steps:
      - webhook:
          provider: mailerlite
          body:
            events:
              - { event: subscriber.created, email: one@example.com }
              - { event: subscriber.deleted, email: one@example.com }
              - event: subscriber.deleted
                email: two@example.com
                updated_at: 2026-01-01T00:00:00Z
              - { event: subscriber.created, email: two@example.com }
      - advance: 364d
      - { tick: prune-deleted-people, expect: { rows: { events: { $size: 4 } } } }
      - advance: 2d
      - tick: prune-deleted-people
        expect:
          rows:
            events: [&two { person: "${{ keyedHash('two@example.com') }}" }, *two]
