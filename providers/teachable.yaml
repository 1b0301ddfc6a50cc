provider:
  name: teachable
  displayName: Teachable
  description: Online courses
  url: https://teachable.com/
  dataScopes: [account, notification, profile, usage]
  caveats: >-
    Its bodies, and whether it can sign, are unconfirmed.
  when: enabled('TEACHABLE_ENABLED')

  # The body is a list of events or, from older schools, one event.
  webhook:
    eventId: { path: $.hook_event_id }
    # These are about what is taught and sold.
    ignore: coalesce(record.event, '').split('.')[0] in ['Course', 'Lecture', 'Product', 'Coupon', 'School']
    fields:
      email: { path: [$.object.email, $.object.user.email, $.object.sale.user.email] }
      event: { path: $.type }
      accountId:
        - { when: has(event.object.email), path: $.object.id }
        - path: $.object.user.id
      occurredAt: { path: $.created, type: time }
      status:
        field: event
        map:
          User.created: created
          EmailLead.created: created
          User.unsubscribe_from_marketing_emails: unsubscribed
        default: updated

  erasure:
    retains: Records of your payments may stay.
    instructions: >-
      Teachable has no erasure API. In your school's admin area, search Users for the address, among
      both students and leads, and delete whoever is found.
