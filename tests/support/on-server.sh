#!/bin/sh
# Usage: on-server.sh MYSQLD FILTER...
#
# Runs on that server the end-to-end tests whose path holds a FILTER.
# A test that cannot run on every server has one of the words below in its path, and is reported as
# skipped on the others. If it cannot run on MariaDB it is also #[ignore]d, for `make test`.
set -eu
export MYSQLD="$1"
shift

version=$("$MYSQLD" --no-defaults --version)
case $version in
*MariaDB*) unfit="needs_mysql57 needs_mysql8" ;;
*"Ver 5."*) unfit="needs_mariadb needs_mysql8 but_not_on_mysql57" ;;
*) unfit="needs_mariadb needs_mysql57" ;;
esac
echo "$version"

run="cargo test --locked --test end_to_end --"
$run --list $unfit | sed -n 's/^\(.*\): test$/test \1 ... skipped on this server/p'
# The last three have make targets of their own.
exec $run --include-ignored "$@" $(printf -- '--skip %s ' $unfit sqlite needs_galera official_files)
