provider:
  name: amplitude
  displayName: Amplitude
  description: Measuring how our sites and apps are used
  url: https://amplitude.com/
  dataScopes: [profile, usage]
  caveats: >-
    It erases in one project. Its copies come as files from a job, so the operator fetches them. The
    shape of its answers is unconfirmed, and any other goes to the operator, as does an id that it
    does not know.
  needs: [userId]
  alwaysAsk: true
  config:
    apiKey: { value: "${AMPLITUDE_API_KEY:}", secret: true }
    secretKey: { value: "${AMPLITUDE_SECRET_KEY:}", secret: true }
    baseUrl: { value: "${AMPLITUDE_BASE_URL:https://amplitude.com/api/2}" }
  when: hasText(config.apiKey) && hasText(config.secretKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: basic, username: "${{ config.apiKey }}", password: "${{ config.secretKey }}" }
      answers: json
      rate: { limit: 1, per: 1s }
      check: { url: "/deletions/users?start_day=2026-01-01&end_day=2026-01-01" }

  operations:
    forget:
      - http:
          connection: api
          url: /deletions/users
          json:
            user_ids: "${{ headers.identifiers.userId }}"
            requester: forget-me
            ignore_invalid_id: true
          into: vars.answer
      # A job is the batch of one day, and names people by Amplitude's own ids.
      - let:
          batches: ${{ flatten([vars.answer.body]) }}
          ids: ${{ flatten(vars.batches.map(each, coalesce(each.amplitude_ids, []))).map(each, each.amplitude_id) }}
      - when: vars.ids == []
        return: { value: { outcome: unconfirmed } }
      - return:
          value:
            outcome: running
            job: { day: "${{ min(vars.batches.map(each, each.day)) }}", ids: "${{ vars.ids }}" }

    poll:
      - http:
          connection: api
          url: /deletions/users
          query:
            start_day: ${{ payload.job.day }}
            end_day: ${{ formatTime(addDays(timestamp(payload.job.day), 90), '%F') }}
          into: vars.answer
      - let:
          ours: ${{ vars.answer.body.filter(batch, batch.amplitude_ids.exists(each, each.amplitude_id in payload.job.ids)) }}
          done: ${{ flatten(vars.ours.filter(batch, batch.status == 'done').map(batch, batch.amplitude_ids)).map(each, each.amplitude_id) }}
      - choose:
          first:
            - { when: "payload.job.ids.all(each, each in vars.done)", value: { outcome: erased } }
            - when: "vars.ours.exists(batch, batch.status in ['staging', 'submitted'])"
              value: { outcome: running }
          default: { outcome: unconfirmed }
          into: payload
