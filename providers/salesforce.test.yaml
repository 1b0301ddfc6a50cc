settings:
  SALESFORCE_CLIENT_ID: id
  SALESFORCE_CLIENT_SECRET: the-secret
  SALESFORCE_BASE_URL: https://api.example

tests:
  - name: contacts and leads are deleted, from every page
    call: { flow: salesforce/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - query: { q: { $contains: from Contact } }
          headers: { authorization: Bearer test-token }
          reply: { body: { records: [], nextRecordsUrl: /services/data/v64.0/query/01g-2 } }
        - path: /services/data/v64.0/query/01g-2
          reply:
            body: { records: [{ attributes: { type: Contact }, Id: c, Email: ada@example.com }] }
        - query: { q: { $contains: from Lead } }
          reply:
            body: { records: [{ attributes: { type: Lead }, Id: l, Email: ada@example.com }] }
        - { method: DELETE, path: /services/data/v64.0/sobjects/Contact/c, reply: { status: 204 } }
        - { method: DELETE, path: /services/data/v64.0/sobjects/Lead/l, reply: { status: 204 } }
      output: [{ payload: { outcome: queued } }]
    trials:
      again:
        - { path: /services/data/v64.0/query, reply: { body: { records: [] } } }

  - name: a quote in an address stays text
    call: { flow: salesforce/verify, payload: { email: "o'neil@example.com" } }
    expect:
      calls:
        - query: { q: { $contains: "= 'o\\'neil@example.com' " } }
          times: 2
          reply: { body: { records: [] } }
      output: [{ payload: { present: false } }]
