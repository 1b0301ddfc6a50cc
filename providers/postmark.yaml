provider:
  name: postmark
  displayName: Postmark
  description: Transactional mail and broadcasts
  url: https://postmarkapp.com/
  dataScopes: [correspondence, notification]
  caveats: >-
    The key is the account token, and its support may have to switch removals on. The webhook secret
    is `user:password`. That token cannot read mail, so the operator makes copies.
  config:
    apiKey: { value: "${POSTMARK_API_KEY:}", secret: true }
    baseUrl: { value: "${POSTMARK_BASE_URL:https://api.postmarkapp.com}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers: { x-postmark-account-token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 5, per: 1s }
      check: { url: "/servers?count=1&offset=0" }

  webhook:
    signature:
      type: basic
      secret: ["${POSTMARK_WEBHOOK_SECRET:}", "${POSTMARK_PREVIOUS_WEBHOOK_SECRET:}"]
    fields:
      # Only incoming mail has `FromFull`.
      email: { path: [$.Recipient, $.Email, $.FromFull.Email], type: address }
      event: { path: $.RecordType, default: Inbound }
      occurredAt: { path: [$.DeliveredAt, $.BouncedAt, $.ReceivedAt, $.ChangedAt], type: time }
      status:
        - { path: $.SuppressSending, map: { true: unsubscribed } }
        - { field: event, map: { SpamComplaint: unsubscribed }, default: updated }

  operations:
    forget:
      - http:
          connection: api
          url: /data-removals
          json:
            RequestedBy: ${POSTMARK_REQUESTED_BY}
            RequestedFor: ${{ payload.email }}
            NotifyWhenCompleted: false
          into: vars.answer
      - return: { value: { outcome: running, job: "${{ vars.answer.body.ID }}" } }

    poll:
      - http: { connection: api, url: "/data-removals/${{ payload.job }}", into: vars.answer }
      - choose:
          first:
            - { when: "vars.answer.body.Status in ['Done']", value: { outcome: erased } }
            - { when: "vars.answer.body.Status in ['Pending']", value: { outcome: running } }
          default: { outcome: unconfirmed }
          into: payload
