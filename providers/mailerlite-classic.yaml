x-call: &call
  connection: api
  accept: [2xx, 404]
  into: vars.answer

# Error 2 means an unknown endpoint, not an unknown person.
x-check: &check
  when: vars.answer.status == 404 && vars.answer.body.?error.code == 2
  fail: { reason: The API has no such endpoint. Check MAILERLITE_CLASSIC_BASE_URL. }

provider:
  name: mailerlite-classic
  displayName: MailerLite Classic
  description: Email marketing and newsletters
  url: https://www.mailerlite.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    The webhook secret is the API key. The signature and the forget call are unconfirmed.
  config:
    apiKey: { value: "${MAILERLITE_CLASSIC_API_KEY:}", secret: true }
    baseUrl: { value: "${MAILERLITE_CLASSIC_BASE_URL:https://api.mailerlite.com/api/v2}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers:
        x-mailerlite-apikey: ${{ config.apiKey }}
      rate: { limit: 60, per: 1m }
      answers: json
      check: { url: /me }

  webhook:
    signature:
      type: hmac
      # Classic signs with the API key, so set the secret to that.
      secret:
        - ${MAILERLITE_CLASSIC_WEBHOOK_SECRET:}
        - ${MAILERLITE_CLASSIC_PREVIOUS_WEBHOOK_SECRET:}
      header: X-MailerLite-Signature
      encoding: base64
    each: $.events[*]
    ignore: record.event == 'campaign.sent'
    fields:
      email: { path: $.data.subscriber.email }
      event: { path: $.type }
      accountId: { path: $.data.subscriber.id }
      occurredAt: { path: $.timestamp, type: unixSeconds }
      status:
        field: event
        map:
          subscriber.create: created
          subscriber.added_through_webform: created
          subscriber.unsubscribe: unsubscribed
          subscriber.complaint: unsubscribed
        default: updated

  erasure:
    delay: within 30 days
    instructions: >-
      In MailerLite Classic, open the subscriber and choose Actions, then Forget. Delete is not
      enough, because it keeps their data.

  operations:
    forget:
      - forEach:
          each: ${{ coalesce(payload.ids, []) }}
          steps:
            - http: { <<: *call, method: POST, url: "/subscribers/${{ payload }}/forget" }
            - transform: { payload: "${{ headers.httpStatus }}" }
          into: vars.byId
      - http: { <<: *call, method: POST, url: "/subscribers/${{ payload.email }}/forget" }
      - *check
      - when: vars.byId.exists(status, status != 404)
        return: { value: { outcome: queued } }

    identify:
      - http: { <<: *call, url: "/subscribers/${{ payload.id }}" }
      - return: { value: "${{ vars.answer.body.?id == payload.id ? vars.answer.body : null }}" }

    verify:
      - http: { <<: *call, url: "/subscribers/${{ payload.email }}" }
      - *check
      - return: { value: { present: "${{ vars.answer.status != 404 }}" } }

    access:
      - http: { <<: *call, url: "/subscribers/${{ payload.email }}" }
      - *check
      - return:
          { value: "${{ [vars.answer.body].filter(each, sameEmail(each.?email, payload.email)) }}" }
