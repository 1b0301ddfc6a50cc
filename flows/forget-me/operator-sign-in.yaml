x-any-staff: &any-staff { type: admin, signIn: /operator/sign-in, viewers: true }

x-next: &next ${{ pathOnThisSite(request.query.?next.orValue(''), '/operator') }}

flows:
  operator-sign-in-form:
    from:
      http: { method: GET, path: /operator/sign-in }
    steps:
      - page: { template: pages/operator-sign-in.html, language: en }

  operator-sign-in:
    from:
      http:
        method: POST
        path: /operator/sign-in
        accept: form
        maxBodySize: 4KiB
        auth: { type: session, name: admin, optional: true }
    steps:
      - throttle:
          key: ${{ request.ip }}
          limit: 10
          per: 15m
          maxWait: 0s
          otherwise:
            - page: { template: pages/too-many.html, language: en, status: 429 }
      - try:
          steps:
            - signIn:
                adminToken: ${{ payload.?token }}
                life: 8h
            - audit: { action: signed-in, actor: admin token }
            - respond: { status: 303, headers: { location: *next } }
          catchWhen: error.code == 'unauthorized'
          catch:
            - page:
                template: pages/operator-sign-in.html
                language: en
                status: 401
                data: { wrong: true }

  operator-openid:
    when: hasText(config.staffIssuer)
    from:
      http: { method: GET, path: /operator/openid }
    steps:
      - openId: { staff: true, keep: *next }
      - audit:
          action: signed-in
          actor: "${{ payload.name }}"
          details: { role: "${{ payload.role }}" }
      - respond:
          { status: 303, headers: { location: "${{ coalesce(payload.kept, '/operator') }}" } }

  operator-sign-out:
    from:
      http: { method: POST, path: /operator/sign-out, accept: form, auth: *any-staff }
    steps:
      - signOut: { session: admin }
      - respond: { status: 303, headers: { location: /operator/sign-in } }
