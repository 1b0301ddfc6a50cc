config:
  # Without this setting, the flows in services.yaml play the three services.
  services: { value: "${SERVICES_URL:}" }

channels:
  orders:
    type: queue
    sealed: true
    retry: { attempts: 3, delay: 2s, factor: 5 }
  priced-orders:
    type: queue
    sealed: true

flows:
  accept-order:
    from:
      http: { method: POST, path: /orders }
    steps:
      - send: { to: orders }
      - respond: { status: 202 }

  price-order:
    from: { channel: orders }
    steps:
      - name: find-customer
        http:
          baseUrl: &services "${{ hasText(config.services) ? config.services : publicUrl() }}"
          url: /customers/${{ payload.customer }}
          into: vars.customer
      - checkpoint: {}

      - name: reserve-stock
        http:
          baseUrl: *services
          url: /reservations
          headers:
            idempotency-key: ${{ idempotencyKey }}
          json:
            item: ${{ payload.item }}
          into: vars.reservation
      - checkpoint: {}

      - name: quote-shipping
        http:
          baseUrl: *services
          url: /quotes
          headers:
            idempotency-key: ${{ idempotencyKey }}
          json:
            country: ${{ vars.customer.body.country }}
          into: vars.quote
      - checkpoint: {}

      - send:
          to: priced-orders
          headers: {}
          payload:
            item: ${{ payload.item }}
            country: ${{ vars.customer.body.country }}
            warehouse: ${{ vars.reservation.body.warehouse }}
            shipping: ${{ vars.quote.body.price }}

  show-order:
    from: { channel: priced-orders }
    steps:
      - print:
          text: "Priced: ${{ payload }}"
