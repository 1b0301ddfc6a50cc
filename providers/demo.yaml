provider:
  name: demo
  displayName: Demo Newsletter
  description: A newsletter service that exists only in the demo
  dataScopes: [notification, profile]
  when: profile('demo')
  webhook:
    fields:
      email: { path: $.email }
      event: { path: $.event }
      occurredAt: { path: $.time, type: time }
      status:
        path: $.event
        map: { subscribed: created, unsubscribed: unsubscribed }
        default: updated
  operations:
    forget:
      - http:
          method: POST
          baseUrl: ${{ publicUrl() }}
          url: /demo/erase
          json:
            email: ${{ payload.email }}

    access:
      - return:
          value:
            [{ email: "${{ payload.email }}", lists: [Weekly news], note: Made up by the demo }]
