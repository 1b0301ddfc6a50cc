# The texts of the portal and its mail. Each is Liquid, and sees the variables of its page.

# Every page
signOut: Sign out
contact: "Contact: {{ contact }}"
complain: You can complain to {{ config.complaintAuthority | t }}, and you can seek a remedy in court.
zone: Days and times are in the time zone {{ zone }}.
late: Our answer was due on {{ due }}, and we are sorry that it is late. We will mail you the outcome.
problem.missing: This page does not exist
problem.ours: Something went wrong
problem.other: That did not work
problem.back: Back to the start
problem.400: We could not read what your browser sent. Open the page again, and try once more.
problem.401: We could not sign you in. Please start again.
problem.403: We could not allow this.
problem.404: Check that the link is complete.
problem.405: This page cannot be opened in that way, so nothing was done.
problem.413: That was more than we can handle at once.
problem.429: There have been too many attempts. Please try again later.
problem.500: The fault is on our side. Please come back in a few minutes. If you were making or cancelling a request, check then whether it went through.
unsent.erasure: This erasure request was not made
unsent.copy: This request for a copy was not made
unsent.cancel: That did not cancel your request
unsent.stands: Your erasure request still stands, unless it had already ended.
unsent.signOut: That did not sign you out
unsent.other: Nothing was done
unsent.signIn: Sign in and try again
unsent.back: Open the page again
The session has ended, so nothing was done.: You were no longer signed in, so nothing was done.
The form is out of date. Load its page again.: The page was out of date, so nothing was done. Open it again, and try once more.
This form was sent from another site.: The form came from another site, so nothing was done.

# Signing in
signIn.title: See who holds your data
signIn.lead: We use outside services for things like newsletters and payments. Sign in to see which of them hold your data, and to have it erased.
signIn.address: Your email address
signIn.mistyped: Enter one address, such as name@example.com.
signIn.send: Send me a sign-in link
signIn.note: You need no password. We use the address to send the link and to find your records.
signIn.with: Sign in with {{ config.portalIssuerName }}
signIn.withAccount: Sign in with your account
sent.title: Check your mail
sent.lead: We have sent a sign-in link to that address. It works once, within 15 minutes.
sent.again: If it has not come in a few minutes, look among your spam, or <a href="/{{ query }}">ask for another</a>.
continue.title: Sign in
continue.lead: One more step, so that no mail scanner can use your link before you do.
continue.button: Show my data
spent.title: This link no longer works
spent.lead: A link works once, within 15 minutes.
spent.again: Ask for a new link
spent.signedIn: You are already signed in as <strong>{{ request.session.data.email }}</strong>.
noMail.title: Sign-in is not available
noMail.lead: This site cannot send mail yet. Please contact us about your data instead.
tooMany.title: Too many attempts
tooMany.lead: Please wait 15 minutes, and then try again.

# The person's services
home.title: Your data
home.for: For <strong>{{ request.session.data.email }}</strong>
home.services: Services
home.none: We have no record of this address at any of our services. If you joined one long ago it may still know you, and you can have us ask.
home.forget: Forget me
home.copy: Ask for a copy
home.download: Download this record
service.kinds: Kinds of data
service.history: History
service.copied: "It gave us a record of you on {{ held.foundAt | local_date: zone: config.portalTimeZone }}, for the copy that you asked for."
scope.account: Account details
scope.correspondence: Correspondence
scope.enquiry: Enquiries
scope.notification: Newsletters and notifications
scope.profile: Profile
scope.publication: Things you published
scope.usage: Usage
status.created: Signed up
status.updated: Holds your data
status.unsubscribed: Unsubscribed
status.deleted: Deleted there
status.imported: Found in its list of people
status.forget_pending: To be erased
status.forget_manual: Waiting for our staff
status.forget_failed: Not erased yet
status.forget_cancelled: Erasure called off
status.retained: Kept for now
status.absent: Nothing found
status.returned: You came back
status.again: Holds your data again
status.queued: Erasure accepted
status.forgotten: Forgotten

