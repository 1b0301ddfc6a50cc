settings:
  HUBSPOT_API_KEY: test-key
  HUBSPOT_BASE_URL: https://api.example
  HUBSPOT_WEBHOOK_SECRET: hush

tests:
  - name: a signed event is recorded
    webhook: &signed
      provider: hubspot
      body:
        - subscriptionType: contact.propertyChange
          propertyName: email
          propertyValue: ada@example.com
      headers:
        x-hubspot-request-timestamp: "1767225600000"
        x-hubspot-signature-v3: ${{ toBase64(fromHex(hmacSha256('POST' + url + body + '1767225600000', 'hush'))) }}
    expect:
      reply: { status: 202 }
      output:
        - payload: { email: ada@example.com, status: updated }
          headers: { signed: true }

  - name: a signature made with another secret is refused
    webhook:
      <<: *signed
      headers:
        x-hubspot-request-timestamp: "1767225600000"
        x-hubspot-signature-v3: ${{ toBase64(fromHex(hmacSha256('POST' + url + body + '1767225600000', 'other'))) }}
    expect:
      reply: { status: 401 }

  - name: an old signature is refused
    clock: 2026-01-01T00:06:00Z
    webhook: *signed
    expect:
      reply: { status: 401 }

  - name: events that show no address are ignored
    call:
      flow: hubspot/webhook
      payload:
        - { subscriptionType: contact.privacyDeletion, objectId: 1 }
        - { subscriptionType: contact.propertyChange, propertyName: firstname, propertyValue: Ada }
        - { subscriptionType: contact.propertyChange, propertyName: email, propertyValue: "" }
    expect:
      output: []

  - name: a retry is the same event, and a reused event id is not
    call:
      flow: hubspot/webhook
      payload:
        - &change
          eventType: contact.propertyChange
          eventId: 7
          occurredAt: 1767225600000
          propertyName: email
          propertyValue: ada@example.com
        - { <<: *change, attemptNumber: 1 }
        - { <<: *change, occurredAt: 1767225600001 }
    expect:
      that:
        - output[0].headers.eventId == output[1].headers.eventId
        - output[0].headers.eventId != output[2].headers.eventId

  - name: it erases only the person, and says so only when it has
    call: { flow: hubspot/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - { method: GET, reply: { body: { id: "7", properties: { email: ada@example.com } } } }
        - path: /crm/objects/2026-03/contacts/gdpr-delete
          body: { objectId: "7" }
          changes: true
          reply: { status: 204 }
      output: [{ payload: { outcome: erased } }]
    trials:
      again:
        - { method: GET, reply: { status: 404, body: { message: Not found } } }

  - name: a stranger is only looked up, and so not put on the blocklist
    call: { flow: hubspot/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - { method: GET, reply: { status: 404, body: { message: Not found } } }
      output: [{ payload: { outcome: absent } }]
    trials: {}

  - name: the address and id of anything but a contact are ignored
    call:
      flow: hubspot/webhook
      payload:
        - &other
          subscriptionType: company.propertyChange
          objectId: 1
          propertyName: email
          propertyValue: office@example.com
        - { <<: *other, subscriptionType: object.propertyChange, objectTypeId: 0-2 }
        - <<: *other
          subscriptionType: object.propertyChange
          objectTypeId: 0-1
          propertyValue: ada@example.com
    expect:
      output: [{ payload: { email: ada@example.com } }]
