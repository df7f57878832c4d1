-- Fills, indexes, queries and prunes a small shop's database.
CREATE TABLE customer (id INTEGER PRIMARY KEY, name TEXT UNIQUE, city TEXT);
CREATE TABLE sale (id INTEGER PRIMARY KEY, customer INTEGER REFERENCES customer, cents INTEGER, note TEXT);
INSERT INTO customer SELECT value, printf('customer %x', value * 7919), 'city ' || (value * value % 61)
  FROM generate_series(1, 1000);
INSERT INTO sale SELECT value, value * 104729 % 1000 + 1, value * 7907 % 9973, printf('%.*c', value * value % 211, 'x')
  FROM generate_series(1, 6000);
CREATE INDEX sale_by_customer ON sale (customer, cents);
ANALYZE;
SELECT city, count(*), sum(cents), group_concat(DISTINCT name) FROM sale JOIN customer ON customer.id = customer
  GROUP BY city ORDER BY 3 DESC;
SELECT customer, cents, rank() OVER (PARTITION BY customer ORDER BY cents) FROM sale WHERE cents > 7000;
SELECT json_group_array(json_object('id', id, 'note', upper(note))) FROM sale WHERE id % 5 = 0 GROUP BY customer % 40;
UPDATE sale SET note = note || ' refunded', cents = -cents WHERE cents % 7 = 0;
DELETE FROM sale WHERE customer IN (SELECT id FROM customer WHERE city LIKE '%1');
VACUUM;
SELECT name, (SELECT max(cents) FROM sale WHERE customer = customer.id) FROM customer ORDER BY 2 LIMIT 100;