# An erasure
confirm.title: Erase your data?
confirm.lead: We will ask our services to erase what they hold about <strong>{{ request.session.data.email }}</strong>.
confirm.known: "These are known to hold your data:"
confirm.final: This cannot be undone.
confirm.finalLater: This cannot be undone once it has begun.
confirm.effect: Your accounts and subscriptions there will end, and you may lose access to what you have bought.
confirm.yes: Yes, erase my data
confirm.no: No, go back
request.grace: We have your erasure request
request.graceText: "Nothing is erased before {{ erasure.grace_until | local_date: zone: erasure.zone }}, {{ erasure.grace_until | date: '%H:%M', erasure.zone }} ({{ erasure.zone }}), and until then you can change your mind. It is due by {{ due }}."
request.graceUntil: "Nothing is erased before {{ erasure.grace_until | local_date: zone: erasure.zone }}, {{ erasure.grace_until | date: '%H:%M', erasure.zone }} ({{ erasure.zone }}), and until then you can change your mind."
request.cancel: Cancel my request
request.running: We are erasing your data
request.staff: Your erasure request is with our staff
request.runningText: "It is due by {{ due }}. You can close this page: we will mail you a receipt."
request.again: Check again
request.failed: The service did not do as we asked. Our staff will see to it.
request.unconfirmed: The service has not confirmed that it did as we asked. Our staff will see to it.
request.held: Your erasure request is on hold
request.heldText: Our staff are looking into it. It is still due by {{ due }}.
request.complete: Your erasure request is complete
request.completeText: "You asked on {{ asked }}, and it was completed on {{ erasure.completed_at | local_date: zone: erasure.zone }}."
request.notAsked: We did not ask {{ names | raw }}, where we have no record of you.
request.following: We are following up your erasure request
request.followingDue: We will mail you the outcome by {{ due }}.
request.back: Your data is held again
request.backText: "Your request of {{ asked }} was completed on {{ erasure.completed_at | local_date: zone: erasure.zone }}. Since then you have used a service again, as shown below. You can ask to be forgotten once more."
request.cancelled: Your erasure request was cancelled
request.cancelledText: Your request of {{ asked }} erased nothing.
request.refused: We refused your erasure request
request.refusedText: Ask us if you have not had our reason.
request.passedOn: A service says that you asked to be forgotten
request.passedOnText: Our staff will look at its message, and nothing is erased before then. You can also ask us yourself, below.

# What came of it at one service. Each follows the service's name, or `outcome.subject`.
outcome.subject: It
outcome.erased: erased.
outcome.by-hand: erased by our staff.
outcome.absent: found nothing under your address.
outcome.nothing-found: our staff looked, and found nothing about you.
outcome.returned: you have used it again since you asked, so it holds what you have given it since.
outcome.retained: "still holds data about you. Our ground for keeping it is: {{ task.ground }} We will review this on {{ task.review_at | default: task.look_at | local_date: zone: task.zone }}."
outcome.retainedDue: "still holds data about you. Our ground for keeping it is: {{ task.ground }} Its review was due on {{ task.review_at | default: task.look_at | local_date: zone: task.zone }}."
outcome.refused: was not erased, since we refused that part of your request.
outcome.unknown: may have been asked, and we do not know the outcome.
outcome.notAsked: was not asked to erase anything.
outcome.error: answered us with an error, and may still hold data about you.
outcome.underWay: has taken the request, and has not said that it is done. It may still erase your data.
outcome.unconfirmed: may still hold data about you.
outcome.queued: "has accepted the request. It will finish erasing {{ service.erasure.delay | default: 'outcome.someTime' | t }}."
outcome.queuedEarlier: "accepted the request on {{ task.changed_at | local_date: zone: task.zone }}, and was to finish erasing {{ service.erasure.delay | default: 'outcome.someTime' | t }}."
outcome.someTime: in its own time
outcome.verified: "We looked again on {{ task.verified_at | local_date: zone: task.zone }}, and it no longer found you."
outcome.willVerify: "We will look again on {{ task.look_at | local_date: zone: task.zone }}."
outcome.verifying: We have yet to look again.
outcome.unverified: We have not confirmed that it has.
finding.still-there: still had a record of you when we looked again.
finding.unverified: gave no clear answer when we looked again, so we do not know whether your data is gone.
finding.activity: has told us of you again. It may have kept your data, or you may have used it since.
finding.late-evidence: held data about you, as we have since learnt.
finding.review-due: kept data about you, and the day of our review has come.

# A copy
copy.collecting: We are collecting your data
copy.staff: Your request for a copy is with our staff
copy.due: "It is due by {{ copy.due_at | local_date: zone: copy.zone }}. We will mail you when your copy is ready."
copy.ready: The copy of your data is ready
copy.until: "You can read and download it until {{ copy.copy_until | local_date: zone: copy.zone }}."
copy.open: Open my copy
copy.refused: We have refused your request for a copy
copy.title: A copy of your data
copy.lead: "What our services gave us about <strong>{{ request.session.data.email }}</strong>. It is kept here until {{ payload.request.copy_until | local_date: zone: zone }}."
copy.download: Download it as JSON
copy.nothing: Nothing was found under your address.
copy.leftOut: Our staff have left parts of this out. You can ask us why.
copy.scope: A service may hold more than its record of you, such as orders, messages and logs. Ask us if you want those too.
copy.save: Save it as a page
copy.savedLead: "What the services of {{ config.name }} gave about <strong>{{ request.session.data.email }}</strong>. The copy was completed on {{ payload.request.completed_at | local_date: zone: zone }}."
copy.shown: We give days and times in the time zone {{ zone }}. Empty fields are only in the JSON download.
copy.record: Record {{ number }}
copy.plumbing: Technical fields
copy.entries: "{{ count }} entries"
copy.asJson: This part is very long, so all of it is shown as JSON
copy.smallestUnit: in the currency's smallest unit
copy.yes: "Yes"
copy.no: "No"

