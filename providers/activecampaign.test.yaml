settings:
  ACTIVECAMPAIGN_API_KEY: test-key
  ACTIVECAMPAIGN_BASE_URL: https://api.example

tests:
  - name: an opt-out is recorded, and a sent campaign is ignored
    call:
      flow: activecampaign/webhook
      payload: [{ type: unsubscribe, contact: { email: ada@example.com } }, { type: sent }]
    expect: { output: [{ payload: { email: ada@example.com, status: unsubscribed } }] }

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
