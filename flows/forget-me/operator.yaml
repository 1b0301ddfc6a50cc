x-operator: &operator { type: admin, signIn: /operator/sign-in }

x-find-erasure: &find-erasure
  call:
    flow: find-erasure
    payload: ${{ request.params.id }}
    into: vars.erasure

x-must-exist: &must-exist
  when: vars.erasure == null
  fail: { status: 404, reason: There is no erasure with this id. }

x-back: &back
  respond:
    status: 303
    headers:
      location: /operator/erasures/${{ vars.erasure.id }}

flows:
  operator-sign-in-form:
    from:
      http: { method: GET, path: /operator/sign-in }
    steps:
      - page: { template: pages/operator-sign-in.html }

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
            - page: { template: pages/too-many.html, status: 429 }
      - try:
          steps:
            - signIn:
                adminToken: ${{ payload.?token }}
                life: 8h
            - respond: { status: 303, headers: { location: /operator } }
          catchWhen: error.code == 'unauthorized'
          catch:
            - page: { template: pages/operator-sign-in.html, status: 401, data: { wrong: true } }

  operator-sign-out:
    from:
      http: { method: POST, path: /operator/sign-out, accept: form, auth: *operator }
    steps:
      - signOut: { session: admin }
      - respond: { status: 303, headers: { location: /operator/sign-in } }

  operator-list:
    from:
      http: { method: GET, path: /operator, auth: *operator }
    steps:
      - let:
          show: "${{ request.query.?show in ['overdue', 'failed', 'completed'] ? request.query.show : 'open' }}"
      - sql:
          query: |
            select id, status, requested_at, due_at, failed, waiting from (
              select erasure_states.*,
                (select count(*) from tasks where erasure = id and status = 'forget_failed') as failed,
                (select count(*) from tasks where erasure = id and status = 'forget_manual') as waiting
              from erasure_states where (open_for is null) = (:show = 'completed')
            ) as listed
            where (:show <> 'overdue' or due_at < :now) and (:show <> 'failed' or failed > 0)
            order by completed_at desc, due_at limit 200
          params:
            show: ${{ vars.show }}
            now: ${{ timestamp }}
          into: payload
      - page:
          template: pages/operator-list.html
          data:
            show: ${{ vars.show }}
            now: ${{ timestamp }}

  operator-erasure:
    from:
      http: { method: GET, path: /operator/erasures/:id, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - page:
          template: pages/operator-erasure.html
          data:
            erasure: ${{ vars.erasure }}
            now: ${{ timestamp }}
            # Work by hand needs it. It is gone once the erasure is complete.
            address: "${{ hasText(vars.erasure.sealed_address) ? unseal(vars.erasure.sealed_address) : null }}"

  operator-task:
    description: Approves or retries a task, or marks it done.
    from:
      http:
        method: POST
        path: /operator/erasures/:id/tasks/:provider/:action
        accept: form
        auth: *operator
    steps:
      - *find-erasure
      - *must-exist
      - let:
          task: ${{ vars.erasure.tasks.filter(task, task.provider == request.params.provider)[?0] }}
      - choose:
          first:
            - when: request.params.action in ['approve', 'retry']
              value: { status: forget_pending }
            - when: request.params.action == 'done'
              value: { status: forgotten, detail: by-hand }
          default: null
          into: vars.change
      - when: vars.change == null
        fail: { status: 404, reason: "The actions are approve, retry and done." }
      - *back
      - when: vars.?task.status in ['forget_manual', 'forget_failed']
        call:
          flow: move-task
          payload:
            task: ${{ vars.task }}
            change: ${{ vars.change }}

  operator-approve-request:
    description: Approves a request that a provider passed on.
    from:
      http: { method: POST, path: /operator/erasures/:id/approve, accept: form, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - when: vars.erasure.sealed_address != null
        call:
          flow: open-erasure
          payload:
            email: ${{ unseal(vars.erasure.sealed_address) }}
            origin: ${{ vars.erasure.origin }}
            approved: true
      - *back

  operator-dismiss-request:
    description: Drops a request that a provider passed on, unless work on it has begun.
    from:
      http: { method: POST, path: /operator/erasures/:id/dismiss, accept: form, auth: *operator }
    steps:
      - *find-erasure
      - *must-exist
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - sql:
                query: |
                  delete from erasures where id = :id and open_for is not null and not exists (
                    select 1 from tasks
                    where erasure = :id and coalesce(detail, '') <> 'unapproved-request'
                  )
                  returning id
                params:
                  id: ${{ vars.erasure.id }}
                into: vars.deleted
            - when: vars.deleted != []
              db:
                delete: events
                where:
                  person: ${{ vars.erasure.person }}
                  event: erasure.unapproved-request
      - respond: { status: 303, headers: { location: /operator } }

  operator-audit:
    description: Every erasure and what each provider did, with no address.
    from:
      http: { method: GET, path: /operator/audit.csv, auth: *operator }
    steps:
      - sql:
          query: |
            select id as erasure, origin, erasure_states.status as erasure_status, requested_at,
              due_at, completed_at, provider, tasks.status as task_status, detail, changed_at, error
            from erasure_states left join tasks on erasure = id
            order by requested_at, id, provider
          into: payload
      - respond:
          headers:
            content-type: text/csv; charset=utf-8
            content-disposition: attachment; filename="erasures.csv"
            cache-control: no-store
          body: >-
            ${{ toCsv(payload, ['erasure', 'origin', 'erasure_status', 'requested_at', 'due_at',
              'completed_at', 'provider', 'task_status', 'detail', 'changed_at', 'error']) }}
