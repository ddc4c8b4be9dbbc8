-- The SIREN that a rejected record names, so that a shared repository's report can be split.
-- An earlier rejection gets it when its record is next listed.
ALTER TABLE garharvest_rejection ADD COLUMN publisher CHAR(9);
