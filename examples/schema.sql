-- The log that every instance follows. An 'erase' row tells them to forget a user.
CREATE TABLE events (
  id bigint GENERATED ALWAYS AS IDENTITY,
  -- Rows can commit out of the order of their ids, so instances read them in the order of their transactions.
  transaction_id xid8 NOT NULL DEFAULT pg_current_xact_id(),
  user_id text NOT NULL CHECK (user_id <> ''),
  item_id text CHECK (item_id <> ''),
  event text NOT NULL CHECK (event IN ('view', 'cart', 'purchase', 'refund', 'erase')),
  happened_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (transaction_id, id),
  CHECK ((item_id IS NULL) = (event = 'erase'))
);
CREATE INDEX ON events (user_id);

-- Call it first in its transaction. The lock then puts each of a user's events wholly before or after their erasure.
CREATE PROCEDURE record_event(who text, what text, how text) LANGUAGE sql AS $$
  SELECT pg_advisory_xact_lock(hashtextextended(who, 0));
  DELETE FROM events WHERE how = 'erase' AND user_id = who;
  INSERT INTO events (user_id, item_id, event) VALUES (who, what, how);
$$;
