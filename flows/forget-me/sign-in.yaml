# Signing in to the portal by a mailed link. Strangers get one too: a service may hold their data
# without our knowing, and the answer then tells nobody who is on record. The page that the
# person had opened comes along as `?next=`.

x-anyone: &anyone { type: session, name: portal, optional: true }

x-too-many: &too-many
  - page: { template: pages/too-many.html, status: 429, headers: { retry-after: 900 } }

functions:
  # A browser reads `//host` and `/\host` as another site, and skips tabs and line breaks.
  pathOnThisSite(path, otherwise): >-
    type(path) == string && path.matches('^/[!-~]{0,999}$')
      && !path.startsWith('//') && !path.contains('\\') ? path : otherwise
  signInLinkCookie(value, seconds): >-
    'sign-in-link=%s; Max-Age=%d; Path=/sign-in; HttpOnly; SameSite=Lax'.format([value, seconds])
      + (publicUrl().startsWith('https:') ? '; Secure' : '')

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
          next: ${{ pathOnThisSite(request.query.?next.orValue(''), null) }}
          # Sealed, so that nobody can put words of their own into a mail to someone else.
          query: "${{ vars.next == null ? '' : '?to=' + seal(vars.next) }}"
      - render:
          template: pages/mail/link.txt
          data:
            link: ${{ publicUrl() }}/sign-in/${{ vars.token }}${{ vars.query }}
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
      - page:
          template: pages/continue.html
          headers:
            set-cookie: ${{ signInLinkCookie(randomToken(), 900) }}

  portal-use-link:
    description: >-
      At a second tap, a browser drops the reply to the first, and the session with it. So the first
      tap ties the link to the cookie that came with the button, and only that can present it again.
    from:
      http: { method: POST, path: /sign-in/:token, accept: form, maxBodySize: 4KiB, auth: *anyone }
    steps:
      - try:
          steps:
            - let: { next: "${{ pathOnThisSite(unseal(request.query.to), '/') }}" }
          catch:
            - let: { next: / }
      - let:
          cookie: ${{ coalesce(request.headers.cookie, '').find('sign-in-link=[\\w-]{43}') }}
          browser: "${{ hasText(vars.cookie) ? vars.cookie : randomToken() }}"
      - sql:
          query: |
            update sign_in_links set token_hash = :tied
            where token_hash in (:unused, :tied) and expires_at > :now
            returning expires_at
          params:
            unused: ${{ keyedHash(request.params.token) }}
            tied: ${{ keyedHash([request.params.token, vars.browser]) }}
            now: ${{ now() }}
          into: vars.links
      - if: vars.links == []
        then:
          - page:
              { template: pages/link-spent.html, status: 410, data: { next: "${{ vars.next }}" } }
          - return: {}
      - signIn:
          session: portal
          data:
            email: ${{ unseal(request.params.token) }}
      - respond: { status: 303, headers: { location: "${{ vars.next }}" } }

  portal-sign-out:
    from:
      http:
        method: POST
        path: /sign-out
        accept: form
        auth: { type: session, name: portal, signIn: / }
    steps:
      - signOut: { session: portal }
      - respond:
          status: 303
          headers: { location: /, set-cookie: "${{ signInLinkCookie('', 0) }}" }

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
          keep: ${{ pathOnThisSite(request.query.?next.orValue(''), '/') }}
      - when: "!isEmail(payload.email)"
        fail:
          status: 403
          reason: This account has no verified address. Ask for a sign-in link instead.
      - signIn:
          session: portal
          data:
            email: ${{ normalizeEmail(payload.email) }}
      - respond: { status: 303, headers: { location: "${{ coalesce(payload.kept, '/') }}" } }
