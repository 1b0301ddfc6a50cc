settings: { SHOP_URL: "https://shop.example", SHOP_TOKEN: the-shop-token }

tests:
  - name: a row sets a price
    call: { flow: update-prices, payload: { sku: A-1, price: "19.90" } }
    expect:
      calls:
        - { method: PUT, url: "https://shop.example/products/A-1/price", body: { price: "19.90" } }

  - name: a price that is no number is refused
    call: { flow: update-prices, payload: { sku: A-1, price: soon } }
    expect:
      failures: { code: invalid }
      calls: []
