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

x-find-file: &find-file
  let:
    part: ${{ vars.parts.filter(part, part.isFile && part.provider == request.params.provider)[?0] }}

x-must-have-file: &must-have-file
  when: vars.part == null
  fail: { status: 404, reason: There is no such file. }

x-must-not-be-held: &must-not-be-held
  when: vars.erasure.state == 'held'
  fail: { status: 409, reason: The request is on hold. Resume it first. }

x-no-upload: &no-upload type(payload.?file) != map || size(payload.file.content) == 0

x-upload: &upload
  filename: ${{ payload.file.filename }}
  type: ${{ payload.file.type }}
  base64: ${{ base64.encode(payload.file.content) }}

flows:
  operator-review:
    from:
      http: { method: GET, path: /operator/erasures/:id/copy, auth: *operator }
    steps:
      - *find
      - *must-exist
      - *must-be-kept
      - *read
      - call:
          flow: lay-out-copy-review
          with: { parts: "${{ vars.parts }}", page: "${{ request.query.?page }}" }
          into: vars.review
      - *seen
      - page:
          template: ../pages/operator-copy.html
          language: en
          data: &review
            erasure: ${{ vars.erasure }}
            parts: ${{ vars.parts }}
            review: ${{ vars.review }}

  operator-save-copy-review:
    description: Saves the ticks of the whole form, and goes where the button that was pressed leads.
    from:
      http: { method: POST, path: /operator/erasures/:id/copy, accept: form, auth: *operator }
    steps:
      - *find
      - *must-exist
      - validate:
          schema:
            type: object
            required: [version]
            properties:
              out: { type: [string, array], items: { type: string } }
              afterwards: { enum: [back, release, next, page] }
              replace: { type: string }
      - let:
          ticks: ${{ copySetOf(flatten([coalesce(payload.out, [])])) }}
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - *find
            - *must-be-kept
            - *read
            - call:
                flow: lay-out-copy-review
                with: { parts: "${{ vars.parts }}", page: "${{ payload.?page }}" }
                into: vars.review
            - let:
                changed: ${{ vars.review.rows.filter(row, (row.id in vars.ticks) != row.ticked) }}
                # A second tap on the button sends an older version, but would change nothing.
                repeated: ${{ vars.changed == [] && payload.?partsVersion == vars.review.partsVersion }}
                lost: ${{ size(vars.ticks) - size(vars.review.rows.filter(row, row.id in vars.ticks)) }}
                stale: ${{ vars.lost > 0 || payload.version != vars.review.version && !vars.repeated }}
            - when: "!vars.stale"
              forEach:
                each: ${{ distinct(vars.changed.map(row, row.part)) }}
                as: vars.index
                steps:
                  - let:
                      rows: ${{ vars.changed.filter(row, row.part == vars.index) }}
                  - call:
                      flow: leave-out-of-copy
                      with:
                        erasure: ${{ vars.erasure }}
                        part: ${{ vars.parts[vars.index] }}
                        leaveOut: ${{ vars.rows.filter(row, !row.ticked).map(row, row.path) }}
                        putBack: ${{ vars.rows.filter(row, row.ticked).map(row, row.path) }}
      # The copy is not as this officer saw it, so they must look again. Their ticks stay in the form.
      - if: vars.stale
        then:
          - *seen
          - page:
              template: ../pages/operator-copy.html
              language: en
              status: 409
              data:
                <<: *review
                unsaved: ${{ vars.ticks }}
                lost: ${{ vars.lost }}
          - return: {}
      - choose:
          first:
            - { when: payload.?afterwards == 'back', value: "" }
            - when: payload.?afterwards == 'release' && vars.erasure.may.?release == true
              value: /confirm/release
            - when: payload.?afterwards == 'next'
              value: /copy?saved&page=${{ vars.review.page + 1 }}
            - when: payload.?afterwards == 'page'
              value: /copy?saved&page=${{ copyPageNumber(payload.?goTo) }}
            - when: has(payload.replace)
              value: /copy/${{ urlEncode(payload.replace) }}/replacement
          default: /copy?saved&page=${{ vars.review.page }}
          into: vars.next
      - respond:
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}${{ vars.next }}

  operator-leave-out:
    description: >
      Takes `withheld` for the whole of one part, or `field-N` for each of its fields to leave out.
      Its form cannot show nested fields, so those that are left out stay so.
    from:
      http:
        method: POST
        path: /operator/erasures/:id/copy/:provider/:number
        accept: form
        auth: *operator
    steps:
      - *find
      - *must-exist
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - *find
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
                ticked: >-
                  ${{ (has(payload.withheld) ? [[]] : [])
                    + vars.fields.transformList(index, name, ('field-' + string(index)) in payload, [name]) }}
                before: ${{ copyPathsLeftOut(vars.part) }}
            - call:
                flow: leave-out-of-copy
                with:
                  erasure: ${{ vars.erasure }}
                  part: ${{ vars.part }}
                  leaveOut: ${{ copyPathsExcept(vars.ticked, vars.before) }}
                  putBack: ${{ copyPathsExcept(vars.before, vars.ticked).filter(path, size(path) < 2) }}
      - respond: &to-review
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}/copy

  operator-review-file:
    from:
      http: { method: GET, path: /operator/erasures/:id/copy/:provider/file, auth: *operator }
    steps:
      - *find
      - *must-exist
      - *must-be-kept
      - *read
      - *seen
      - *find-file
      - call: { flow: send-file, with: { file: "${{ vars.?part.content }}" } }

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
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - *find
            - *must-not-be-held
            - let:
                task: ${{ taskAt(vars.erasure, request.params.provider) }}
            - when: vars.task == null || !needsOperator(vars.task) || vars.erasure.state != 'working'
              fail: { status: 409, reason: This task is not waiting for a file. }
            - if: *no-upload
              then:
                - call:
                    flow: show-case
                    with:
                      erasure: ${{ vars.erasure.id }}
                      turnedDown:
                        { action: attached, provider: "${{ vars.task.provider }}", typed: {} }
                - return: {}
            - call:
                flow: decide-task
                with:
                  task: ${{ vars.task }}
                  action: attached
                  change: { status: collected, detail: by-hand, parts: [*upload] }
      - respond:
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}

  operator-copy-file-form:
    from:
      http:
        { method: GET, path: /operator/erasures/:id/copy/:provider/replacement, auth: *operator }
    steps:
      - *find
      - *must-exist
      - *must-be-kept
      - *must-not-be-held
      - *read
      - *find-file
      - *must-have-file
      - *seen
      - page:
          template: ../pages/operator-copy-file.html
          language: en
          data: &file-form
            erasure: ${{ vars.erasure }}
            part: ${{ vars.part }}
            replaces: ${{ copyPartId(vars.part) }}

  operator-replace-copy-file:
    description: Puts `file` in the place of the one that `replaces` names.
    from:
      http:
        method: POST
        path: /operator/erasures/:id/files/:provider/replacement
        accept: multipart
        maxBodySize: ${ACCESS_MAX_FILE_SIZE:10MiB}
        auth: *operator
    steps:
      - *find
      - *must-exist
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - *find
            - *must-be-kept
            - *must-not-be-held
            - *read
            - *find-file
            - *must-have-file
            - if: payload.?replaces != copyPartId(vars.part)
              then:
                - page:
                    template: ../pages/operator-copy-file.html
                    language: en
                    status: 409
                    data: { <<: *file-form, problem: stale }
                - return: {}
            - if: *no-upload
              then:
                - page:
                    template: ../pages/operator-copy-file.html
                    language: en
                    status: 400
                    data: { <<: *file-form, problem: empty }
                - return: {}
            - let:
                file: *upload
            - db:
                update: copy_parts
                values: { sealed_part: "${{ seal(vars.file) }}" }
                where:
                  erasure: ${{ vars.erasure.id }}
                  provider: ${{ vars.part.provider }}
                  number: ${{ vars.part.number }}
            - call:
                flow: log-copy-change
                with:
                  erasure: ${{ vars.erasure }}
                  provider: ${{ vars.part.provider }}
                  action: replaced
                  note: ${{ vars.part.content.filename }} was replaced by ${{ vars.file.filename }}.
      - respond: *to-review
