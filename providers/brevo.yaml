x-call: &call
  connection: api
  method: DELETE
  accept: [2xx, 404]

# An unknown person is `document_not_found`.
x-check: &check
  when: vars.contact.body.?code == 'not_found'
  fail: { reason: The API has no such endpoint. Check BREVO_BASE_URL. }

provider:
  name: brevo
  displayName: Brevo
  description: Email marketing and transactional mail
  url: https://www.brevo.com/
  dataScopes: [correspondence, notification, profile, usage]
  caveats: >-
    The webhook secret is a Bearer token or `user:password`. It erases 100 people an hour. Someone
    with only logs goes to the operator. The delay and `updated_email` are unconfirmed.
  config:
    apiKey: { value: "${BREVO_API_KEY:}", secret: true }
    baseUrl: { value: "${BREVO_BASE_URL:https://api.brevo.com/v3}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers:
        api-key: ${{ config.apiKey }}
      retryAfter: { header: x-sib-ratelimit-reset }
      rate: { limit: 10, per: 1s }
      answers: json
      check: { url: /account }

  webhook:
    # Brevo does not sign. It sends the token, or the `user:password`, that you give it.
    signature:
      - type: bearer
        secret: &secrets ["${BREVO_WEBHOOK_SECRET:}", "${BREVO_PREVIOUS_WEBHOOK_SECRET:}"]
      - type: basic
        secret: *secrets
    # It drops an event that gets a 5xx.
    retryStatus: 429
    # Incoming mail comes as a list of `items`.
    each: [$.items, $]
    fields:
      email:
        path: ["$.content[*].updated_email", $.email, $.From.Address]
        split: true
      event: { path: $.event }
      occurredAt: { path: [$.ts_event, $.ts], type: unixSeconds }
      status:
        field: event
        map:
          list_addition: created
          unsubscribe: unsubscribed
          unsubscribed: unsubscribed
          spam: unsubscribed
          complaint: unsubscribed
          contact_deleted: deleted
        default: updated
      replaced: { value: false }
    # `contact_updated` lists its contacts under `content`, by the address that they had.
    also:
      - fields:
          email:
            path: "$.content[?!@.updated_email || @.updated_email == @.email].email"
            split: true
      - fields:
          email:
            { path: "$.content[?@.updated_email && @.updated_email != @.email].email", split: true }
          replaced: { value: true }
    # Text messages have only a number.
    ignore: record.email == null && (has(event.content[0].email) || has(event.msg_status))

  erasure:
    delay: within a few days
    verifyAfterDays: 7
    retains: Its list of blocked addresses is not cleared by this request.
    instructions: >-
      In Brevo, delete the contact under Contacts. Then search the transactional logs for the
      address, and delete those too.

  operations:
    forget:
      # The logs have a limit of their own.
      - throttle: { limit: 100, per: 1h }
      # This succeeds also where there are no logs, so only the contact decides the outcome.
      - http:
          <<: *call
          url: /smtp/log/${{ payload.email }}
      - http:
          <<: *call
          url: /contacts/${{ payload.email }}
          into: vars.contact
      - *check

    access:
      - http: { <<: *call, method: GET, url: "/contacts/${{ payload.email }}", into: vars.contact }
      - *check
      - return:
          value: "${{ [vars.contact.body].filter(each, sameEmail(each.?email, payload.email)) }}"

    verify:
      - call: { flow: brevo/access }
      - return: { value: { present: "${{ payload != [] }}" } }
