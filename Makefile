BUILD_PACKAGES := gcc libc6-dev pkg-config libxml2-dev libclang-dev ca-certificates
TEST_PACKAGES := libgs-common mariadb-server mariadb-client sqlite3 openssl util-linux bsdutils \
  python3-rdflib systemd curl libjpeg-turbo-progs rsync
DEB_PACKAGES := binutils dpkg-dev xz-utils
BENCH_PACKAGES := mariadb-server graphicsmagick time
# `make test-mysql` tries conda-forge's build of each.
MYSQL_VERSIONS := 5.7.20 8.4.2
MYSQL_SERVERS := $(MYSQL_VERSIONS:%=target/mysql-%/bin/mysqld)
# The end-to-end tests that use a database server have one of these in their path.
SERVER_TESTS := mariadb migrate:: upgrade:: setup::database_ servers::
# Those of them that are about what differs between servers: types, rights, sign-in, failures and dumps.
SERVER_DEPENDENT_TESTS := migrate:: setup::database_ servers:: every_release_is_upgraded_on_mariadb \
  a_new_site_on_mariadb a_switch_on_mariadb a_read_only_database_fails
CARGO_DEB_VERSION := 3.6.2
CARGO_DEB := target/cargo-deb-$(CARGO_DEB_VERSION)
VENV := target/venv
SEED := 0
STORIES := 300
STEPS := 30
PROFILE := release
BINARY :=

.PHONY: demo test test-official test-mysql soak lint install deb bench

demo:
	@$(call need,$(BUILD_PACKAGES))
	cargo run --locked -- demo

test:
	@$(call need,$(BUILD_PACKAGES) $(TEST_PACKAGES))
	cargo test --locked -- $(TEST_ARGS)

# The tests that read the official files in ../shared.
test-official:
	@$(call need,$(BUILD_PACKAGES) $(TEST_PACKAGES))
	cargo test --locked -- --ignored --skip needs_galera --skip needs_mysql

# Here, in `test` and in `soak`, MYSQLD=path names another server. The cluster is then left out.
test-mysql: $(if $(MYSQLD),,$(MYSQL_SERVERS))
	@$(call need,$(BUILD_PACKAGES) $(TEST_PACKAGES) $(if $(MYSQLD),,galera-4))
	for server in $(or $(MYSQLD),$(MYSQL_SERVERS)); do \
	  tests/support/on-server.sh $$server $(SERVER_TESTS) $(TEST_ARGS) || exit; \
	done
	$(if $(MYSQLD),,cargo test --locked --test end_to_end -- --ignored needs_galera)

# The stories and mutants of docs/testing.md, for STORIES seeds from SEED on.
# With BINARY=PATH, only the stories run: on that program, from a debug build of the tests.
soak:
	@$(call need,$(BUILD_PACKAGES) $(TEST_PACKAGES))
	SOAK_SEED=$(SEED) SOAK_STORIES=$(STORIES) SOAK_STEPS=$(STEPS) $(if $(BINARY),SOAK_BINARY='$(abspath $(BINARY))') \
	  cargo test --locked $(if $(BINARY),--test end_to_end --,--profile $(PROFILE) -- mutants_of_) --nocapture stories::soak

lint: $(VENV)/ready
	@$(call need,$(BUILD_PACKAGES))
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	$(VENV)/bin/ruff format --no-cache --check benches
	$(VENV)/bin/ruff check --no-cache benches
	$(VENV)/bin/mypy --strict --ignore-missing-imports --cache-dir target/mypy benches

install:
	@$(call need,$(BUILD_PACKAGES))
	cargo install --locked --path .

# The Debian package, in target/debian/. With BINARY=PATH, it holds that program and none is built.
deb: $(CARGO_DEB)/bin/cargo-deb
	@$(call need,$(BUILD_PACKAGES) $(DEB_PACKAGES))
	$(if $(BINARY),,cargo build --locked --release)
	rm -rf target/deb-files
	config/debian/stage.sh '$(or $(BINARY),$(or $(CARGO_TARGET_DIR),target)/release/garharvest)' target/deb-files
	strip --remove-section=.comment target/deb-files/usr/bin/garharvest
	mkdir -p target/debian
	$< --locked --no-build --no-strip --compress-type xz --compress-system $(if $(BINARY),--fast) --output target/debian/

# CASES="small check" runs some of the cases of benches/run.py.
# BESIDE="PATH ..." times other builds in turns with this one.
bench: $(VENV)/ready
	@$(call need,$(BUILD_PACKAGES) $(BENCH_PACKAGES))
	cargo build --locked --release
	$(VENV)/bin/python -B benches/run.py $(addprefix --beside ,$(BESIDE)) $(CASES)

$(VENV)/ready: benches/requirements.txt
	@$(call need,python3-venv)
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	touch $@

# A debug build is the quickest to make, and the system's xz does the heavy work.
$(CARGO_DEB)/bin/cargo-deb:
	@$(call need,gcc libc6-dev ca-certificates)
	CARGO_PROFILE_DEV_DEBUG=false cargo install --locked --debug --no-default-features \
	  --root $(CARGO_DEB) cargo-deb@$(CARGO_DEB_VERSION)

target/mysql-%/bin/mysqld:
	@command -v micromamba >/dev/null || { \
	  echo "Install micromamba to fetch MySQL, or name a server with MYSQLD=PATH" >&2; exit 1; }
	micromamba create --yes --quiet --prefix $(abspath target/mysql-$*) --override-channels --channel conda-forge \
	  $(if $(filter 5.%,$*),mysql=$*,mysql-server=$* mysql-client=$*)

# Installs those of the Debian packages $(1) that are missing, or names them.
define need
if ! command -v dpkg-query >/dev/null; then \
  echo "This is not Debian. Make sure that you have the equivalents of: $(1)"; exit 0; \
fi; \
missing=; \
for package in $(1); do \
  dpkg-query -W -f='$${Status}\n' $$package 2>/dev/null | grep -q 'ok installed' || missing="$$missing $$package"; \
done; \
[ -n "$$missing" ] || exit 0; \
echo "Installing the missing system packages:$$missing"; \
[ "$$(id -u)" = 0 ] && sudo= || sudo=sudo; \
$$sudo apt-get update -qq; \
$$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing || { \
  echo "Could not install them. As root, run: apt-get install$$missing" >&2; exit 1; }
endef
