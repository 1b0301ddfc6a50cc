-- Replaced in place, since a project's own views may stand on these.

create or replace view erasure_states as
select id, person, open_for, sealed_address, origin, requested_at, due_at, completed_at,
  case
    when ended_as is not null then ended_as
    when completed_at is not null then 'completed'
    when held_at is not null then 'held'
    when exists (select 1 from tasks where erasure = id and status = 'forget_pending') then 'pending'
    when exists (select 1 from tasks where erasure = id and status = 'forget_failed') then 'failed'
    else 'pending'
  end as status,
  unapproved, grace_until, held_at, extended_at, ended_at, not_asked
from erasures;

-- The latest task that was not cancelled decides the status, unless the person has come back.
create or replace view holdings as
select held.person, held.provider, coalesce(task.status, held.status) as status,
  task.detail, task.erasure
from subscriptions as held
left join tasks as task
  on task.person = held.person and task.provider = held.provider
  and task.erasure = (
    select latest.erasure from tasks as latest
    where latest.person = held.person and latest.provider = held.provider
      and latest.status <> 'forget_cancelled'
    order by latest.changed_at desc, latest.erasure desc limit 1
  )
  and coalesce(task.detail, '') <> 'returned'
  and not (task.status in ('forgotten', 'retained') and exists (
    select 1 from events as later
    where later.person = held.person and later.provider = held.provider
      and later.received_at > task.changed_at
      and (
        -- To the second, since most providers give no finer time.
        later.status = 'created' and later.occurred_at >= substr(task.changed_at, 1, 19)
        or later.status = 'updated' and later.occurred_at > task.echoes_until
          and task.status = 'forgotten'
      )
  ));
