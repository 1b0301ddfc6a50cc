# What the operator keeps from the person. A path is the list of keys and places that leads to a
# field, and the empty path is the whole of a part. A top-level field is stored as its name alone.
functions:
  copyPathsLeftOut(part): >
    (part.withheld ? [[]] : []) + part.leftOut.map(each, type(each) == list ? each : [each])
  copySetOf(texts): "distinct(texts).transformMapEntry(index, text, {text: true})"
  copyPathsExcept(paths, others): >
    cel.bind(unwanted, copySetOf(others.map(path, toJson(path))),
      paths.filter(path, !(toJson(path) in unwanted)))
  copyPathInWords(path): >
    path == [] ? 'all of it'
      : path.map(key, type(key) == string ? key : 'item ' + string(key + 1)).join(' › ')
  # A record never changes, but a file can be replaced. It then has another id.
  copyPartId(part): >
    part.provider + '/' + string(part.number)
      + (part.isFile ? '/' + sha256(sha256(part.content.base64) + part.content.filename) : '')
  copyPageNumber(given): "hasText(given) && given.matches('^[1-9][0-9]{0,8}$') ? int(given) : 1"

flows:
  lay-out-copy-review:
    description: >
      One page of the form, with a row for each part and for each value in it. `partsVersion` changes
      with the parts, and `version` also with what is left out of them.
    internal: true
    params: [parts, page]
    steps:
      - let:
          # A form has a limit on its fields, and must stay within it even if every row is ticked.
          rowsOnPage: 2000
          contents: "${{ vars.parts.map(part, part.isFile ? part.content.filename : part.content) }}"
          pages: ${{ max([1, math.ceil(double(countValues(vars.contents)) / vars.rowsOnPage)]) }}
          current: ${{ min([copyPageNumber(vars.page), vars.pages]) }}
          ids: ${{ vars.parts.map(part, copyPartId(part)) }}
          ticks: >-
            ${{ copySetOf(flatten(vars.parts.transformList(index, part,
              copyPathsLeftOut(part).map(path, toJson([vars.ids[index], path]))))) }}
      - forEach:
          each: ${{ outline(vars.contents, (vars.current - 1) * vars.rowsOnPage, vars.rowsOnPage) }}
          steps:
            - let:
                path: ${{ payload.path.slice(1, size(payload.path)) }}
                id: ${{ toJson([vars.ids[payload.path[0]], vars.path]) }}
            - enrich:
                payload:
                  part: ${{ payload.path[0] }}
                  path: ${{ vars.path }}
                  id: ${{ vars.id }}
                  ticked: ${{ vars.id in vars.ticks }}
          into: vars.rows
      - return:
          value:
            rows: ${{ vars.rows }}
            page: ${{ vars.current }}
            pages: ${{ vars.pages }}
            start: "${{ vars.rows == [] ? null : copyPathInWords(vars.rows[0].path) }}"
            partsVersion: ${{ sha256(toJson(vars.ids)) }}
            version: ${{ sha256(toJson([vars.ids, sort(keys(vars.ticks))])) }}

  leave-out-of-copy:
    description: Changes what is left out of one part. Its caller holds the request's lock.
    internal: true
    params: [erasure, part, leaveOut, putBack]
    steps:
      - when: vars.leaveOut == [] && vars.putBack == []
        return: {}
      - let:
          paths: ${{ copyPathsExcept(copyPathsLeftOut(vars.part), vars.putBack) + vars.leaveOut }}
          name: "${{ vars.part.isFile ? 'the file' : 'record ' + string(vars.part.number + 1) }}"
          changes: { Left out of: "${{ vars.leaveOut }}", Put back into: "${{ vars.putBack }}" }
      - db:
          update: copy_parts
          values:
            withheld: "${{ [] in vars.paths ? 1 : 0 }}"
            sealed_left_out: "${{ seal(vars.paths.map(path, path != [], size(path) == 1 ? path[0] : path)) }}"
          where:
            erasure: ${{ vars.erasure.id }}
            provider: ${{ vars.part.provider }}
            number: ${{ vars.part.number }}
      - call:
          flow: log-copy-change
          with:
            erasure: ${{ vars.erasure }}
            provider: ${{ vars.part.provider }}
            action: left-out
            note: >-
              ${{ vars.changes.transformList(verb, paths, paths != [],
                verb + ' ' + vars.name + ': ' + paths.map(path, copyPathInWords(path)).join(', ') + '.').join(' ') }}

  log-copy-change:
    internal: true
    params: [erasure, provider, action, note]
    steps:
      - call:
          flow: log-decision
          with:
            erasure: ${{ vars.erasure.id }}
            entry:
              action: ${{ vars.action }}
              provider: ${{ vars.provider }}
              note: "${{ vars.note }}${{ isOpenCase(vars.erasure) ? '' : ' The copy had already been released.' }}"

  list-left-out:
    description: What the person will not get, for pages/left-out.html. It names fields, and reads no values.
    internal: true
    params: [erasure]
    steps:
      - sql:
          query: |
            select provider, number, is_file, withheld, sealed_left_out from copy_parts
            where erasure = :erasure and (withheld = 1 or sealed_left_out is not null)
            order by provider, number
          params: { erasure: "${{ vars.erasure }}" }
          into: vars.rows
      - forEach:
          each: ${{ vars.rows }}
          steps:
            - let:
                part:
                  withheld: ${{ payload.withheld == 1 }}
                  leftOut: ${{ coalesce(unsealed(payload.sealed_left_out), []) }}
            - filter: { when: "copyPathsLeftOut(vars.part) != []" }
            - transform:
                payload:
                  provider: ${{ payload.provider }}
                  number: ${{ payload.number }}
                  isFile: ${{ payload.is_file == 1 }}
                  withheld: ${{ vars.part.withheld }}
                  fields: ${{ copyPathsLeftOut(vars.part).map(path, path != [], copyPathInWords(path)) }}
          into: vars.parts
      - sql:
          query: select provider from tasks where erasure = :erasure and detail = 'withheld' order by provider
          params: { erasure: "${{ vars.erasure }}" }
          into: vars.tasks
      - return:
          value:
            erasure: ${{ vars.erasure }}
            parts: ${{ vars.parts }}
            withheld: ${{ vars.tasks.map(task, task.provider) }}
