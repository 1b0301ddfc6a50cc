x-call: &call
  connection: api
  accept: [2xx, 404]
  into: vars.answer

x-look-up: &look-up
  http:
    <<: *call
    url: "/crm/objects/2026-03/contacts/${{ payload.email }}"
    query: { idProperty: email }

provider:
  name: hubspot
  displayName: HubSpot
  description: Customer relations, sales and marketing
  url: https://www.hubspot.com/
  dataScopes: [correspondence, enquiry, notification, profile, usage]
  caveats: >-
    It signs the URL, so `PUBLIC_URL` must be right. A workflow's signature is unconfirmed. Someone
    on record who was deleted the ordinary way goes to the operator.
  config:
    apiKey: { value: "${HUBSPOT_API_KEY:}", secret: true, description: An access token. }
    baseUrl: { value: "${HUBSPOT_BASE_URL:https://api.hubapi.com}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      retryAfter: { default: 10s }
      rate: { limit: 100, per: 10s }
      answers: json
      check: { url: "/crm/objects/2026-03/contacts?limit=1" }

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
    eventId:
      when: has(event.eventId)
      value: "${{ event.eventId }}/${{ event.?objectId }}/${{ event.?occurredAt }}"
    # Only a change of the `email` property shows an address, unless it removes it.
    ignore:
      - record.event != null && (event.?propertyName != 'email' || event.?propertyValue == '')
      - record.email == null && has(event.properties)
      # A company or a custom object can have an `email` too, and its id may be some contact's.
      - record.event != null && !record.event.startsWith('contact.') && event.?objectTypeId != '0-1'
    fields:
      email:
        - { path: $.propertyValue, when: event.?propertyName == 'email' }
        # A workflow posts the whole contact.
        - { path: $.properties.email.value, when: has(event.vid) }
      event: { path: [$.subscriptionType, $.eventType] }
      accountId: { path: [$.objectId, $.vid] }
      occurredAt: { path: $.occurredAt, type: unixMilliseconds }
      status: { value: updated }

  erasure:
    retains: It keeps your address on a blocklist, so that you are not added again.
    instructions: >-
      In HubSpot, open the contact, choose Actions, then Delete, and pick the option that deletes
      it permanently.

  operations:
    forget:
      # Deleting by address would put a stranger on the blocklist, so they are looked up first.
      - *look-up
      - let:
          contact: "${{ vars.answer.status == 404 ? null : vars.answer.body }}"
      # It also finds a contact by a further address of theirs.
      - when: vars.contact != null && !sameEmail(vars.contact.properties.email, payload.email)
        return: { value: { outcome: unconfirmed } }
      - forEach:
          each: "${{ distinct(((vars.contact == null ? [] : [vars.contact.id]) + coalesce(payload.ids, [])).map(each, string(each))) }}"
          steps:
            - http:
                <<: *call
                url: /crm/objects/2026-03/contacts/gdpr-delete
                json: { objectId: "${{ payload }}" }
            - transform: { payload: "${{ headers.httpStatus }}" }
          into: vars.statuses
      - return:
          value:
            outcome: "${{ vars.statuses.all(status, status == 404) ? 'absent' : 'erased' }}"

    identify:
      - http: { <<: *call, url: "/crm/objects/2026-03/contacts/${{ payload.id }}" }
      - return: { value: "${{ vars.answer.body.?properties }}" }

    verify:
      - *look-up
      - return: { value: { present: "${{ vars.answer.status != 404 }}" } }

    access:
      # A contact comes with only the properties that are asked for.
      - http: { connection: api, url: /crm/properties/2026-03/contacts, into: vars.known }
      - http:
          connection: api
          url: /crm/objects/2026-03/contacts/batch/read
          json:
            idProperty: email
            inputs: [{ id: "${{ payload.email }}" }]
            properties: ${{ vars.known.body.results.map(each, each.name) }}
          into: vars.found
      - let:
          contacts: ${{ vars.found.body.results.map(each, each.properties.transformMap(name, value, value != null, value)) }}
      - return:
          { value: "${{ vars.contacts.filter(each, sameEmail(each.?email, payload.email)) }}" }
