provider:
  name: hubspot
  displayName: HubSpot
  description: Customer relations, sales and marketing
  url: https://www.hubspot.com/
  dataScopes: [correspondence, enquiry, notification, profile, usage]
  config:
    apiKey: { value: "${HUBSPOT_API_KEY:}", secret: true, description: An access token. }
    baseUrl: { value: "${HUBSPOT_BASE_URL:https://api.hubapi.com}" }
  when: hasText(config.apiKey)

  webhook:
    signature:
      type: hmac
      secret: ["${HUBSPOT_WEBHOOK_SECRET:}", "${HUBSPOT_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-HubSpot-Signature-v3
      encoding: base64
      timestamp: { header: X-HubSpot-Request-Timestamp, unit: milliseconds, tolerance: 5m }
      # The URL is signed, so PUBLIC_URL must be the one that HubSpot calls.
      signed: "{method}{url}{body}{timestamp}"
    # HubSpot's `eventId` alone is not unique, and a retry changes `attemptNumber`.
    eventId: { value: "${{ event.?eventId }}/${{ event.?objectId }}/${{ event.?occurredAt }}" }
    # Only a change of the `email` property shows an address, unless it removes it.
    ignore: record.event != null && (event.?propertyName != 'email' || event.?propertyValue == '')
    fields:
      email: { path: $.propertyValue, when: event.?propertyName == 'email' }
      event: { path: [$.subscriptionType, $.eventType] }
      occurredAt: { path: $.occurredAt, type: unixMilliseconds }
      status: { value: updated }

  erasure:
    # HubSpot would put a stranger's address on a blocklist.
    askAboutStrangers: false
    instructions: >-
      In HubSpot, open the contact, choose Actions, then Delete, and pick the option that deletes
      it permanently.

  operations:
    forget:
      - throttle: { limit: 100, per: 10s }
      - http:
          baseUrl: ${{ config.baseUrl }}
          url: /crm/v3/objects/contacts/gdpr-delete
          auth: { type: bearer, token: "${{ config.apiKey }}" }
          json: { objectId: "${{ payload.email }}", idProperty: email }
          accept: [2xx, 404]
          retryAfter: { default: 10s }
          into: vars.answer
      - when: vars.answer.status == 404 && hasText(vars.answer.body)
        fail: { reason: The API has no such endpoint. Check HUBSPOT_BASE_URL. }
