settings:
  WAREHOUSE_URL: https://warehouse.example
  WAREHOUSE_USER: shop
  WAREHOUSE_PASSWORD: the-password

tests:
  - name: the count comes back as JSON, and the SKU is escaped
    request: { path: /stock/A%3C1 }
    expect:
      calls:
        - url: https://warehouse.example/StockService
          body: { $contains: <Sku>A&lt;1</Sku> }
          reply:
            headers: { content-type: text/xml }
            body: >-
              <soap:Envelope><soap:Body>
              <GetStockResponse><Count>12</Count></GetStockResponse>
              </soap:Body></soap:Envelope>
      reply: { body: { inStock: 12 } }

  - name: a fault is passed on
    request: { path: /stock/B }
    standIns:
      - reply:
          status: 500
          headers: { content-type: text/xml }
          body: >-
            <soap:Envelope><soap:Body>
            <soap:Fault><faultstring>No such SKU</faultstring></soap:Fault>
            </soap:Body></soap:Envelope>
    expect:
      reply: { status: 502, body: { error: No such SKU } }
