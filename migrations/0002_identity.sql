-- What ties a resource to its stored row rather than to the text of its identifiers.

-- The values that a record was rejected for, as JSON, when nothing else is wrong with it.
ALTER TABLE garharvest_rejection ADD COLUMN wanted MEDIUMTEXT;
