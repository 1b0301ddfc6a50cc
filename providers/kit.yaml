provider:
  name: kit
  displayName: Kit
  description: Newsletters and email marketing for creators
  url: https://kit.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    Legacy webhooks are unsigned, so a secret shuts them out. Most event names are unconfirmed.
  when: enabled('KIT_ENABLED')

  webhook:
    signature:
      type: hmac
      secret: ["${KIT_WEBHOOK_SECRET:}", "${KIT_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Kit-Signature
      prefix: v1=
      timestamp: { prefix: t=, tolerance: 5m }
      signed: "{timestamp}.{body}"
    # A legacy webhook sends one subscriber, with no event name and no time.
    each: [$.events, $]
    eventId: { path: $.id }
    ignore: record.email == null && record.event != null && !record.event.matches('^(subscriber|purchase)[.]')
    fields:
      email:
        path:
          [
            $.data.subscriber.email_address,
            $.subscriber.email_address,
            $.data.purchase.email_address,
            $.email_address,
          ]
      event: { path: $.type }
      accountId: { path: [$.data.subscriber.id, $.subscriber.id] }
      occurredAt: { path: [$.created, $.transaction_time], type: time }
      status:
        - field: event
          map:
            subscriber.created: created
            subscriber.unsubscribed: unsubscribed
            subscriber.complained: unsubscribed
        - path: $.subscriber.state
          map: { cancelled: unsubscribed, complained: unsubscribed }
          default: updated

  erasure:
    instructions: >-
      Kit has no erasure API, and unsubscribing keeps the data. In Kit, search Subscribers for the
      address under every status, and delete whoever is found.
