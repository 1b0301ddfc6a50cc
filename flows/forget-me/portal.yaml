x-signed-in: &signed-in { type: session, name: portal, signIn: /, returnParam: next }

x-cached: &cached { cache-control: max-age=300 }

flows:
  portal-home:
    from:
      http:
        method: [GET, HEAD]
        path: /
        auth: { type: session, name: portal, optional: true }
    steps:
      - if: request.session == null
        then:
          - page: { template: pages/sign-in.html }
          - return: {}
      - call: { flow: find-my-request, into: vars.copy }
      - call: { flow: find-my-data }
      - let:
          collecting: >-
            ${{ vars.?copy.status == 'pending' && vars.copy.tasks.exists(task,
              task.status == 'forget_pending' && task.changed_at > now() - duration('1m')) }}
          tasks: ${{ coalesce(payload.erasure.tasks, []) }}
          active: ${{ payload.?erasure.status == 'pending' && payload.erasure.grace_until == null }}
          running: >-
            ${{ vars.tasks.exists(task,
              task.status == 'forget_pending' && task.changed_at > now() - duration('1m')) }}
          # It has ended while the page was being read.
          ending: ${{ vars.tasks != [] && vars.tasks.all(task, isSettled(task)) }}
          refreshes: ${{ vars.collecting || vars.active && (vars.running || vars.ending) }}
      - page:
          template: pages/home.html
          data:
            copy: ${{ vars.copy }}
            hasCopy: ${{ hasCopy(vars.copy) }}
            refreshes: ${{ vars.refreshes }}
          headers:
            # Shows progress without a script.
            refresh: "${{ vars.refreshes ? '3' : '' }}"

  find-my-data:
    description: The subscriptions of the person who is signed in, and their latest erasure.
    steps:
      - call:
          flow: identify-person
          with: { email: "${{ request.session.data.email }}" }
          into: vars.person
      - sql:
          query: |
            select id from erasures
            where person = :person and follows is null and coalesce(ended_as, '') <> 'dismissed'
            order by open_for is null, coalesce(ended_at, completed_at) desc limit 1
          params: { person: "${{ vars.person }}" }
          one: true
          into: vars.erasure
      - when: vars.erasure != null
        call:
          flow: describe-erasure
          with: { erasure: "${{ vars.erasure.id }}" }
          into: vars.erasure
      # Last, so that they are never behind the erasure that is shown above them.
      - call:
          flow: find-subscriptions
          payload: ${{ vars.person }}
          into: vars.subscriptions
      - call: { flow: find-copied, with: { person: "${{ vars.person }}" }, into: vars.copied }
      # A service that gave a record for a copy holds data, whatever its webhooks have said.
      - let:
          withoutEvents: >-
            ${{ keys(vars.copied).filter(name, !vars.subscriptions.exists(held, held.provider == name))
              .map(name, {'provider': name, 'status': null, 'history': []}) }}
      - forEach:
          each: ${{ (vars.subscriptions + vars.withoutEvents).sortBy(held, held.provider) }}
          steps:
            - when: payload.provider in vars.copied && payload.status in [null, 'deleted', 'forgotten']
              enrich:
                payload:
                  status: updated
                  detail: null
                  foundAt: ${{ vars.copied[payload.provider] }}
          into: vars.subscriptions
      - return:
          value:
            person: ${{ vars.person }}
            erasure: ${{ vars.erasure }}
            subscriptions: ${{ vars.subscriptions }}

  portal-download:
    from:
      http: { method: GET, path: /download, auth: *signed-in }
    steps:
      - call: { flow: find-my-data }
      - forEach:
          each: ${{ payload.subscriptions }}
          steps:
            - enrich:
                payload:
                  displayName: ${{ providers[?payload.provider].displayName }}
                  description: ${{ providers[?payload.provider].description }}
                  dataScopes: ${{ providers[?payload.provider].dataScopes }}
          into: vars.subscriptions
      - respond:
          headers:
            content-disposition: attachment; filename="my-data.json"
            cache-control: no-store
          body:
            email: ${{ request.session.data.email }}
            downloadedAt: ${{ timestamp }}
            subscriptions: ${{ vars.subscriptions }}

  portal-confirm:
    from:
      http: { method: GET, path: /forget, auth: *signed-in }
    steps:
      - call: { flow: find-my-data }
      - page: { template: pages/confirm.html }

  portal-forget:
    from:
      http: { method: POST, path: /forget, accept: form, auth: *signed-in }
    steps:
      - call: { flow: open-own-request, with: { kind: erasure } }

  open-own-request:
    params: [kind]
    steps:
      - call:
          flow: choose-language
          with: { preferences: "${{ request.headers[?'accept-language'] }}" }
          into: vars.language
      - call:
          flow: open-erasure
          payload:
            kind: ${{ vars.kind }}
            language: ${{ vars.language }}
            email: ${{ request.session.data.email }}
            origin: portal
            approved: true
      - respond: { status: 303, headers: { location: / } }

  portal-cancel-erasure:
    from:
      http: { method: POST, path: /forget/cancel, accept: form, auth: *signed-in }
    steps:
      - call: { flow: find-my-data }
      - when: payload.erasure != null
        call:
          flow: decide-erasure
          with: { erasure: "${{ payload.erasure }}", action: cancel, reason: By the person. }
          into: vars.done
      - when: vars.?done != true && payload.?erasure.status != 'cancelled'
        fail: { status: 409, reason: It is too late to cancel your request. }
      - respond: { status: 303, headers: { location: / } }

  portal-data-notice:
    from:
      http:
        method: [GET, HEAD]
        path: /how-we-use-your-data
        auth: { type: session, name: portal, optional: true }
    steps:
      - page: { template: pages/data-notice.html }

  portal-style:
    from:
      http: { method: GET, path: /style.css }
    steps:
      - page: { template: pages/style.css, headers: *cached }

  portal-logo:
    from:
      http: { method: GET, path: /logo.svg }
    steps:
      - page: { template: pages/logo.svg, headers: *cached }
