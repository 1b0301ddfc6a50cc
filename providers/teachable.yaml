provider:
  name: teachable
  displayName: Teachable
  description: Online courses
  url: https://teachable.com/
  dataScopes: [account, notification, profile, usage]
  caveats: >-
    Its bodies, and whether it can sign, are unconfirmed. The key is optional, serves only for
    copies of people on record, and is not checked.
  when: enabled('TEACHABLE_ENABLED')
  config:
    apiKey: { value: "${TEACHABLE_API_KEY:}", secret: true }
    baseUrl: { value: "${TEACHABLE_BASE_URL:https://developers.teachable.com/v1}" }

  # The body is a list of events or, from older schools, one event.
  webhook:
    eventId: { path: $.hook_event_id }
    # These are about what is taught and sold.
    ignore: coalesce(record.event, '').split('.')[0] in ['Course', 'Lecture', 'Product', 'Coupon', 'School']
    fields:
      email: { path: [$.object.email, $.object.user.email, $.object.sale.user.email] }
      event: { path: $.type }
      accountId:
        - { when: has(event.object.email), path: $.object.id }
        - path: $.object.user.id
      occurredAt: { path: $.created, type: time }
      status:
        field: event
        map:
          User.created: created
          EmailLead.created: created
          User.unsubscribe_from_marketing_emails: unsubscribed
        default: updated

  erasure:
    retains: Records of your payments may stay.
    instructions: >-
      Teachable has no erasure API. In your school's admin area, search Users for the address, among
      both students and leads, and delete whoever is found.

  # With no key, each stranger would be a task for the operator.
  access:
    askAboutStrangers: false

  operations:
    access:
      - when: "!hasText(config.apiKey)"
        return: { value: { outcome: no-key } }
      - throttle: { limit: 100, per: 1m }
      # It has no connection, since one would be checked each day, with or without a key.
      - http:
          baseUrl: ${{ config.baseUrl }}
          headers: { apikey: "${{ config.apiKey }}" }
          answers: json
          url: /users
          query: { email: "${{ payload.email }}", per: 20 }
          paginate: { type: page, items: "$.users[*]", param: page, size: 20 }
          into: vars.found
      - return:
          value: ${{ vars.found.filter(each, sameEmail(each.?email, payload.email)) }}
