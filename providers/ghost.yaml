x-search: &search
  http:
    connection: api
    url: /members/
    query:
      filter: email:'${{ replace(payload.email, "'", "\\'") }}'
    into: vars.found

provider:
  name: ghost
  displayName: Ghost
  description: Publishing, memberships and newsletters
  url: https://ghost.org/
  dataScopes: [account, notification, profile, publication, usage]
  caveats: >-
    A paid subscription goes on in Stripe. The signature of older releases is unconfirmed.
  config:
    apiKey: { value: "${GHOST_API_KEY:}", secret: true, description: An Admin API key. }
    adminDomain: { value: "${GHOST_ADMIN_DOMAIN:}" }
    baseUrl: { value: "${GHOST_BASE_URL:}" }
  when: hasText(config.apiKey) && (hasText(config.adminDomain) || hasText(config.baseUrl))

  connections:
    api:
      type: http
      baseUrl: >-
        ${{ hasText(config.baseUrl) ? config.baseUrl
          : 'https://' + config.adminDomain + '/ghost/api/admin' }}
      headers:
        accept-version: v5.0
        # An Admin API key is an id, a colon and a secret in hexadecimal.
        authorization: >-
          Ghost ${{ jwt(
            {'aud': '/admin/', 'iat': unixSeconds(now()), 'exp': unixSeconds(now()) + 240},
            fromHex(config.apiKey.split(':')[1]),
            {'kid': config.apiKey.split(':')[0]}) }}
      rate: { limit: 5, per: 1s }
      answers: json
      check: { url: "/members/?limit=1" }

  webhook:
    signature:
      type: hmac
      secret: ["${GHOST_WEBHOOK_SECRET:}", "${GHOST_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Ghost-Signature
      prefix: sha256=
      timestamp: { prefix: t=, unit: milliseconds, tolerance: 5m }
      signed: "{body}{timestamp}"
    ignore: event == {} || event.?event == 'site.changed' || has(event.post) || has(event.page) || has(event.tag)
    fields:
      email: { path: [$.member.current.email, $.member.previous.email] }
      # Most releases name no event, so the shape has to tell.
      event:
        - path: $.event
        - { when: "coalesce(event.member.current, {}) == {}", value: member.deleted }
        - { when: "coalesce(event.member.previous, {}) == {}", value: member.added }
        - value: member.edited
      accountId: { path: [$.member.current.id, $.member.previous.id] }
      occurredAt: { path: $.member.current.updated_at, type: time }
      status:
        - { field: event, map: { member.added: created, member.deleted: deleted } }
        - when: has(event.member.previous.newsletters) && event.member.current.?newsletters == []
          value: unsubscribed
        - value: updated
      replaced: { value: false }
    also:
      when: record.event == 'member.edited'
      fields:
        email: { path: $.member.previous.email }
        status: { value: updated }
        replaced: { value: true }

  erasure:
    retains: Your comments may stay without your name, and payments stay with Stripe.
    instructions: >-
      In Ghost's admin, open the member under Members and delete them. Deleting a member leaves a
      paid subscription running in Stripe unless you choose to cancel it.

  access:
    fields:
      name: { label: Name }
      email: { label: Email address }
      status: { label: Status }
      newsletters.*.name: { label: Newsletters }
      note: { label: Note }
      last_seen_at: { label: Last seen }
      created_at: { label: Added }
      updated_at: { label: Last changed }
    plumbing: [id, uuid, newsletters.*.id]

  operations:
    forget:
      - *search
      # The search may ignore accents.
      - let:
          members: ${{ vars.found.body.members.filter(each, sameEmail(each.?email, payload.email)) }}
          ids: ${{ distinct(vars.members.map(each, each.id) + coalesce(payload.ids, [])) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - http:
                connection: api
                method: DELETE
                url: /members/${{ payload }}/
                accept: [2xx, 404]
      - return:
          value:
            outcome: "${{ vars.ids == [] ? 'absent' : 'erased' }}"

    identify:
      - http:
          connection: api
          url: "/members/${{ payload.id }}/"
          accept: [200, 404]
          into: vars.found
      - return: { value: "${{ vars.found.body.?members[?0] }}" }

    access:
      - *search
      - return:
          value: "${{ vars.found.body.members.filter(each, sameEmail(each.?email, payload.email)) }}"
