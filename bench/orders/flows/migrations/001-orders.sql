create table orders (
  id integer primary key,
  customer text not null,
  total integer not null,
  service text not null,
  fee integer not null
);
