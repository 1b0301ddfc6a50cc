# Answers in JSON what an older service answers in SOAP.
connections:
  warehouse:
    type: http
    baseUrl: ${WAREHOUSE_URL}
    auth: { type: basic, username: "${WAREHOUSE_USER}", password: "${WAREHOUSE_PASSWORD}" }
    headers: { content-type: text/xml; charset=utf-8 }

flows:
  stock:
    from:
      http: { method: GET, path: /stock/:sku }
    steps:
      - http:
          connection: warehouse
          url: /StockService
          headers: { soapaction: '"urn:warehouse/GetStock"' }
          xml:
            soap:Envelope:
              "@xmlns:soap": http://schemas.xmlsoap.org/soap/envelope/
              soap:Body:
                GetStock:
                  "@xmlns": urn:warehouse
                  Sku: ${{ request.params.sku }}
          # SOAP reports a fault with 500.
          accept: [200, 500]
          into: vars.answer
      - let:
          body: ${{ vars.answer.body['soap:Envelope']['soap:Body'] }}
      - if: "'soap:Fault' in vars.body"
        then:
          - respond: { status: 502, body: { error: "${{ vars.body['soap:Fault'].faultstring }}" } }
        else:
          - respond: { body: { inStock: "${{ int(vars.body.GetStockResponse.Count) }}" } }
