provider:
  name: resend
  displayName: Resend
  description: Transactional mail and broadcasts
  url: https://resend.com/
  dataScopes: [correspondence, notification, profile]
  config:
    apiKey: { value: "${RESEND_API_KEY:}", secret: true }
    baseUrl: { value: "${RESEND_BASE_URL:https://api.resend.com}" }
  when: hasText(config.apiKey)

  webhook:
    signature:
      type: standardWebhooks
      secret: ["${RESEND_WEBHOOK_SECRET:}", "${RESEND_PREVIOUS_WEBHOOK_SECRET:}"]
      headerPrefix: [svix, webhook]
    eventId: { header: [svix-id, webhook-id] }
    ignore: record.event in ['domain.created', 'domain.updated', 'domain.deleted']
    fields:
      event: { path: $.type }
      email:
        - { when: record.event == 'email.received', path: $.data.from, type: address }
        - { path: [$.data.email, $.data.to], type: address, split: true }
      occurredAt: { path: $.created_at, type: time }
      status:
        - { field: event, map: { contact.deleted: deleted, email.complained: unsubscribed } }
        - { path: $.data.unsubscribed, map: { true: unsubscribed } }
        - { field: event, map: { contact.created: created }, default: updated }

  erasure:
    instructions: >-
      In Resend, delete the contact. The API erases neither sent mail nor suppressions: ask
      Resend's support about those.

  operations:
    forget:
      - throttle: { limit: 2, per: 1s }
      - http:
          method: DELETE
          baseUrl: ${{ config.baseUrl }}
          url: /contacts/${{ payload.email }}
          auth: { type: bearer, token: "${{ config.apiKey }}" }
          accept: [200, 404]
          into: vars.answer
      - when: vars.answer.status == 200 && vars.answer.body.?deleted != true
        fail: { reason: Resend did not confirm that it deleted the contact. }
      # An unknown endpoint and an unknown person are both `not_found`. Only the message differs.
      - when: hasText(vars.answer.body) || coalesce(vars.answer.body.message, '').contains('endpoint')
        fail: { reason: The API has no such endpoint. Check RESEND_BASE_URL. }
