# Copies the contacts that have changed in a CRM into the company's own database.
connections:
  crm:
    type: http
    baseUrl: ${CRM_URL}
    auth:
      type: oauth2
      tokenUrl: ${CRM_URL}/oauth/token
      clientId: ${CRM_CLIENT_ID}
      clientSecret: ${CRM_CLIENT_SECRET}
  shop:
    type: database
    url: ${SHOP_URL}
    standIn: shop.sql

flows:
  copy-contacts:
    from:
      schedule: { every: "${POLL_EVERY:5m}" }
    steps:
      - state: { get: contacts-since, into: vars.since }
      - http:
          connection: crm
          url: /contacts
          query: { changed_since: "${{ vars.since }}" }
          paginate: { type: cursor, items: "$.data[*]", next: $.next, param: after }
          concurrency: 100
          eachItem:
            - db:
                connection: shop
                upsert: contacts
                key: id
                values:
                  id: ${{ payload.id }}
                  name: ${{ payload.name }}
                  changed_at: ${{ payload.changed_at }}
            - transform: { payload: "${{ payload.changed_at }}" }
          into: vars.times
      # The cursor moves last. After a failure the same rows are written again, which does no harm.
      - when: vars.times != []
        state: { set: contacts-since, value: "${{ vars.times.sort().last() }}" }
