# Sends signed webhooks to customers' own URLs. A customer who is slow or down holds up no other.
connections:
  accounts: { type: database, url: "${ACCOUNTS_URL}", standIn: accounts.sql }

channels:
  events:
    type: queue
    retry: { attempts: 12, delay: 5s, factor: 3, maxDelay: 6h }

flows:
  accept:
    from:
      http: { method: POST, path: /events, auth: { type: bearer, token: "${API_TOKEN}" } }
    steps:
      - validate: { schema: { required: [customer, event] } }
      - send: { to: events }
      - respond: { status: 202 }

  deliver:
    from: { channel: events }
    steps:
      # Each attempt reads the row anew, so a retry uses a URL or a secret that has been changed.
      - db:
          connection: accounts
          select: customers
          where: { id: "${{ payload.customer }}" }
          one: true
          into: vars.customer
      - when: vars.customer == null
        fail: { reason: There is no such customer. }
      - throttle:
          key: ${{ payload.customer }}
          concurrency: 8
          steps:
            - throttle:
                { key: "${{ payload.customer }}", limit: "${{ vars.customer.rate }}", per: 1m }
            - name: post
              transientWhen: error.code == 'http-status'
              http:
                url: ${{ vars.customer.url }}
                allow: publicHost
                json: ${{ payload.event }}
                auth:
                  type: standardWebhooks
                  secret: ["${{ vars.customer.secret }}", "${{ vars.customer.old_secret }}"]
                maxRedirects: 0
                circuitBreaker: { key: "${{ payload.customer }}", failures: 5, whileOpen: defer }
