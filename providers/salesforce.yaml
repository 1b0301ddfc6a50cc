provider:
  name: salesforce
  displayName: Salesforce
  description: Customer relations, sales and marketing
  url: https://www.salesforce.com/
  dataScopes: [correspondence, enquiry, profile]
  caveats: >-
    The base URL is that of My Domain. It finds contacts and leads, and deletes them into the
    recycle bin. One that Salesforce will not delete, such as a contact with a case, goes to the
    operator.
  config:
    clientId: { value: "${SALESFORCE_CLIENT_ID:}" }
    baseUrl: { value: "${SALESFORCE_BASE_URL:}" }
  when: hasText(config.clientId) && hasText(config.baseUrl)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth:
        type: oauth2
        tokenUrl: ${{ config.baseUrl }}/services/oauth2/token
        clientId: ${SALESFORCE_CLIENT_ID:}
        clientSecret: ${SALESFORCE_CLIENT_SECRET}
        clientAuth: body
      answers: json
      rate: { limit: 5, per: 1s }
      check: { url: /services/data/v64.0/sobjects/Contact }

  erasure:
    approval: true
    delay: within 15 days, when its recycle bin is emptied
    verifyAfterDays: 16

  operations:
    access:
      - let:
          quoted: ${{ replace(replace(payload.email, '\\', '\\\\'), "'", "\\'") }}
      - forEach:
          each: [Contact, Lead]
          steps:
            - http:
                connection: api
                url: /services/data/v64.0/query
                # It gives all fields only with a limit.
                query:
                  q: "select fields(all) from ${{ payload }} where Email = '${{ vars.quoted }}' limit 200"
                paginate: { type: url, items: "$.records[*]", next: $.nextRecordsUrl }
                into: payload
            - when: size(payload) == 200
              fail: { reason: Too many records have this address to read them all. }
          into: vars.found
      - return:
          value: "${{ flatten(vars.found).filter(each, sameEmail(each.?Email, payload.email)) }}"

    forget:
      - call: { flow: salesforce/access, into: vars.found }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http:
                connection: api
                method: DELETE
                url: /services/data/v64.0/sobjects/${{ payload.attributes.type }}/${{ payload.Id }}
      - return: { value: { outcome: "${{ vars.found == [] ? 'absent' : 'queued' }}" } }

    verify:
      - call: { flow: salesforce/access }
      - return: { value: { present: "${{ payload != [] }}" } }
