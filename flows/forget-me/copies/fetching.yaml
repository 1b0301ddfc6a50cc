# The person's side of a request for a copy.
x-signed-in: &signed-in { type: session, name: portal, signIn: /, returnParam: next }

flows:
  find-my-request:
    description: The latest request for a copy of the person who is signed in, or null.
    steps:
      - call:
          flow: identify-person
          with: { email: "${{ request.session.data.email }}" }
          into: vars.person
      - sql:
          query: |
            select id from erasures where copy_of = :person and coalesce(ended_as, '') <> 'dismissed'
            order by open_for is null, coalesce(ended_at, completed_at) desc limit 1
          params: { person: "${{ vars.person }}" }
          one: true
          into: payload
      - when: payload != null
        call: { flow: describe-erasure, with: { erasure: "${{ payload.id }}" } }

  read-my-copy:
    steps:
      - call: { flow: find-my-request, into: vars.request }
      - when: vars.request == null
        fail: { status: 404, reason: You have not asked for a copy. }
      - call: { flow: read-copy, with: { erasure: "${{ vars.request }}" } }
      - enrich: { payload: { request: "${{ vars.request }}" } }

  portal-ask-for-copy:
    from:
      http: { method: POST, path: /copy, accept: form, auth: *signed-in }
    steps:
      - throttle:
          key: ${{ request.session.data.email }}
          limit: 3
          per: 1d
          maxWait: 0s
          otherwise:
            - fail: { status: 429, reason: You can ask for three copies a day. }
      - call: { flow: open-own-request, with: { kind: access } }

  portal-copy:
    from:
      http: { method: GET, path: /copy, auth: *signed-in }
    steps:
      - call: { flow: read-my-copy }
      - page: { template: ../pages/copy.html, data: { zone: "${{ payload.request.zone }}" } }

  portal-copy-to-save:
    description: The same page as one file, which needs nothing from this site.
    from:
      http: { method: GET, path: /copy/my-data.html, auth: *signed-in }
    steps:
      - call: { flow: read-my-copy }
      - page:
          template: ../pages/copy-saved.html
          data: { zone: "${{ payload.request.zone }}", saved: true }
          headers:
            content-disposition: attachment; filename="my-data.html"

  portal-copy-style:
    from:
      http: { method: GET, path: /copy/records.css }
    steps:
      - page: { template: ../pages/copy-records.css, headers: { cache-control: max-age=300 } }

  portal-copy-download:
    from:
      http: { method: GET, path: /copy/my-data.json, auth: *signed-in }
    steps:
      - call: { flow: read-my-copy, into: vars.copy }
      - call: { flow: find-my-data }
      - respond:
          headers:
            content-disposition: attachment; filename="my-data.json"
            cache-control: no-store
          indent: 2
          body:
            email: ${{ request.session.data.email }}
            completedAt: ${{ vars.copy.request.completed_at }}
            providers: ${{ vars.copy.providers }}
            partsLeftOut: ${{ vars.copy.partsLeftOut }}
            notAsked: ${{ vars.copy.notAsked }}
            subscriptions: ${{ payload.subscriptions }}

  portal-copy-file:
    from:
      http: { method: GET, path: /copy/files/:provider, auth: *signed-in }
    steps:
      - call: { flow: read-my-copy }
      - let:
          isFile: ${{ taskAt(payload.request, request.params.provider).?detail == 'by-hand' }}
      - call:
          flow: send-file
          with:
            { file: "${{ vars.isFile ? payload.providers[request.params.provider][?0] : null }}" }

  send-file:
    description: Never shown in the browser, whatever the file says of its type.
    params: [file]
    steps:
      - when: vars.file == null
        fail: { status: 404, reason: There is no such file. }
      - respond:
          headers:
            content-type: application/octet-stream
            content-disposition: attachment; filename*=UTF-8''${{ replace(urlEncode(vars.file.filename), "'", '%27') }}
            x-content-type-options: nosniff
            cache-control: no-store
          body: ${{ base64.decode(vars.file.base64) }}
