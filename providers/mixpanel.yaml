provider:
  name: mixpanel
  displayName: Mixpanel
  description: Measuring how our sites and apps are used
  url: https://mixpanel.com/
  dataScopes: [profile, usage]
  caveats: >-
    The key is an OAuth token for its GDPR API, and `userId` is the distinct id. Its copies come as
    encrypted archives, so the operator fetches them. No call is known that would check the key.
  needs: [userId]
  alwaysAsk: true
  config:
    apiKey: { value: "${MIXPANEL_API_KEY:}", secret: true }
    projectToken: { value: "${MIXPANEL_PROJECT_TOKEN:}", secret: true }
    baseUrl: { value: "${MIXPANEL_BASE_URL:https://mixpanel.com/api/app}" }
  when: hasText(config.apiKey) && hasText(config.projectToken)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 1, per: 1s }

  operations:
    forget:
      - http:
          connection: api
          url: /data-deletions/v3.0/
          query: { token: "${{ config.projectToken }}" }
          json: { distinct_ids: "${{ headers.identifiers.userId }}", compliance_type: GDPR }
          into: vars.answer
      # A list with `tracking_id` is taken too, which is how the job is named elsewhere.
      - let: { result: "${{ flatten([vars.answer.body.results])[0] }}" }
      - return:
          value:
            outcome: running
            job: "${{ has(vars.result.task_id) ? vars.result.task_id : vars.result.tracking_id }}"

    poll:
      - http:
          connection: api
          url: /data-deletions/v3.0/${{ payload.job }}
          query: { token: "${{ config.projectToken }}" }
          into: vars.answer
      - let: { status: "${{ vars.answer.body.results.status }}" }
      - choose:
          first:
            - { when: "vars.status in ['SUCCESS']", value: { outcome: erased } }
            - when: "vars.status in ['PENDING', 'STAGING', 'STARTED']"
              value: { outcome: running }
            - { when: "vars.status in ['FAILURE', 'REVOKED']", value: { outcome: failed } }
          default: { outcome: unconfirmed }
          into: payload
