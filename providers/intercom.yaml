x-search: &search
  http:
    connection: api
    url: /contacts/search
    json:
      query: { field: email, operator: "=", value: "${{ payload.email }}" }
      pagination: { per_page: 50 }
    paginate:
      type: cursor
      items: $.data[*]
      next: $.pages.next.starting_after
      param: pagination.starting_after
      in: json
    into: vars.contacts

provider:
  name: intercom
  displayName: Intercom
  description: Customer support and messaging
  url: https://www.intercom.com/
  dataScopes: [correspondence, enquiry, profile, usage]
  caveats: >-
    An archived contact is found only by an id from a webhook. The signature, and when data is
    purged, are unconfirmed.
  config:
    apiKey: { value: "${INTERCOM_API_KEY:}", secret: true, description: An access token. }
    baseUrl: { value: "${INTERCOM_BASE_URL:https://api.intercom.io}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      headers: { intercom-version: "2.14" }
      retryAfter: { header: x-ratelimit-reset, type: unixSeconds }
      rate: { limit: 150, per: 10s }
      answers: json
      check: { url: /me }

  webhook:
    signature:
      type: hmac
      secret: ["${INTERCOM_WEBHOOK_SECRET:}", "${INTERCOM_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Hub-Signature
      prefix: sha1=
      hash: sha1
    eventId: { path: $.id }
    ignore:
      # These are not about contacts: an address in them is a teammate's.
      - coalesce(record.event, '').split('.')[0] in ['ping', 'admin']
      # Only those about a contact must name one, and some give only an id.
      - record.email == null && record.event != null && !record.event.matches('^(contact|user)[.]')
      - record.email == null && record.event in ['contact.deleted', 'contact.archived', 'contact.unarchive', 'contact.unarchived']
      # A lead's address may be null.
      - record.email == null && (has(event.data.item.email) || has(event.data.item.contact.email))
    fields:
      email:
        - when: event.?data.item.type != 'admin'
          path: [$.data.item.email, $.data.item.contact.email]
      event: { path: $.topic }
      accountId:
        - { when: "event.?data.item.type in ['contact', 'user', 'lead']", path: $.data.item.id }
        - path: $.data.item.contact.id
      occurredAt: { path: $.created_at, type: unixSeconds }
      status:
        field: event
        map:
          contact.user.created: created
          contact.lead.created: created
          contact.lead.added_email: created
          contact.unsubscribed: unsubscribed
          granular.unsubscribe: unsubscribed
          contact.deleted: deleted
        default: updated
    # Who began a conversation, and who wrote in it.
    also:
      fields:
        email:
          path: "$.data.item..[?@.author.type == 'user' || @.author.type == 'lead' || @.author.type == 'contact'].author.email"
          split: true

  erasure:
    instructions: >-
      In Intercom, search Contacts for the address, and delete every user and lead that has it.
      Archiving is not enough.

  access:
    fields:
      name: { label: Name }
      email: { label: Email address }
      phone: { label: Phone }
      signed_up_at: { label: Signed up, type: unixSeconds }
      last_seen_at: { label: Last seen, type: unixSeconds }
      created_at: { label: Added, type: unixSeconds }
      updated_at: { label: Last changed, type: unixSeconds }
      unsubscribed_from_emails: { label: Unsubscribed }
    plumbing: [type, id, workspace_id]

  operations:
    forget:
      - *search
      - let:
          found: ${{ vars.contacts.filter(each, sameEmail(each.?email, payload.email)) }}
          # The search does not find an archived contact.
          ids: ${{ distinct(vars.found.map(each, each.id) + coalesce(payload.ids, [])) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - http:
                connection: api
                method: DELETE
                url: /contacts/${{ payload }}
                accept: [200, 404]
                into: vars.answer
            - when: vars.answer.status == 200 && vars.answer.body.?deleted != true
              fail: { reason: Intercom did not confirm that it deleted the contact. }
      - return:
          value:
            outcome: "${{ vars.ids == [] ? 'absent' : 'erased' }}"

    identify:
      - http:
          connection: api
          url: "/contacts/${{ payload.id }}"
          accept: [200, 404]
          into: vars.found
      - return: { value: "${{ vars.found.status == 200 ? vars.found.body : null }}" }

    access:
      - *search
      - return:
          { value: "${{ vars.contacts.filter(each, sameEmail(each.?email, payload.email)) }}" }
