-- What the purge must know before it removes a resource for good, and what the administrator decides.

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

-- Who decided. It is null for what the program does by itself.
ALTER TABLE garharvest_history ADD COLUMN author VARCHAR(255);

-- What `list` finds a removed resource by. They are null for one that version 2 removed.
ALTER TABLE garharvest_removed ADD COLUMN title TEXT;
ALTER TABLE garharvest_removed ADD COLUMN repository_code VARCHAR(255);
ALTER TABLE garharvest_removed ADD COLUMN publisher_id VARCHAR(255);

-- While a resource has a row here, its `statut_ressource.diffusable` is 0. `distributable` is what
-- that column would hold otherwise, and gets back when the suspension is lifted.
CREATE TABLE garharvest_suspension (
  notice_id INT NOT NULL PRIMARY KEY,
  reason TEXT NOT NULL,
  suspended_at DATETIME NOT NULL,
  author VARCHAR(255),
  distributable BOOLEAN NOT NULL
);
