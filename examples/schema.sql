CREATE TABLE ratings (
  user_id text NOT NULL CHECK (user_id <> ''),
  item_id text NOT NULL CHECK (item_id <> ''),
  rating numeric(2, 1) NOT NULL CHECK (rating BETWEEN 0.5 AND 5),
  rated_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (user_id, item_id)
);
