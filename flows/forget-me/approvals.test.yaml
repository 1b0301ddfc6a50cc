settings:
  API_TOKEN: token
  MAILERLITE_API_KEY: key
  MAILERLITE_BASE_URL: https://mailerlite.test

standIns:
  - { url: { $contains: mailerlite.test }, reply: { body: { data: { id: "1" } } } }

x-operator: &operator { method: POST, headers: { authorization: Bearer test-admin-token } }
x-erase: &erase
  request:
    path: /api/erasures
    headers: { authorization: Bearer token }
    body: { email: one@example.com }
  save: { erasure: "${{ reply.body.id }}" }
x-passed-on: &passed-on
  call:
    flow: take-passed-on-request
    payload: { email: one@example.com, event: redact }
    headers: { provider: mailerlite, eventId: a, signed: true }
  save: { erasure: "${{ output[0].payload.id }}" }
  expect:
    calls: []
    rows:
      tasks: [{ status: forget_manual, detail: unapproved-request }]
x-done: &done
  rows:
    tasks: [{ status: forgotten }]

tests:
  - name: a provider that needs approval is not asked before it
    settings:
      MAILERLITE_API_KEY: null
      STRIPE_API_KEY: key
      STRIPE_BASE_URL: https://stripe.test
    steps:
      - <<: *erase
        expect:
          calls: []
          rows:
            tasks: [{ provider: stripe, status: forget_manual, detail: approval }]
      - standIns:
          - { method: GET, reply: { body: { data: [], has_more: false } } }
        request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/stripe/approve" }
        expect: *done

  - name: an erasure that asks nobody stays open, until the operator closes it
    settings: { MAILERLITE_API_KEY: null, KIT_ENABLED: "true" }
    steps:
      - <<: *erase
        expect:
          calls: []
          rows: { tasks: [], erasures: [{ completed_at: null }] }
          messages:
            forgetme-mail:
              { $contains: { payload: { text: { $contains: No service could be asked } } } }
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/decide/close" }
        expect:
          rows: { erasures: [{ completed_at: { $not: null } }] }
          messages:
            forgetme-mail: [{ payload: { text: { $contains: [We asked no service, "- Kit"] } } }]

  - name: an answer that proves nothing is not shown as forgotten
    settings:
      MAILERLITE_API_KEY: null
      DRIP_API_KEY: key
      DRIP_ACCOUNT_ID: "1"
      DRIP_BASE_URL: https://drip.test
    steps:
      - <<: *erase
        expect:
          calls:
            - method: DELETE
              reply: { status: 404, body: { errors: [{ code: not_found_error }] } }
          rows:
            tasks: [{ status: forget_manual, detail: unconfirmed }]
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/drip/done" }
        expect: *done

  - name: a request that a provider passes on waits for the operator
    steps:
      - *passed-on
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/approve" }
        expect: *done

  - name: or for the person to ask themselves
    steps:
      - *passed-on
      - <<: *erase
        expect: *done

  - name: the operator can dismiss it, which keeps its record and tells nobody
    steps:
      - *passed-on
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/dismiss" }
        expect:
          messages: { forgetme-mail: [] }
          rows:
            erasure_states: &dismissed [{ status: dismissed, sealed_address: null }]
            erasure_log: [{ action: requested }, { action: dismiss }]
            events: [{ status: updated }]
            holdings: [{ status: updated }]

  - name: and it stays dismissed when its webhook comes again
    steps:
      - *passed-on
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/dismiss" }
      - <<: *passed-on
        save: {}
        expect:
          rows: { erasure_states: *dismissed }

  - name: an erasure that has begun cannot be dismissed
    standIns:
      - { method: GET, reply: { status: 503 } }
    steps:
      - *erase
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/dismiss" }
        expect:
          reply: { status: 409 }
          rows:
            tasks: [{ status: forget_pending }]

  - name: a request that is not signed waits too, with a warning
    steps:
      - <<: *passed-on
        call:
          flow: take-passed-on-request
          payload: { email: one@example.com, event: redact }
          headers: { provider: mailerlite, eventId: a, signed: false }
      - request: { <<: *operator, method: GET, path: "/operator/erasures/${{ erasure }}" }
        expect:
          reply: { text: { $contains: was not signed } }

  - name: a request with no address waits, with the provider's id for the person
    settings: { SHOPIFY_API_KEY: key, SHOPIFY_SHOP: shop }
    steps:
      - webhook:
          provider: shopify
          headers: { x-shopify-topic: customers/redact }
          body: { customer: { id: 8127, phone: "555" } }
        expect:
          calls: []
          rows:
            tasks: [{ provider: shopify, status: forget_manual, detail: no-address }]
        save:
          erasure: ${{ messages['forgetme-mail'][0].payload.text.split('erasures/')[1].trim() }}
      - request: { <<: *operator, method: GET, path: "/operator/erasures/${{ erasure }}" }
        expect:
          reply: { text: { $contains: <code>8127</code> } }
      - request: { <<: *operator, path: "/operator/erasures/${{ erasure }}/tasks/shopify/done" }
        expect:
          rows:
            erasure_states: [{ status: completed }]
            erasure_notices: [{ kind: receipt, sent_at: null }]

  - name: a provider's announcement of our own erasure opens no second one, but a later request does
    steps:
      - *erase
      - advance: 10d
      - <<: *passed-on
        save: {}
        expect:
          rows:
            erasure_states: [{ status: completed }]
            erasure_log: { $contains: { action: echoed } }
      - { advance: 60d, standIns: [{ reply: { status: 404 } }] }
      - <<: *passed-on
        expect:
          rows:
            erasure_states: [{ status: completed }, { status: pending }]
