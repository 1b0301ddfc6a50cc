settings:
  CRM_URL: https://crm.example
  CRM_CLIENT_ID: shop
  CRM_CLIENT_SECRET: the-client-secret
  SHOP_URL: sqlite:shop.db

tests:
  - name: every page is copied, and the next poll asks only for later changes
    steps:
      - tick: copy-contacts
        expect:
          calls:
            - url: https://crm.example/contacts
              headers: { authorization: Bearer test-token }
              reply:
                body: { data: [{ id: 1, name: Ann, changed_at: "2026-01-02T00:00:00Z" }], next: b }
            - query: { after: b }
              reply:
                body: { data: [{ id: 2, name: Bo, changed_at: "2026-01-01T00:00:00Z" }] }
          rows:
            shop/contacts: [{ id: 1, name: Ann }, { id: 2, name: Bo }]
      - tick: copy-contacts
        expect:
          calls:
            - query: { changed_since: "2026-01-02T00:00:00Z" }
              reply: { body: { data: [] } }
