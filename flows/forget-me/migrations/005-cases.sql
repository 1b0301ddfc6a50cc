-- The provider's own id for the person.
alter table events add column sealed_id text;
-- 1 if the event says that another address has taken the place of this one.
alter table events add column replaced integer;
create index events_deleted on events (received_at) where status = 'deleted';

-- When the sealed address was last given.
alter table erasures add column addressed_at text;
-- `signed` or `unsigned`, while a request that a provider passed on awaits approval.
alter table erasures add column unapproved text;
-- No provider is asked while either of these is set.
alter table erasures add column grace_until text;
alter table erasures add column held_at text;
alter table erasures add column extended_at text;
-- `cancelled`, `refused` or `dismissed`.
alter table erasures add column ended_as text;
alter table erasures add column ended_at text;
-- A JSON list of the active providers that had no task when it was completed.
alter table erasures add column not_asked text;
create index erasures_grace on erasures (grace_until) where grace_until is not null;

update erasures set unapproved = 'signed'
where open_for is not null
  and exists (select 1 from tasks where erasure = id)
  and not exists (
    select 1 from tasks where erasure = id and coalesce(detail, '') <> 'unapproved-request'
  );

-- When a settled task is looked at again. It keeps the address until then.
alter table tasks add column look_at text;
alter table tasks add column sealed_address text;
alter table tasks add column verified_at text;
-- Why the provider's data is retained.
alter table tasks add column sealed_ground text;
create index tasks_look on tasks (look_at) where look_at is not null;

-- What was decided, and when. A note is the operator's own text, and so may name someone.
create table erasure_log (
  erasure text not null references erasures on delete cascade,
  number integer not null,
  logged_at text not null,
  action text not null,
  provider text,
  sealed_note text,
  primary key (erasure, number)
);

-- What the person was to be told. The text is kept until it has been sent.
create table erasure_notices (
  id text primary key,
  erasure text not null references erasures on delete cascade,
  kind text not null,
  sealed_text text,
  made_at text not null,
  sent_at text
);
create index erasure_notices_erasure on erasure_notices (erasure);
create index erasure_notices_unsent on erasure_notices (made_at) where sent_at is null;
