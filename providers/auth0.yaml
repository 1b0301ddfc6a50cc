provider:
  name: auth0
  displayName: Auth0
  description: Signing in to our sites and apps
  url: https://auth0.com/
  dataScopes: [account, profile]
  caveats: >-
    The base URL is the tenant's, with no path. One look-up minds letter case and the other can lag,
    so both are used.
  config:
    clientId: { value: "${AUTH0_CLIENT_ID:}" }
    baseUrl: { value: "${AUTH0_BASE_URL:}" }
  when: hasText(config.clientId) && hasText(config.baseUrl)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth:
        type: oauth2
        tokenUrl: ${{ config.baseUrl }}/oauth/token
        clientId: ${AUTH0_CLIENT_ID:}
        clientSecret: ${AUTH0_CLIENT_SECRET}
        clientAuth: body
        params: { audience: "${AUTH0_BASE_URL:}/api/v2/" }
      answers: json
      retryAfter: { header: x-ratelimit-reset, type: unixSeconds }
      rate: { limit: 10, per: 5s }
      check: { url: "/api/v2/users?per_page=1" }

  erasure:
    retains: Its log of sign-ins stays for a time.

  operations:
    access:
      - http:
          connection: api
          url: /api/v2/users-by-email
          query: { email: "${{ payload.email }}" }
          into: vars.exact
      - http:
          connection: api
          url: /api/v2/users
          query: { q: "email:${{ toJson(payload.email) }}", per_page: 100 }
          paginate: { type: page, items: "$[*]", param: page, start: 0, size: 100 }
          into: vars.searched
      - let:
          users: ${{ vars.exact.body + vars.searched.filter(each, !vars.exact.body.exists(other, other.user_id == each.user_id)) }}
      # An identity can hold another service's tokens.
      - return:
          value: ${{ vars.users.filter(each, sameEmail(each.?email, payload.email)).map(each, without(each, ['identities'])) }}

    forget:
      - call: { flow: auth0/access, into: vars.found }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http: { connection: api, method: DELETE, url: "/api/v2/users/${{ payload.user_id }}" }
      - return: { value: { outcome: "${{ vars.found == [] ? 'absent' : 'erased' }}" } }

    verify:
      - call: { flow: auth0/access }
      - return: { value: { present: "${{ payload != [] }}" } }
