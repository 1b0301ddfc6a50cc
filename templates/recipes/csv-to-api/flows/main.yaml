# Sends each row of the CSV files that are dropped into a folder to a shop's API.
connections:
  shop:
    type: http
    baseUrl: ${SHOP_URL}
    auth: { type: bearer, token: "${SHOP_TOKEN}" }
    rate: { limit: 50, per: 1s }

flows:
  update-prices:
    from:
      file:
        folder: ${INBOX:inbox}
        match: "*.csv"
        format: csv
        eachRow: true
        concurrency: 8
    steps:
      # A row that fails here becomes a dead letter with its file and line, and the others go on.
      - validate:
          schema:
            required: [sku, price]
            properties:
              price: { pattern: '^\d+(\.\d\d?)?$' }
      - http:
          connection: shop
          method: PUT
          url: /products/${{ payload.sku }}/price
          json: { price: "${{ payload.price }}" }
