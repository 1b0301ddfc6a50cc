# The operator's side of a request for a copy. Viewers see the request, but never the data.
x-operator: &operator { type: admin, signIn: /operator/sign-in, returnParam: next, viewers: false }

x-find: &find
  call:
    { flow: describe-erasure, with: { erasure: "${{ request.params.id }}" }, into: vars.erasure }

x-must-exist: &must-exist
  when: vars.erasure == null || !isAccess(vars.erasure)
  fail: { status: 404, reason: There is no request for a copy with this id. }

x-must-be-kept: &must-be-kept
  when: "!isOpenCase(vars.erasure) && !hasCopy(vars.erasure)"
  fail: { status: 410, reason: The copy is no longer kept. }

x-read: &read
  call: { flow: read-parts, with: { erasure: "${{ vars.erasure.id }}" }, into: vars.parts }

x-seen: &seen
  call:
    flow: log-action
    with: { action: reviewed, erasure: "${{ vars.erasure.id }}", details: null }

flows:
  operator-review:
    from:
      http: { method: GET, path: /operator/erasures/:id/copy, auth: *operator }
    steps:
      - *find
      - *must-exist
      - *must-be-kept
      - *read
      - *seen
      - page:
          template: ../pages/operator-copy.html
          language: en
          data: { erasure: "${{ vars.erasure }}", parts: "${{ vars.parts }}" }

  operator-review-file:
    from:
      http: { method: GET, path: /operator/erasures/:id/copy/:provider/file, auth: *operator }
    steps:
      - *find
      - *must-exist
      - *must-be-kept
      - *read
      - *seen
      - call:
          flow: send-file
          with:
            file: ${{ vars.parts.filter(part, part.isFile && part.provider == request.params.provider)[?0].content }}

  operator-leave-out:
    description: Takes `withheld` for the whole of a part, or `field-N` for each of its fields to leave out.
    from:
      http:
        method: POST
        path: /operator/erasures/:id/copy/:provider/:number
        accept: form
        auth: *operator
    steps:
      - *find
      - *must-exist
      - *must-be-kept
      - *read
      - let:
          part: >-
            ${{ vars.parts.filter(part,
              part.provider == request.params.provider && string(part.number) == request.params.number)[?0] }}
      - when: vars.part == null
        fail: { status: 404, reason: The copy has no such part. }
      - let:
          fields: "${{ type(vars.part.content) == map && !vars.part.isFile ? keys(vars.part.content) : [] }}"
      - transaction:
          steps:
            - db:
                update: copy_parts
                values:
                  withheld: "${{ has(payload.withheld) ? 1 : 0 }}"
                  sealed_left_out: ${{ seal(vars.fields.transformList(index, name, ('field-' + string(index)) in payload, name)) }}
                where:
                  erasure: ${{ vars.erasure.id }}
                  provider: ${{ vars.part.provider }}
                  number: ${{ vars.part.number }}
            - call:
                flow: log-action
                with:
                  action: left-out
                  erasure: ${{ vars.erasure.id }}
                  details:
                    { provider: "${{ vars.part.provider }}", part: "${{ vars.part.number }}" }
      - respond:
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}/copy

  operator-add-file:
    description: Settles a task with a file that the operator got by hand.
    from:
      http:
        method: POST
        path: /operator/erasures/:id/files/:provider
        accept: multipart
        maxBodySize: ${ACCESS_MAX_FILE_SIZE:10MiB}
        auth: *operator
    steps:
      - *find
      - *must-exist
      - let:
          task: ${{ taskAt(vars.erasure, request.params.provider) }}
      - when: vars.task == null || !needsOperator(vars.task) || !isWorkable(vars.erasure) || vars.erasure.unapproved != null
        fail: { status: 409, reason: This task is not waiting for a file. }
      - when: type(payload.?file) != map || size(payload.file.content) == 0
        fail: { status: 400, reason: Choose one file that is not empty. }
      - call:
          flow: decide-task
          with:
            task: ${{ vars.task }}
            action: attached
            change:
              status: collected
              detail: by-hand
              parts:
                - filename: ${{ payload.file.filename }}
                  type: ${{ payload.file.type }}
                  base64: ${{ base64.encode(payload.file.content) }}
      - respond:
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}
