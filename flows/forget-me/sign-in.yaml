# Signing in to the portal by a mailed link. Strangers get one too: a service may hold their data
# without our knowing, and the answer then tells nobody who is on record.

x-anyone: &anyone { type: session, name: portal, optional: true }

x-too-many: &too-many
  - page: { template: pages/too-many.html, status: 429, headers: { retry-after: 900 } }

flows:
  portal-send-link:
    when: "!active('flow:drop-mail')"
    from:
      http: { method: POST, path: /sign-in, accept: form, maxBodySize: 4KiB, auth: *anyone }
    steps:
      - throttle:
          key: ${{ request.ip }}
          limit: ${SIGN_IN_LIMIT_PER_CLIENT:10}
          per: 15m
          maxWait: 0s
          otherwise: *too-many
      - if: has(payload.email) && isEmail(payload.email)
        then:
          - call:
              flow: mail-link
              payload: ${{ normalizeEmail(payload.email) }}
        else:
          - page: { template: pages/sign-in.html, status: 400, data: { mistyped: true } }

  portal-without-mail:
    when: active('flow:drop-mail')
    from:
      http: { method: POST, path: /sign-in, accept: form, maxBodySize: 4KiB }
    steps:
      - page: { template: pages/no-mail.html, status: 503 }

  mail-link:
    when: active('flow:portal-send-link')
    steps:
      - throttle:
          key: ${{ payload }}
          limit: ${SIGN_IN_LIMIT_PER_ADDRESS:3}
          per: 15m
          maxWait: 0s
          otherwise: *too-many
      - let:
          token: ${{ seal(payload) }}
      - render:
          template: pages/mail/link.txt
          data:
            link: ${{ publicUrl() }}/sign-in/${{ vars.token }}
          into: vars.text
      - transaction:
          steps:
            - db:
                insert: sign_in_links
                values:
                  token_hash: ${{ keyedHash(vars.token) }}
                  expires_at: ${{ now() + duration('15m') }}
            - send:
                to: forgetme-mail
                payload:
                  to: ${{ payload }}
                  text: ${{ vars.text }}
      - page: { template: pages/link-sent.html }

  portal-open-link:
    description: Only shows a button, because mail scanners follow links.
    from:
      http: { method: [GET, HEAD], path: /sign-in/:token }
    steps:
      - page: { template: pages/continue.html }

  portal-use-link:
    from:
      http: { method: POST, path: /sign-in/:token, accept: form, maxBodySize: 4KiB, auth: *anyone }
    steps:
      - sql:
          query: |
            delete from sign_in_links where token_hash = :hash and expires_at > :now
            returning expires_at
          params:
            hash: ${{ keyedHash(request.params.token) }}
            now: ${{ now() }}
          into: vars.spent
      - if: vars.spent == []
        then:
          - page: { template: pages/link-spent.html, status: 410 }
          - return: {}
      - signIn:
          session: portal
          data:
            email: ${{ unseal(request.params.token) }}
      - respond: { status: 303, headers: { location: / } }

  portal-sign-out:
    from:
      http:
        method: POST
        path: /sign-out
        accept: form
        auth: { type: session, name: portal, signIn: / }
    steps:
      - signOut: { session: portal }
      - respond: { status: 303, headers: { location: / } }

  portal-openid:
    description: The other way in. It is only as sure as the issuer's word that the address is verified.
    when: hasText(config.portalIssuer)
    from:
      http: { method: GET, path: /openid }
    steps:
      - openId:
          issuer: ${PORTAL_OIDC_ISSUER:}
          clientId: ${PORTAL_OIDC_CLIENT_ID}
          clientSecret: ${PORTAL_OIDC_CLIENT_SECRET:}
      - when: "!isEmail(payload.email)"
        fail:
          status: 403
          reason: This account has no verified address. Ask for a sign-in link instead.
      - signIn:
          session: portal
          data:
            email: ${{ normalizeEmail(payload.email) }}
      - respond: { status: 303, headers: { location: / } }
