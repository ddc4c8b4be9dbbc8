#!/bin/sh
# Usage: stage.sh BINARY FOLDER
#
# Lays the package's files out in FOLDER, each at the path that it has once installed.
set -eu
source=$(dirname "$0")/../..
root=$2
program=$root/usr/bin/garharvest
share=$root/usr/share
doc=$share/doc/garharvest

install -D -m 755 "$1" "$program"
install -D -m 644 -t "$share/garharvest" "$source/config/garharvest.properties"
install -D -m 644 -t "$root/usr/lib/systemd/system" "$source"/config/systemd/*
install -D -m 644 "$source/config/debian/lintian-overrides" "$share/lintian/overrides/garharvest"

# Saves a command's output under /usr/share.
save() {
    file=$share/$1
    shift
    mkdir -p "$(dirname "$file")"
    "$@" >"$file"
}
save bash-completion/completions/garharvest "$program" completions bash
save zsh/vendor-completions/_garharvest "$program" completions zsh
save fish/vendor_completions.d/garharvest.fish "$program" completions fish
save man/man1/garharvest.1 "$program" man
save man/man5/garharvest.properties.5 \
    awk -f "$source/config/debian/properties-page.awk" "$source/config/garharvest.properties"

install -D -m 644 -t "$doc/examples" "$source/fixtures/notice.xml" "$source/config/crontab" \
    "$source/config/garharvest.properties" "$source/config/normalisation.csv"
cp -R "$source/README.md" "$source"/docs/* "$doc"
rm "$doc/architecture.md" "$doc/testing.md"
# The README's rows for those two contributors' pages go, and the links follow the files to their new places.
sed -E -i \
    -e '/^\| .*docs\/(architecture|testing)\.md/d' \
    -e 's#\]\((\.\./)?config/systemd#](../../../lib/systemd/system#g' \
    -e 's#\]\((\.\./)?(config/|fixtures/(notice\.xml))#](examples/\3#g' \
    -e 's#\]\((docs/|\.\./(README))#](\2#g' "$doc"/*.md
