-- The table as your own database has it. Tests run on an empty copy.
create table customers (
  id varchar(100) primary key,
  url text not null,
  -- `whsec_` and 32 random bytes in Base64.
  secret text not null,
  -- While this is set, each call is signed with both secrets.
  old_secret text,
  -- The most calls in a minute.
  rate integer not null default 600
);
