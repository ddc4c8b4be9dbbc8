-- `status --check` finds the withdrawn notices without reading every notice whole.
-- The id comes first, so that no query takes this index in the place of a more selective one.
CREATE INDEX garharvest_withdrawn ON notice (notice_id_interne, notice_supprime);
