-- A follow-up is work at one provider that arises after a request has ended. It is a row of
-- `erasures` too, with its own days and one task, so the request's own rows stay as they were.
-- `follows` is the id of that request, and `finding` is why, such as `still-there` or `review-due`.
alter table erasures add column follows text;
alter table erasures add column finding text;
create index erasures_follows on erasures (follows) where follows is not null;

-- The zone in which its days are counted, so that a new setting moves none of them.
alter table erasures add column time_zone text;
-- When its due day ends there.
alter table erasures add column overdue_at text;

-- When the provider was first asked. It is null if it never was.
alter table tasks add column asked_at text;
-- When it was last put into the queue, if that was after `changed_at`.
alter table tasks add column queued_at text;
-- The status with which the provider's call failed, and the start of its answer.
alter table tasks add column answer_status integer;
alter table tasks add column sealed_answer text;
-- The day that was set for the review of retained data. Unlike `look_at`, it stays afterwards.
alter table tasks add column review_at text;

-- Earlier releases did not note when they asked, so this marks every task that they may have asked.
update tasks set asked_at = changed_at
where coalesce(detail, '') not in ('after', 'bad-order', 'no-api', 'approval', 'unapproved-request', 'no-address')
  and not exists (select 1 from erasures
    where id = erasure and (grace_until is not null or ended_as in ('cancelled', 'dismissed')));
update tasks set review_at = look_at where status = 'retained';

-- 1 if the operator passed the notice on, and the mail server did not take it.
alter table erasure_notices add column by_hand integer;
update erasure_notices set by_hand = 1
where exists (select 1 from erasure_log
  where erasure_log.erasure = erasure_notices.erasure and action = 'told'
    and substr(logged_at, 1, 19) = substr(sent_at, 1, 19));
