-- What `engine test` uses in place of your database.
create table customers (id integer primary key, email varchar(254), name text, password_hash text);
create table orders (id integer primary key, customer integer, item text, ship_to text);

insert into customers values (1, 'Ann@example.com', 'Ann', 'x'), (2, 'änn@example.com', 'Änn', 'y');
insert into orders values (1, 1, 'Kettle', '1 Quay Street'), (2, 2, 'Mug', '2 Mill Lane');
