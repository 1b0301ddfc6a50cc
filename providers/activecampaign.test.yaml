settings:
  ACTIVECAMPAIGN_API_KEY: test-key
  ACTIVECAMPAIGN_BASE_URL: https://api.example

tests:
  - name: an opt-out is recorded, and a sent campaign is ignored
    call:
      flow: activecampaign/webhook
      payload: [{ type: unsubscribe, contact: { id: "7", email: ada@example.com } }, { type: sent }]
    expect:
      output: [{ payload: { email: ada@example.com, accountId: "7", status: unsubscribed } }]

  - name: a contact on the second page is deleted by its id
    call: { flow: activecampaign/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - query: { email: ada@example.com, offset: "0" }
          headers: { api-token: test-key }
          reply: { body: { contacts: "${{ lists.range(100).map(each, {'id': each}) }}" } }
        - query: { offset: "100" }
          reply: { body: { contacts: [{ id: "700", email: ada@example.com }] } }
        - { method: DELETE, path: /contacts/700, reply: { body: {} } }
      output: [{ payload: { outcome: erased } }]
    trials:
      again:
        - { path: /contacts, reply: { body: { contacts: [] } } }

  - name: someone who is gone is not there
    call: { flow: activecampaign/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: /contacts, reply: { body: { contacts: [] } } }
      output: [{ payload: { present: false } }]

  - name: an id gives the address that the person has now
    call: { flow: activecampaign/identify, payload: { id: "7", email: old@example.com } }
    expect:
      calls:
        - path: /contacts/7
          reply: { body: { contact: { email: ada@example.com } } }
      output: [{ payload: { email: ada@example.com } }]
    trials: {}

  - name: or nothing, if they are gone
    call: { flow: activecampaign/identify, payload: { id: "7", email: old@example.com } }
    expect:
      calls: [{ reply: { status: 404, body: {} } }]
      output: [{ payload: null }]

  - name: someone whom the search misses is deleted by their id
    call: { flow: activecampaign/forget, payload: { email: old@example.com, ids: ["7"] } }
    expect:
      calls:
        - { path: /contacts, reply: { body: { contacts: [] } } }
        - { method: DELETE, path: /contacts/7, reply: { body: {} } }
      output: [{ payload: { outcome: erased } }]
