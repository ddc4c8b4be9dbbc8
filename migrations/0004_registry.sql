-- A few keys of a registry file at the last batch, as a JSON object; null until a batch has seen it.
-- A lost file gets its class, scopes and SAML metadata back from them. For a file with a secret, they
-- also tell an account that may not read it whom it serves. They never hold the secret.
ALTER TABLE garharvest_registry_file ADD COLUMN last_keys MEDIUMTEXT;
