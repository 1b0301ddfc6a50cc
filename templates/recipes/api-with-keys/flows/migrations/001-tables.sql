-- A customer may have several keys, which share one count. To revoke a key, delete its row.
create table api_keys (
  hash text primary key,
  customer text not null,
  monthly_calls integer not null default 1000
);

create table orders (id text primary key, customer text not null, item text not null);
