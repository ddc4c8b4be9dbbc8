-- What a harvest must know of the one before, and what the purge remembers of subscriptions.

-- When a list from the beginning last reached its end.
ALTER TABLE garharvest_repository ADD COLUMN listed_at DATETIME;

-- How many transactions the holder of the lock has committed, by which it notices a lost one.
ALTER TABLE garharvest_repository ADD COLUMN lock_writes INT;

-- The hosts that gave the last harvest both its list and pictures, and refused nothing.
ALTER TABLE garharvest_repository ADD COLUMN tolerant_hosts TEXT;

-- What was found. It is null in the rows of earlier versions, which never asked GetRecord.
ALTER TABLE garharvest_evidence ADD COLUMN finding VARCHAR(20);

-- The ids of the repositories that the resource has left. It is null where they are not known.
ALTER TABLE garharvest_transfer ADD COLUMN former_repositories TEXT;

-- The last day of a withdrawn resource's subscriptions, or null for no end, and when they were
-- found to have left `abonnement` before that day. It takes over from `garharvest_purge_hold`.
CREATE TABLE garharvest_subscribed (
  notice_id INT NOT NULL PRIMARY KEY,
  last_day DATE,
  lost_at DATETIME
);

-- One row, once `abonnement` has been imported: its digest, and when it was last imported or changed.
CREATE TABLE garharvest_subscription_import (
  digest CHAR(32) NOT NULL PRIMARY KEY,
  changed_at DATETIME NOT NULL
);
