-- What the purge must know before it removes a resource for good.

-- What a harvest last saw of a deleted notice: the live record that offers it or, if there is none,
-- a sound list from the beginning that does not. `source` is a digest of what was listed.
CREATE TABLE garharvest_evidence (
  notice_id INT NOT NULL PRIMARY KEY,
  seen_at DATETIME NOT NULL,
  source CHAR(32) NOT NULL,
  offered_by VARCHAR(1100)
);

-- How many subscriptions were running for each resource before an import dropped most of them.
-- `resource_key` is a digest of the identifier, but for case and surrounding spaces.
CREATE TABLE garharvest_purge_hold (
  resource_key CHAR(32) NOT NULL PRIMARY KEY,
  running INT NOT NULL,
  dropped_at DATETIME NOT NULL
);

-- The server on which the holder of a repository's lock has its named lock, which no other sees.
ALTER TABLE garharvest_repository ADD COLUMN lock_server CHAR(32);
