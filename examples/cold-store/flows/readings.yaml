modules: [./units.mjs]

channels:
  readings:
    description: One message for each reading of one fridge.
    type: queue
  alarms:
    description: A queue of their own, so that a pager that is down holds up no reading.
    type: queue
  groups:
    description: Up to 12 readings of one fridge.
    type: queue

flows:
  accept-readings:
    description: Takes what a gateway has gathered from its fridges.
    from:
      http: { method: POST, path: /readings }
    steps:
      - validate:
          schema:
            type: array
            items:
              type: object
              required: [fridge, temperature]
              properties:
                fridge: { type: string }
      - respond: { status: 202 }
      - split: {}
      - send: { to: readings }

  judge-reading:
    from: { channel: readings }
    steps:
      - celsius:
          of: ${{ payload.temperature }}
          into: payload.celsius
      - when: payload.celsius > 8
        send: { to: alarms, headers: { problem: too warm } }
      - when: payload.celsius < 2
        send: { to: alarms, headers: { problem: too cold } }
      - aggregate:
          key: ${{ payload.fridge }}
          value: ${{ payload.celsius }}
          count: 12
          timeout: 1m
          to: groups

  page-someone:
    when: hasText(env.PAGER_URL)
    from: { channel: alarms }
    steps:
      - http:
          url: ${PAGER_URL}
          headers:
            idempotency-key: ${{ idempotencyKey }}
          json:
            text: ${{ payload.fridge }} is ${{ headers.problem }} at ${{ payload.celsius }} °C

  print-alarm:
    when: "!active('flow:page-someone')"
    from: { channel: alarms }
    steps:
      - print:
          text: ${{ payload.fridge }} is ${{ headers.problem }} at ${{ payload.celsius }} °C

  summarise:
    from: { channel: groups }
    steps:
      - db:
          insert: summaries
          # A message that is delivered again has the same id, and so adds no second row.
          key: id
          values:
            id: ${{ id }}
            fridge: ${{ payload.key }}
            readings: ${{ size(payload.items) }}
            coldest: ${{ min(payload.items) }}
            warmest: ${{ max(payload.items) }}
            made_at: ${{ timestamp }}

  show-fridge:
    from:
      http: { method: GET, path: /fridges/:name }
    steps:
      - db:
          select: summaries
          where:
            fridge: ${{ request.params.name }}
          columns: [made_at, readings, coldest, warmest]
          orderBy: made_at desc
          limit: 60
          into: payload
      - respond:
          body: ${{ payload }}
