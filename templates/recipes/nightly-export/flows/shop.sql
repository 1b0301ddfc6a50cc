-- The table that the flow expects. `engine test` makes it in memory; make the real one yourself.
create table orders (
  id integer primary key,
  customer text not null,
  total decimal(12, 2) not null,
  placed_at timestamp not null
);
