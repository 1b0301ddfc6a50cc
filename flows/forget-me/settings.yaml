# Forget-me records which services hold a person's data, shows them, and erases it on request.
#
#   webhooks.yaml   what providers tell us        sign-in.yaml     the mailed link
#   imports.yaml    who was there before          portal.yaml      the person's pages
#   records.yaml    one event about one person    operator.yaml    the operator's pages
#   erasures.yaml   opening and closing one       decisions.yaml   the operator's buttons
#   tasks.yaml      each provider's part of it    api.yaml         look-ups and erasures
#   asking.yaml     how a provider is asked       queries.yaml     what is shown
#   checks.yaml     what reopens a task           mail.yaml        how mail leaves
#   cases.yaml      holding, extending, ending    upkeep.yaml      reminders and pruning
#   demo.yaml       a start with no accounts

# Messages hold addresses, so their history never holds their data.
maxHistory: steps

functions:
  isOpenCase(erasure): erasure.open_for != null
  isSettled(task): task.status in ['forgotten', 'retained']
  needsOperator(task): task.status in ['forget_manual', 'forget_failed']
  isUnfinished(task): task.status == 'forget_pending' || needsOperator(task)
  offers(provider, operation): provider.?active == true && operation in provider.operations
  unsealed(text): "text == null ? null : unseal(text)"

config:
  apiToken:
    description: The bearer token of /api. Without one the API is off.
    value: ${API_TOKEN:}
    secret: true
  smtpUrl:
    description: The mail server. Without one nobody can sign in to the portal.
    value: ${SMTP_URL:}
    secret: true
  mailFrom:
    description: The sender of every mail.
    value: ${MAIL_FROM:}
  operatorEmail:
    description: Who is told of erasures that need attention, if not the sender.
    value: ${OPERATOR_EMAIL:}
  name:
    description: The name on pages and in mail.
    value: ${PORTAL_NAME:Forget me}
  echoDays:
    description: For so long after an erasure, an update is checked before it counts as a return.
    value: ${ERASURE_ECHO_DAYS:31}
  addressDays:
    description: An erasure that stays open for so long loses its sealed address.
    value: ${ERASURE_ADDRESS_DAYS:180}
  auditDays:
    description: A completed erasure is kept for so long, as proof.
    value: ${ERASURE_AUDIT_DAYS:1095}
  erasureGrace:
    description: For so long no provider is asked, and the request can be cancelled.
    value: ${ERASURE_GRACE:0s}
    type: duration
  deletedRetentionDays:
    description: The record of someone whom a provider deleted, and who never asked, is kept so long.
    value: ${DELETED_RETENTION_DAYS:365}
    type: integer
  backupRestoredAt:
    description: When a backup was restored. Tasks from before then wait for the operator.
    value: ${BACKUP_RESTORED_AT:}
    type: time
  portalContact:
    description: How people reach you about their data, if not by the sender's address.
    value: ${PORTAL_CONTACT:}
  portalPrivacyUrl:
    description: Your full privacy notice.
    value: ${PORTAL_PRIVACY_URL:}
  complaintAuthority:
    description: Where people can complain, such as a name and a web address.
    value: ${COMPLAINT_AUTHORITY:the data protection authority of the country where you live or work}

conditions:
  api: hasText(config.apiToken)
