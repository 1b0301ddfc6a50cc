x-search: &search
  http:
    connection: api
    url: /search-members
    query: { query: "${{ payload.email }}" }
    into: vars.found
  # Under heavy load it answers 403.
  transientWhen: error.status == 403

provider:
  name: mailchimp
  displayName: Mailchimp
  description: Email marketing and newsletters
  url: https://mailchimp.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    That its times are in UTC is unconfirmed, as is whether the search finds archived members.
  config:
    apiKey: { value: "${MAILCHIMP_API_KEY:}", secret: true }
    baseUrl: { value: "${MAILCHIMP_BASE_URL:}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      # An API key ends in the name of its data centre, as in `-us21`.
      baseUrl: >-
        ${{ hasText(config.baseUrl) ? config.baseUrl
          : 'https://' + config.apiKey.split('-')[1] + '.api.mailchimp.com/3.0' }}
      auth: { type: basic, username: user, password: "${{ config.apiKey }}" }
      answers: json
      check: { url: /ping }

  webhook:
    accept: form
    signature:
      type: hmac
      secret: ["${MAILCHIMP_WEBHOOK_SECRET:}", "${MAILCHIMP_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Mailchimp-Signature
      prefix: v1=
      timestamp: { prefix: t=, tolerance: 5m }
      signed: "{timestamp}.{body}"
    ignore: record.event == 'campaign'
    fields:
      email: { path: [$.data.new_email, $.data.email] }
      event: { path: $.type }
      occurredAt: { path: $.fired_at, type: time }
      status:
        - { path: $.data.action, map: { delete: deleted } }
        - field: event
          map: { subscribe: created, unsubscribe: unsubscribed, cleaned: unsubscribed }
          default: updated
      replaced: { value: false }
    also:
      fields:
        email: { path: $.data.old_email }
        replaced: { value: true }

  erasure:
    retains: It keeps enough to stop your address from being imported again.
    instructions: >-
      In Mailchimp, find the contact in every audience, among the archived too, and delete it
      permanently. Archiving is not enough.

  access:
    fields:
      full_name: { label: Name }
      merge_fields.FNAME: { label: First name }
      merge_fields.LNAME: { label: Last name }
      email_address: { label: Email address }
      merge_fields.PHONE: { label: Phone }
      merge_fields.ADDRESS:
        label: Postal address
        type: address
        lines: [addr1, addr2, zip city, state, country]
      merge_fields.BIRTHDAY: { label: Birthday }
      status:
        label: Status
        values:
          subscribed: Subscribed
          unsubscribed: Unsubscribed
          cleaned: Undeliverable
          pending: Not yet confirmed
          transactional: Not subscribed
          archived: Archived
      unsubscribe_reason: { label: Reason for unsubscribing }
      timestamp_signup: { label: Signed up, type: time }
      ip_signup: { label: IP address at sign-up }
      timestamp_opt: { label: Confirmed, type: time }
      ip_opt: { label: IP address at confirmation }
      source: { label: Source }
      last_changed: { label: Last changed, type: time }
      language: { label: Language }
      email_client: { label: Mail program }
      tags.*.name: { label: Tags }
      member_rating: { label: Rating from 1 to 5 }
      stats.avg_open_rate: { label: Mails opened, type: fraction }
      stats.avg_click_rate: { label: Mails clicked, type: fraction }
      stats.ecommerce_data.number_of_orders: { label: Orders }
      stats.ecommerce_data.total_revenue:
        { label: Total spent, type: money, currency: stats.ecommerce_data.currency_code }
      location: { label: Location }
      marketing_permissions: { label: Marketing consent }
      last_note.note: { label: Note }
    plumbing:
      - id
      - unique_email_id
      - contact_id
      - web_id
      - list_id
      - email_type
      - interests
      - tags_count
      - tags.*.id
      - last_note.note_id
      - stats.ecommerce_data.currency_code
      - location.gmtoff
      - location.dstoff
      - marketing_permissions.*.marketing_permission_id
      - _links

  operations:
    forget:
      # Mailchimp allows 10 connections for the whole account.
      - throttle:
          concurrency: 4
          steps:
            - *search
            # A member's id is the MD5 of their address.
            - let:
                hash: ${{ md5(payload.email) }}
                members: ${{ vars.found.body.exact_matches.members.filter(each, coalesce(each.id, vars.hash) == vars.hash && sameEmail(coalesce(each.email_address, payload.email), payload.email)) }}
            - forEach:
                each: ${{ vars.members.map(each, each.list_id) }}
                as: vars.list
                steps:
                  - http:
                      connection: api
                      method: POST
                      url: /lists/${{ vars.list }}/members/${{ vars.hash }}/actions/delete-permanent
                      accept: [2xx, 404]
                    transientWhen: error.status == 403
                  - transform: { payload: "${{ headers.httpStatus }}" }
                into: vars.statuses
      - choose:
          first:
            - { when: "vars.members == []", value: { outcome: absent } }
            # It has just found them, so a 404 proves nothing.
            - { when: 404 in vars.statuses, value: { outcome: unconfirmed } }
          default: { outcome: erased }
          into: payload

    access:
      - *search
      - return:
          value: ${{ vars.found.body.exact_matches.members.filter(each, sameEmail(each.?email_address, payload.email)) }}
