-- A request for a copy is a row of `erasures` too, with tasks of its own. Its `person` is a second
-- hash of the address, so that nothing which is said of erasure can take it for one, and `copy_of`
-- is the person's usual hash.
alter table erasures add column copy_of text;
create index erasures_copy_of on erasures (copy_of) where copy_of is not null;
-- Until when the finished copy can be fetched.
alter table erasures add column copy_until text;
-- That of the mail to the person.
alter table erasures add column language text;

-- One record from a provider, or one file from the operator.
create table copy_parts (
  erasure text not null references erasures on delete cascade,
  provider text not null,
  number integer not null,
  is_file integer not null,
  sealed_part text not null,
  -- What the operator keeps from the person: all of it, or the fields in a sealed list.
  withheld integer not null default 0,
  sealed_left_out text,
  primary key (erasure, provider, number)
);

create table provider_checks (
  provider text primary key,
  watched_since text not null,
  checked_at text not null,
  -- `ok`, `failed` or `untried`.
  key_status text not null,
  key_detail text,
  -- The troubles that the operator was last mailed about, between spaces.
  mailed text not null
);
