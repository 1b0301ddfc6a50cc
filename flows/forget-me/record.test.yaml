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
x-case: &case { <<: *operator, method: GET, path: "/operator/erasures/${{ erasure }}" }
x-hold: &hold
  request:
    <<: *operator
    path: /operator/erasures/${{ erasure }}/decide/hold
    form: { reason: A dispute. }
x-resume: &resume { <<: *operator, path: "/operator/erasures/${{ erasure }}/decide/resume" }
x-refuse: &refuse
  <<: *operator
  path: /operator/erasures/${{ erasure }}/decide/refuse
  form: { reason: A court order. }
x-forbidden: &forbidden
  - {
      method: POST,
      reply: { status: 403, body: { message: The key may not erase one@example.com } },
    }
x-unknown: &unknown [{ reply: { status: 404 } }]
x-ask-for-link: &ask-for-link
  request: { path: /sign-in, form: { email: one@example.com } }
  save: { link: "${{ mail[0].links[0] }}" }
x-use-link: &use-link { request: { method: POST, path: "${{ link }}" } }
x-home: &home { path: / }
x-confirm: &confirm
  request: { path: /forget }
  save: { csrf: '${{ reply.text.split(''name="csrf" value="'')[1].split(''"'')[0] }}' }

tests:
  - name: days are counted in the zone, and a request is overdue only after its due day
    settings: { PORTAL_TIME_ZONE: Europe/Berlin }
    clock: 2026-02-28T23:30:00Z
    standIns: *forbidden
    steps:
      - <<: *erase
        expect:
          mail:
            - text: { $contains: [On 1 March 2026, by 1 April 2026, time zone Europe/Berlin] }
            - {}
      - advance: 766h
      - { request: *case, expect: { reply: { text: { $not: { $contains: Overdue } } } } }
      - advance: 1h
      - { request: *case, expect: { reply: { text: { $contains: Overdue } } } }

  - name: a new zone moves no day of an earlier request
    settings: { PORTAL_TIME_ZONE: America/New_York }
    steps:
      - seed:
          erasures:
            - id: earlier
              person: a
              origin: post
              requested_at: 2026-01-20T00:00:00.000Z
              due_at: 2026-02-20T00:00:00.000Z
        request: { <<: *case, path: /operator/erasures/earlier }
        expect:
          reply: { text: { $contains: [20 January 2026, 20 February 2026, <dd>UTC</dd>] } }

  - name: an earlier request moves the deadline, and the Record keeps the day that it had
    standIns: *forbidden
    steps:
      - *erase
      - request:
          path: /api/erasures
          headers: *api
          body: { email: one@example.com, receivedAt: 2026-01-10 }
      - request: *case
        expect:
          reply: { text: { $contains: [10 February 2026, received on 31 January 2026] } }

  - name: a request that is entered late is promised no day that has passed
    standIns: *forbidden
    steps:
      - <<: *erase
        request:
          path: /api/erasures
          headers: *api
          body: { email: one@example.com, receivedAt: 2025-09-01 }
        expect:
          mail: [{ text: { $contains: should have told you the outcome by 1 October 2025 } }, {}]
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/decide/extend
          form: { reason: Many systems. }
        expect: { reply: { status: 409 }, mail: [] }
      - *ask-for-link
      - *use-link
      - request: *home
        expect:
          reply:
            text: { $contains: [is with our staff, Our answer was due on 1 October 2025] }

  - name: a failure shows the service's reason to the operator alone, until the request ends
    standIns: *forbidden
    steps:
      - <<: *erase
        expect:
          mail: [{}, { text: { $matches: "failed. The answer was 403 Forbidden.\n" } }]
          rows: { tasks: [{ error: { $not: { $contains: one@ } } }] }
      - request: *case
        expect:
          reply: { text: { $contains: [The key may not erase, Acknowledgement, Sent on] } }
          that: "!reply.text.contains('{{')"
      - request: *refuse
        expect:
          mail: [{ text: { $contains: "MailerLite: answered us with an error" } }]
          rows: { tasks: [{ sealed_answer: null }] }

  - name: nothing is said to stay where nothing was found
    standIns: *unknown
    <<: *erase
    expect:
      mail: [{}, { text: { $not: { $contains: What can stay there } } }]

  - name: a hold stops a check and the completion, and both follow when it is lifted
    settings: { STRIPE_API_KEY: key, STRIPE_BASE_URL: https://stripe.test }
    steps:
      - *erase
      - *hold
      - { advance: 40d, expect: { calls: [], mail: [] } }
      - { tick: revive-tasks, expect: { calls: [] } }
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/stripe/done" }
        expect: { reply: { status: 409, text: { $contains: The request is on hold } } }
      - request: *resume
        expect:
          calls: [{ method: GET, reply: { status: 404 } }]
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/stripe/done" }
        expect:
          mail:
            - text:
                $contains: [accepted the request on 31 January 2026, looked again on 12 March 2026]

  - name: a task that begins again leaves its earlier outcome in the Record, in words
    settings: { STRIPE_API_KEY: key, STRIPE_BASE_URL: https://stripe.test }
    steps:
      - *erase
      - advance: 40d
      - request: *case
        expect:
          reply:
            text:
              $contains:
                - The task at MailerLite began again
                - "Its outcome on 31 January 2026 was: The service accepted the request, to erase the data later."

  - name: a hold stops the release of a copy
    settings: { ACCESS_REVIEW: "true" }
    steps:
      - <<: *erase
        request: { path: /api/access-requests, headers: *api, body: { email: one@example.com } }
      - *hold
      - request:
          &release { <<: *operator, path: "/operator/erasures/${{ erasure }}/decide/release" }
        expect: { reply: { status: 409 }, mail: [] }
      - request: *resume
      # The form was shown before the hold.
      - request: { <<: *release, form: { seen: "1" } }
        expect: { reply: { status: 409 }, mail: [] }
      - request: { <<: *release, form: { seen: "3" } }
        expect: { mail: [{ subject: The copy of your data is ready }] }

  - name: a later decision on a task is turned down, with what came first and what was typed
    standIns: *forbidden
    steps:
      - *erase
      - &done
        request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/mailerlite/done" }
      - { <<: *done, expect: { reply: { status: 303 }, mail: [] } }
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/tasks/mailerlite/retain
          form: { ground: Tax law., review: 2032-01-01 }
        expect:
          reply:
            status: 409
            text: { $contains: [was not recorded, "by admin token: Erased by hand", Tax law.] }
          rows: { erasure_log: [{ action: requested }, { action: done }, { action: completed }] }

  - name: so is one on a task that has been tried again since its form was shown
    standIns: *forbidden
    steps:
      - *erase
      - advance: 1m
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/mailerlite/retry" }
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/tasks/mailerlite/done
          form: { seen: 2026-01-31T12:00:00.000Z }
        expect: { reply: { status: 409 }, rows: { tasks: [{ status: forget_failed }] } }

  - name: bad input returns to its form, with what was typed
    standIns: *forbidden
    steps:
      - *erase
      - request:
          <<: *operator
          path: /operator/erasures/${{ erasure }}/tasks/mailerlite/retain
          form: { ground: Tax <law>., review: 2026-01-31 }
        expect:
          reply:
            status: 400
            text: { $contains: [Tax &lt;law&gt;., 'value="2026-01-31"', Choose a day after today] }

  - name: a second tap opens no second erasure, but a later request does
    steps:
      - *ask-for-link
      - *use-link
      - *confirm
      - &tap { request: { path: /forget, form: { csrf: "${{ csrf }}" } } }
      - { <<: *tap, expect: { calls: [], mail: [], rows: { erasures: { $size: 1 } } } }
      - advance: 2m
      - { <<: *tap, expect: { rows: { erasures: { $size: 2 } } } }

  - name: a page that reloads itself has its history open, so a reload closes nothing
    standIns: [{ reply: { status: 503 } }]
    steps:
      - webhook:
          { provider: mailerlite, body: { event: subscriber.created, email: one@example.com } }
      - *erase
      - *ask-for-link
      - *use-link
      - request: *home
        expect: { reply: { headers: { refresh: "3" }, text: { $contains: <details open> } } }
      - advance: 2m
      - request: *home
        expect:
          reply: { headers: { refresh: { $present: false } }, text: { $contains: <details> } }

  - name: a service that gave a record for a copy is shown, and one that deleted the person is not listed
    settings: { KIT_ENABLED: "true" }
    steps:
      - webhook:
          provider: kit
          body:
            { type: subscriber.created, data: { subscriber: { email_address: one@example.com } } }
      - seed:
          events:
            - person: ${{ keyedHash('one@example.com') }}
              fingerprint: a
              provider: kit
              status: deleted
              occurred_at: 2026-01-31T12:00:00.000Z
              precedence: 3
              received_at: 2026-01-31T12:00:00.000Z
        request: { path: /api/access-requests, headers: *api, body: { email: one@example.com } }
      - *ask-for-link
      - *use-link
      - request: *home
        expect:
          reply:
            { text: { $contains: [Deleted there, gave us a record of you on 31 January 2026] } }
      - request: { path: /forget }
        expect:
          reply: { text: { $matches: "<ul>\\s*<li>MailerLite</li>\\s*</ul>" } }

  - name: the person sees a follow-up with its own day, until a later request ends it
    steps:
      - *erase
      - advance: 40d
      - *ask-for-link
      - *use-link
      - request: *home
        expect:
          reply:
            text:
              $contains: [completed on 31 January 2026, still had a record, by 3 April 2026]
      - <<: *erase
        expect:
          rows:
            erasure_states:
              [
                { status: completed },
                { status: cancelled, origin: follow-up },
                { status: completed },
              ]

  - name: an unsent receipt does not ask the operator to use an address that is gone
    settings: { SMTP_URL: null }
    steps:
      - *erase
      - request: *case
        expect:
          reply: { text: { $contains: [This request holds no address, Not sent] } }
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/decide/told" }
      - { request: *case, expect: { reply: { text: { $contains: Passed on by hand } } } }
