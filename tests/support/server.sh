# Usage: server.sh PORT [OPTION...]
#
# Runs a private database server on loopback: the one that MYSQLD names, or the system's MariaDB.
# It stops the server and removes its folder when its input closes, however the tests end.

port=$1
shift
PATH=$PATH:/usr/sbin
server=$(readlink -f "$(command -v "${MYSQLD:-mariadbd}")") || exit 1
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT

# Without a base of its own, a server would read the character sets of the system's.
base=$(dirname "$server")
case $base in */bin | */sbin | */libexec) base=$(dirname "$base") ;; esac
user=$(id -un)
# A Galera node gets its data from an rsync daemon, which does not write as root.
case "$user $*" in root*=rsync*) user=mysql && chown $user "$dir" ;; esac
common="--datadir=$dir/data --tmpdir=$dir --user=$user --loose-innodb-log-file-size=32M"
# The page size is fixed when the data folder is made.
for option; do case $option in --innodb-page-size=*) common="$common $option" ;; esac; done

if "$server" --no-defaults --version | grep -q MariaDB; then
    PATH=$base/scripts:$base/bin:$PATH
    mariadb-install-db --no-defaults --basedir="$base" $common \
        --auth-root-authentication-method=normal --skip-test-db
else
    # As MariaDB does, it offers no TLS unless a test asks, so that a relay can read what passes.
    common="$common --secure-file-priv=NULL --loose-auto-generate-certs=OFF --loose-mysqlx=OFF"
    # These two cost much processor time, and change no answer.
    common="$common --loose-innodb-log-writer-threads=OFF --performance-schema=OFF"
    # conda-forge's 5.7 looks for its messages in the wrong folder, and says "Unknown error" for each.
    [ -d "$base/share/mysql/english" ] && common="$common --lc-messages-dir=$base/share/mysql"
    "$server" --no-defaults --basedir="$base" $common --initialize-insecure
fi >"$dir/log" 2>&1 || { cat "$dir/log" >&2; exit 1; }

"$server" --no-defaults --basedir="$base" $common --bind-address=127.0.0.1 --port="$port" \
    --socket="$dir/socket" --max-connections=500 --sync-binlog=0 \
    --innodb-flush-log-at-trx-commit=2 --innodb-file-per-table=0 "$@" >"$dir/log" 2>&1 &
exec 2>/dev/null
read -r _
kill -9 $!
wait
