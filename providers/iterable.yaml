provider:
  name: iterable
  displayName: Iterable
  description: Transactional and marketing mail
  url: https://iterable.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    It is for projects that know people by address. The webhook secret is a Bearer token or
    `user:password`. Its bodies and the delay are unconfirmed, so the person is looked up again.
  config:
    apiKey: { value: "${ITERABLE_API_KEY:}", secret: true }
    baseUrl: { value: "${ITERABLE_BASE_URL:https://api.iterable.com/api}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers: { api-key: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 3, per: 1s }
      check: { url: /users/getFields }

  webhook:
    signature:
      - type: bearer
        secret: &secrets ["${ITERABLE_WEBHOOK_SECRET:}", "${ITERABLE_PREVIOUS_WEBHOOK_SECRET:}"]
      - type: basic
        secret: *secrets
    # It makes up an address for someone who has none.
    ignore: coalesce(record.email, '').endsWith('@placeholder.email') || record.email == null && has(event.userId)
    fields:
      email: { path: [$.email, $.dataFields.email] }
      event: { path: $.eventName }
      occurredAt: { path: $.dataFields.createdAt, type: time }
      status:
        field: event
        map:
          { emailSubscribe: created, emailUnSubscribe: unsubscribed, emailComplaint: unsubscribed }
        default: updated

  erasure:
    delay: in the background, by no stated date
    verifyAfterDays: 7
    retains: It keeps enough to stop your address from being imported again.

  operations:
    access:
      - http: { connection: api, url: "/users/${{ payload.email }}", into: vars.found }
      - return:
          value: "${{ [vars.found.body.?user].filter(each, sameEmail(each.?email, payload.email)) }}"

    forget:
      - call: { flow: iterable/access, into: vars.found }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http:
                connection: api
                url: /users/forget
                json: { email: "${{ payload.email }}" }
                into: vars.answer
            - when: vars.answer.body.?code != 'Success'
              fail: { reason: Iterable did not confirm that it will forget the person. }
      - return: { value: { outcome: "${{ vars.found == [] ? 'absent' : 'queued' }}" } }

    verify:
      - call: { flow: iterable/access }
      - return: { value: { present: "${{ payload != [] }}" } }
