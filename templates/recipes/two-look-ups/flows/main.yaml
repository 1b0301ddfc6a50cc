# Asks for a product's price and its stock at once. Prices change seldom, so they are remembered.
connections:
  prices: { type: http, baseUrl: "${PRICES_URL}" }
  stock: { type: http, baseUrl: "${STOCK_URL}" }

flows:
  product:
    from:
      http: { method: GET, path: /products/:sku }
    steps:
      - let:
          sku: ${{ request.params.sku }}
      - parallel:
          branches:
            price:
              - cache:
                  key: ${{ vars.sku }}
                  for: 10m
                  steps:
                    - http: { connection: prices, url: "/prices/${{ vars.sku }}", into: payload }
            stock:
              - http: { connection: stock, url: "/stock/${{ vars.sku }}", into: payload }
          into: vars.found
      - respond:
          body:
            price: ${{ vars.found.price.body.amount }}
            inStock: ${{ vars.found.stock.body.count }}
