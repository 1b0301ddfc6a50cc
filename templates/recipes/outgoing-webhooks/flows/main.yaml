# Sends signed webhooks. Each customer's arrive in order, and one who is down holds up no other.
connections:
  hooks:
    type: http
    baseUrl: ${HOOKS_URL}
    auth: { type: standardWebhooks, secret: "${HOOKS_SECRET}" }

channels:
  events:
    type: queue
    orderedBy: ${{ payload.customer }}
    retry: { attempts: 12, delay: 1s, factor: 3, maxDelay: 6h }

flows:
  accept:
    from:
      http:
        method: POST
        path: /events
        auth: { type: bearer, token: "${API_TOKEN}" }
    steps:
      - validate:
          schema: { required: [customer, type, data] }
      - send: { to: events }
      - respond: { status: 202 }

  deliver:
    from: { channel: events }
    steps:
      - http:
          connection: hooks
          url: /customers/${{ payload.customer }}
          json:
            type: ${{ payload.type }}
            timestamp: ${{ timestamp }}
            data: ${{ payload.data }}
