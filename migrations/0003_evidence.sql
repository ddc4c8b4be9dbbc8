-- What the purge must know before it removes a resource for good.

-- What a harvest last saw of a deleted notice: the live record that offers it or, if there is none,
-- a sound list from the beginning that does not. `source` is a digest of what was listed.
CREATE TABLE garharvest_evidence (
  notice_id INT NOT NULL PRIMARY KEY,
  seen_at DATETIME NOT NULL,
  source CHAR(32) NOT NULL,
  offered_by VARCHAR(1100)
);
