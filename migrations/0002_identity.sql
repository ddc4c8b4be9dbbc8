-- What ties a resource to its stored row rather than to the text of its identifiers.

-- What other notices hold that a rejected record needs, as JSON, when nothing else is wrong with it.
ALTER TABLE garharvest_rejection ADD COLUMN wanted MEDIUMTEXT;

-- The earlier rejections for a clash name no obstacle, which earns them one more look.
UPDATE garharvest_rejection SET wanted = '{"publisher":null,"obstacles":[]}'
  WHERE faults LIKE '%"MM-25"%' OR faults LIKE '%"MM-51"%' OR faults LIKE '%"MM-70"%';

-- The digest of the usual spelling of each URL that a notice spells otherwise.
CREATE TABLE garharvest_spelling (
  notice_id INT NOT NULL,
  url_key CHAR(32) NOT NULL,
  PRIMARY KEY (notice_id, url_key)
);
CREATE INDEX garharvest_spelling_by_key ON garharvest_spelling (url_key);

-- The resources that wait for a record of the repository to which they were transferred.
-- A detached one no longer answers to the OAI identifier in its row.
CREATE TABLE garharvest_transfer (
  notice_id INT NOT NULL PRIMARY KEY,
  detached BOOLEAN NOT NULL,
  transferred_at DATETIME NOT NULL
);

-- Who received a resource's attributes before a change that the batch has yet to look at.
CREATE TABLE garharvest_recipient (
  notice_id INT NOT NULL PRIMARY KEY,
  publisher VARCHAR(26) NOT NULL,
  dtr VARCHAR(26) NOT NULL,
  hosts MEDIUMTEXT NOT NULL
);

-- The part of a refused request, or of a suspended grant, that no longer counts.
CREATE TABLE garharvest_withdrawal (
  request_id INT NOT NULL PRIMARY KEY,
  notice_id INT NOT NULL,
  attributes VARCHAR(1024) NOT NULL,
  members MEDIUMTEXT NOT NULL
);
