-- The class, scopes and SAML metadata that a registry file had at the last batch, as a JSON object.
-- If the file is lost, it is written again with them. It is null until a batch has seen the file.
ALTER TABLE garharvest_registry_file ADD COLUMN inherited MEDIUMTEXT;
