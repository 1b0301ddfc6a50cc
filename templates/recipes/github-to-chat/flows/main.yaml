# Tells a chat channel of each pull request that is opened on GitHub.
connections:
  chat:
    type: http
    baseUrl: ${CHAT_WEBHOOK_URL}
    rate: { limit: 1, per: 1s }

channels:
  announcements: { type: queue }

flows:
  receive:
    from:
      http:
        method: POST
        path: /github
        auth:
          type: hmac
          secret: ${GITHUB_WEBHOOK_SECRET}
          header: X-Hub-Signature-256
          prefix: sha256=
    steps:
      - filter:
          when: request.headers['x-github-event'] == 'pull_request' && payload.action == 'opened'
      - send:
          to: announcements
          payload:
            text: "${{ payload.sender.login }} opened ${{ payload.pull_request.html_url }}"

  announce:
    from: { channel: announcements }
    steps:
      - http: { connection: chat, url: "", json: "${{ payload }}" }
