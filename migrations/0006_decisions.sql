-- What each decision was about, and what hides a grant for a while.

-- The whole list that a request was made for, since `demande_dcp` holds only a difference. A refusal
-- has `ended` once its notice has asked for another list. It takes over from `garharvest_withdrawal`.
CREATE TABLE garharvest_request (
  request_id INT NOT NULL PRIMARY KEY,
  notice_id INT NOT NULL,
  attributes TEXT NOT NULL,
  members MEDIUMTEXT NOT NULL,
  ended BOOLEAN NOT NULL
);
CREATE INDEX garharvest_request_notice ON garharvest_request (notice_id);

-- The grant of a family whose mother is away. `statut_famille` holds nothing for it meanwhile.
CREATE TABLE garharvest_masked_family (
  notice_id INT NOT NULL PRIMARY KEY,
  attributes TEXT NOT NULL,
  members MEDIUMTEXT NOT NULL
);

-- What the administrator has suspended: a resource's identifier, or the SIREN of a publisher or a DTR.
-- `order_key` is a digest of both. `garharvest_suspension` has a row for each resource that one covers.
CREATE TABLE garharvest_suspension_order (
  order_key CHAR(32) NOT NULL PRIMARY KEY,
  scope VARCHAR(20) NOT NULL,
  target TEXT NOT NULL,
  reason TEXT NOT NULL,
  suspended_at DATETIME NOT NULL,
  author VARCHAR(255)
);
ALTER TABLE garharvest_suspension ADD COLUMN scope VARCHAR(20);
ALTER TABLE garharvest_suspension ADD COLUMN target TEXT;

-- The event's values, as JSON. It is null where its text says it all, and in the rows of earlier versions.
ALTER TABLE garharvest_history ADD COLUMN detail MEDIUMTEXT;

ALTER TABLE garharvest_recipient ADD COLUMN publisher_name TEXT;
ALTER TABLE garharvest_recipient ADD COLUMN dtr_name TEXT;

-- The keys that carry decisions in the file, each with the value that it had before, as JSON.
ALTER TABLE garharvest_registry_file ADD COLUMN displaced MEDIUMTEXT;
