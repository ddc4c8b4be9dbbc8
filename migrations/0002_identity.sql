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

-- For a registry file that holds keys of the operator's: a digest by which it is known to be right.
ALTER TABLE garharvest_registry_file ADD COLUMN seal CHAR(32);

-- The platform whose shared registry file last served a notice, which may since name another.
CREATE TABLE garharvest_registry_use (
  notice_id INT NOT NULL PRIMARY KEY,
  dtr VARCHAR(26) NOT NULL,
  platform VARCHAR(2) NOT NULL
);

-- The first batch drops the rows of platforms that have no shared file.
INSERT INTO garharvest_registry_use (notice_id, dtr, platform)
  SELECT notice_id_interne, MIN(noticevcard_id_contact), MIN(COALESCE(NULLIF(noticevcard_plateforme_id, ''), '00'))
  FROM notice JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne
  WHERE noticevcard_role_contact = 'DTR' AND noticevcard_id_contact IS NOT NULL
  GROUP BY notice_id_interne;

-- The date of a lock whose holder also has a named lock, by which its death is known.
ALTER TABLE garharvest_repository ADD COLUMN watched_since DATETIME;

-- The repositories that `night` leaves out.
CREATE TABLE garharvest_pause (
  repository_id INT NOT NULL PRIMARY KEY
);

-- What else a rejected record can be looked up by.
ALTER TABLE garharvest_rejection ADD COLUMN identifier VARCHAR(1100);
ALTER TABLE garharvest_rejection ADD COLUMN url VARCHAR(1100);
CREATE INDEX garharvest_rejection_by_identifier ON garharvest_rejection (identifier(512));
CREATE INDEX garharvest_rejection_by_url ON garharvest_rejection (url(512));

ALTER TABLE garharvest_outbox ADD COLUMN refused BOOLEAN NOT NULL DEFAULT 0;

CREATE TABLE garharvest_history (
  notice_id INT NOT NULL,
  seq INT NOT NULL,
  happened_at DATETIME NOT NULL,
  kind VARCHAR(20) NOT NULL,
  old_value MEDIUMTEXT,
  new_value MEDIUMTEXT,
  PRIMARY KEY (notice_id, seq)
);

-- The names under which the history of a removed resource is found.
CREATE TABLE garharvest_removed (
  notice_id INT NOT NULL PRIMARY KEY,
  identifier VARCHAR(1024) NOT NULL,
  oai_id VARCHAR(1024) NOT NULL,
  url VARCHAR(1024) NOT NULL,
  removed_at DATETIME NOT NULL
);
CREATE INDEX garharvest_removed_by_identifier ON garharvest_removed (identifier(512));
CREATE INDEX garharvest_removed_by_oai_id ON garharvest_removed (oai_id(512));
CREATE INDEX garharvest_removed_by_url ON garharvest_removed (url(512));

-- The notices that are removed for good and whose files may still be on disk.
CREATE TABLE garharvest_leftover (
  notice_id INT NOT NULL PRIMARY KEY,
  repository_code VARCHAR(255) NOT NULL,
  registry_files TEXT NOT NULL
);
