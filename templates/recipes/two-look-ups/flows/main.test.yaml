settings: { PRICES_URL: "https://prices.example", STOCK_URL: "https://stock.example" }

standIns:
  - { path: /prices/A, reply: { body: { amount: 19.9 } } }
  - { path: /stock/A, reply: [{ body: { count: 3 } }, { body: { count: 2 } }] }

tests:
  - name: the price is asked for once in ten minutes, and the stock each time
    steps:
      - request: { path: /products/A }
        expect:
          reply: { body: { price: 19.9, inStock: 3 } }
      - request: { path: /products/A }
        expect:
          calls: [{ path: /stock/A }]
          reply: { body: { price: 19.9, inStock: 2 } }
      - advance: 10m
      - request: { path: /products/A }
        expect:
          calls: [{ path: /prices/A }, { path: /stock/A }]
