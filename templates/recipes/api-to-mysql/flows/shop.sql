-- The table that the flow expects. `engine test` makes it in memory; make the real one yourself.
create table contacts (id integer primary key, name text not null, changed_at datetime not null);
