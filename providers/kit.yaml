provider:
  name: kit
  displayName: Kit
  description: Newsletters and email marketing for creators
  url: https://kit.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    Legacy webhooks are unsigned, so a secret shuts them out. Most event names are unconfirmed. The
    key is optional, serves only for copies of people on record, and is not checked.
  when: enabled('KIT_ENABLED')
  config:
    apiKey: { value: "${KIT_API_KEY:}", secret: true }
    baseUrl: { value: "${KIT_BASE_URL:https://api.kit.com/v4}" }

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

  access:
    # With no key, each stranger would be a task for the operator.
    askAboutStrangers: false
    fields:
      first_name: { label: First name }
      email_address: { label: Email address }
      state: { label: Status }
      created_at: { label: Added }
    plumbing: [id]

  operations:
    access:
      - when: "!hasText(config.apiKey)"
        return: { value: { outcome: no-key } }
      - throttle: { limit: 120, per: 1m }
      # It has no connection, since one would be checked each day, with or without a key.
      - http:
          baseUrl: ${{ config.baseUrl }}
          headers: { x-kit-api-key: "${{ config.apiKey }}" }
          answers: json
          url: /subscribers
          query: { email_address: "${{ payload.email }}", status: all }
          paginate:
            type: cursor
            items: $.subscribers[*]
            more: $.pagination.has_next_page
            next: $.pagination.end_cursor
            param: after
          into: vars.found
      - return:
          value: ${{ vars.found.filter(each, sameEmail(each.?email_address, payload.email)) }}
