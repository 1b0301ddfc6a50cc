channels:
  forgetme-mail:
    description: Mail to send, as `to` and `text`. The text's first line is the subject.
    type: queue
    sealed: true
    concurrency: 16

x-sent: &sent
  when: has(payload.notice)
  db:
    update: erasure_notices
    values: { sent_at: "${{ now() }}", sealed_text: null }
    where: { id: "${{ payload.notice }}" }

flows:
  send-mail:
    when: hasText(config.smtpUrl)
    from: { channel: forgetme-mail }
    steps:
      - mail:
          server: ${{ config.smtpUrl }}
          from: ${MAIL_FROM}
          to: ${{ payload.to }}
          text: ${{ payload.text }}
      - when: has(payload.notice)
        checkpoint: {}
      - *sent

  print-mail:
    when: profile('demo') && !active('flow:send-mail')
    from: { channel: forgetme-mail }
    steps:
      - print:
          text: "\n--- A mail, not sent ---\n${{ payload.text }}"
      - *sent

  drop-mail:
    when: "!active('flow:send-mail') && !active('flow:print-mail')"
    from: { channel: forgetme-mail }
    steps:
      - log:
          level: warn
          message: A mail was not sent, since SMTP_URL is not set. See /operator for open erasures.

  choose-language:
    description: From a preference such as `de-AT, en` to the best language that there are texts for, or null.
    params: [preferences]
    steps:
      - when: "!hasText(vars.preferences)"
        return: { value: null }
      - render: { template: pages/language.txt, language: "${{ vars.preferences }}" }

  tell-person:
    description: Mails a notice about an erasure. The operator sees it as unsent until the server has taken it.
    params: [erasure, kind, text]
    steps:
      - let:
          notice: ${{ uuid() }}
      - db:
          insert: erasure_notices
          values:
            id: ${{ vars.notice }}
            erasure: ${{ vars.erasure.id }}
            kind: ${{ vars.kind }}
            sealed_text: ${{ seal(vars.text) }}
            made_at: ${{ now() }}
      - when: vars.erasure.sealed_address != null
        send:
          to: forgetme-mail
          headers: {}
          payload:
            to: ${{ unseal(vars.erasure.sealed_address) }}
            text: ${{ vars.text }}
            notice: ${{ vars.notice }}

  tell-operator:
    description: Takes an erasure's id and those of its tasks that need attention.
    steps:
      - call: { flow: find-erasure, payload: "${{ payload.erasure }}", into: vars.erasure }
      - let:
          link: ${{ publicUrl() }}/operator/erasures/${{ payload.erasure }}
      - render:
          template: pages/mail/attention.txt
          data: { link: "${{ vars.link }}" }
          into: vars.text
      - call: { flow: mail-operator, payload: "${{ vars.text }}", into: vars.sent }
      - forEach:
          each: ${{ payload.tasks.filter(task, hasText(providers[?task.provider].team.email) && task.detail != 'unapproved-request') }}
          as: vars.task
          steps:
            - render:
                template: pages/mail/team.txt
                data:
                  link: ${{ vars.link }}
                  service: ${{ providers[vars.task.provider] }}
                  isOverdue: ${{ isOverdue(vars.erasure) }}
                into: vars.text
            - send:
                to: forgetme-mail
                headers: {}
                payload:
                  to: ${{ providers[vars.task.provider].team.email }}
                  text: ${{ vars.text }}

  mail-operator:
    description: Takes the text of a mail.
    steps:
      - send:
          to: forgetme-mail
          headers: {}
          payload:
            to: "${{ hasText(config.operatorEmail) ? config.operatorEmail : config.mailFrom }}"
            text: ${{ payload }}
