settings:
  CHAT_WEBHOOK_URL: https://chat.example/hooks/7
  GITHUB_WEBHOOK_SECRET: the-shared-secret

x-body: &body >-
  {"action":"opened","sender":{"login":"ann"},"pull_request":{"html_url":"https://git.example/1"}}

tests:
  - name: a signed pull request is announced
    request:
      path: /github
      body: *body
      headers:
        x-github-event: pull_request
        x-hub-signature-256: sha256=0310686198bc898e57831f11331983f19ac8ac86628926698e35ade77e13fbaa
    expect:
      calls:
        - url: https://chat.example/hooks/7
          body: { text: ann opened https://git.example/1 }

  - name: a forged one is refused
    request:
      path: /github
      body: *body
      headers: { x-github-event: pull_request, x-hub-signature-256: sha256=00 }
    expect:
      reply: { status: 401 }
      calls: []