# How this site uses data
notice.title: How this site uses your data
notice.lead: "{{ config.name }} runs this site so that you can see which of our services hold your data, and have it erased. We do so to meet our duties under data protection law."
notice.keeps: What it keeps
notice.hash: "A keyed hash of your address, with what each service has told us: that you joined, changed something or left, and when. With it goes, encrypted, the service's own number for you. This is kept while the service holds your data, and for {{ config.deletedRetentionDays }} days after it has deleted you."
notice.request: If you ask for an erasure, your address, encrypted, until the work is done and checked. The record of your request, and the history under the hash, stay for {{ config.auditDays }} days as proof.
notice.copy: If you ask for a copy, your address and your data, encrypted, while we collect it, and the data for {{ config.accessDays }} days more. Our staff can read it to check it. A log of who handled each request is kept for good, and does not name you.
notice.messages: A service's messages to us, encrypted, until they are handled, or for 14 days after one has failed.
notice.cookie: When you sign in, cookies for up to 30 minutes, and a keyed hash of your network address to limit attempts.
notice.receivers: Who receives your address
notice.receiversText: Our mail server does, so that we can write to you. If you ask for an erasure or a copy, so do the services that we ask, also those that turn out not to know you. Our staff see it while your request is open.
notice.rights: Your rights
notice.rightsText: You can ask for a copy of your data, have it corrected, erased or restricted, and object to its use. You can also complain to {{ config.complaintAuthority | t }}.
notice.full: Read our full privacy notice

# Mail
mail.reference: Your reference is {{ reference }}.
mail.contact: You can reach us at {{ contact }}.
mail.link: Your sign-in link for {{ config.name }}
mail.linkText: "Open this link to see which of our services hold your data, and to have it erased:"
mail.linkOnce: It works once, within 15 minutes. If you did not ask for it, you need do nothing.
mail.received: We have received your erasure request
mail.asked: On {{ asked }} you asked {{ config.name }} to erase your data.
mail.due: "We will tell you the outcome by {{ payload.due_at | local_date: zone: payload.zone }}."
mail.late: "We should have told you the outcome by {{ payload.due_at | local_date: zone: payload.zone }}. We are sorry, and will do so as soon as we can."
mail.grace: "Nothing is erased before {{ payload.grace_until | local_date: zone: payload.zone }}, {{ payload.grace_until | date: '%H:%M', payload.zone }} ({{ payload.zone }}). Until then you can cancel the request: sign in to our portal, or write to us."
mail.notYou: If you did not ask for this, tell us at once.
mail.cancelled: Your erasure request is cancelled
mail.cancelledText: Your request of {{ asked }} was cancelled before any service was asked, and nothing was erased. You can ask again at any time.
mail.extended: Your erasure request needs more time
mail.extendedText: "We have extended the time for your request of {{ asked }} by two months, until {{ due | local_date: zone: payload.zone }}."
mail.reason: "The reason is: {{ reason }}"
mail.refused: We have refused your erasure request
mail.refusedText: "{{ config.name }} will not carry out your request of {{ asked }}."
# Only a project's copy of an earlier refused.txt uses this one.
mail.begun: "Work had already begun at these services:"
mail.standing: "This is how things stand at each service:"
mail.finding: A service may still hold your data
mail.lookedAgain: "We have checked the work of one service:"
mail.staff: Our staff will see to it.
mail.followedUp: We have followed up your erasure request
mail.followedUpText: "This is the outcome of our further work at one service:"
mail.copyReceived: We have received your request for a copy
mail.copyExtended: Your request for a copy needs more time
mail.copyAsked: On {{ asked }} you asked {{ config.name }} for a copy of your data.
mail.copyFetch: "Sign in with this address to read and download it, until {{ until | local_date: zone: payload.zone }}:"
receipt.stays: "What can stay there:"
receipt.unknown: We do not know.
receipt.nobody: We asked no service, and none is on record as holding data about you.
receipt.notAsked: We did not ask these services, which have never told us of you. If you have used one, tell us.
receipt.backups: A service may also keep copies in its backups for a time, which we cannot see.
receipt.copies: You had also asked for a copy of your data. We have removed what we had collected for it.
receipt.ours: "What stays with us: a keyed hash of your address, the history under it, and the record of this request, as proof, for {{ config.auditDays }} days."
receipt.oursRetained: "What stays with us: a keyed hash of your address, the history under it, and the record of this request, as proof, for {{ config.auditDays }} days after the last retained data has gone."
receipt.addressKept: We keep your address, encrypted, until we have looked again as stated above.
receipt.addressGone: We have removed your address from that record.
receipt.remains: Encrypted copies of it can remain in messages that we could not process, which are deleted 14 days after they fail, and in our backups.
