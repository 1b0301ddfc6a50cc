-- Further identifiers of the person, as lists by their names. They go when the address does.
alter table erasures add column sealed_identifiers text;
-- When the company's own systems were asked for more of them.
alter table erasures add column identified_at text;
-- The provider's names for the jobs that it is running.
alter table tasks add column sealed_jobs text;
