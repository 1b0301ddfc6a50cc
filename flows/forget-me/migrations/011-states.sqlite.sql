drop view erasure_states;

create view erasure_states as
select id, person, open_for, sealed_address, origin, requested_at, due_at, completed_at,
  case
    when ended_as is not null then ended_as
    when completed_at is not null then 'completed'
    when held_at is not null then 'held'
    when exists (select 1 from tasks where erasure = id and status = 'forget_pending') then 'pending'
    when exists (select 1 from tasks where erasure = id and status = 'forget_failed') then 'failed'
    else 'pending'
  end as status,
  unapproved, grace_until, held_at, extended_at, ended_at, not_asked,
  case when copy_of is null then 'erasure' else 'access' end as kind, copy_until, language,
  -- The state by which states.yaml allows a change.
  case
    when ended_as is not null then ended_as
    when completed_at is not null then 'completed'
    when held_at is not null then 'held'
    when unapproved is not null then 'unapproved'
    when grace_until is not null then 'grace'
    else 'working'
  end as state,
  follows, finding, coalesce(time_zone, 'UTC') as zone,
  -- Earlier releases set only `due_at`, and count days in UTC.
  case when overdue_at > due_at then overdue_at else substr(due_at, 1, 10) || 'T23:59:59.999Z' end
    as overdue_at
from erasures;
